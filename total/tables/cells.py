"""Cells as the user wrote them, and their one-line form for screens and the command line."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

Cell = Any
"""Whatever TOML holds: usually a Numeral, a string, a list of names, or a table of mean and sd."""
Cells = Mapping[str, Cell]

_TOML_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_PLUS_OR_MINUS = re.compile(r"±|\+/?-")


class Numeral(str):
    """A TOML number, kept in the digits that it was written with."""

    __slots__ = ()


def load_toml(text: str) -> dict[str, Cell]:
    def with_numerals(value: Any) -> Cell:
        if isinstance(value, dict):
            return {key: with_numerals(item) for key, item in value.items()}
        if isinstance(value, list):
            return [with_numerals(item) for item in value]
        return Numeral(value) if type(value) is int else value

    return dict(with_numerals(tomllib.loads(text, parse_float=Numeral)))


def numeric_cell(text: str) -> str:
    text = text.strip()
    return Numeral(text) if _TOML_NUMBER.fullmatch(text) else text


def recovery_cell(text: str) -> Cell:
    """Read "MEAN ± SD", "<MEAN, SD>" or a TOML table as a general recovery, and all else as a rate."""
    parts = _PLUS_OR_MINUS.split(text, maxsplit=1)
    if angled := re.fullmatch(r"\s*<(.*),(.*)>\s*", text):
        parts = [angled[1], angled[2]]
    if len(parts) == 2:
        return {"mean": numeric_cell(parts[0]), "sd": numeric_cell(parts[1])}
    return _inline_toml(text, "{") or numeric_cell(text)


def names_cell(text: str) -> Cell:
    found = _inline_toml(text, "[")
    return [name.strip() for name in text.split(",") if name.strip()] if found is None else found


def pairs_cell(text: str) -> Cell:
    """Read "NAME = VALUE, ..." or a TOML table. Other text stays as it is."""
    if text.strip().startswith("{"):
        return _inline_toml(text, "{") or text
    pairs = [item.rpartition("=") for item in text.split(",") if item.strip()]
    found = {name.strip(): numeric_cell(value) for name, _, value in pairs if name.strip()}
    return found if found and len(found) == len(pairs) else text


def _inline_toml(text: str, opening: str) -> Cell | None:
    try:
        return load_toml(f"x = {text}")["x"] if text.strip().startswith(opening) else None
    except (ValueError, RecursionError):
        return None


def cell_text(cell: Cell | None) -> str:
    if cell is None:
        return ""
    if isinstance(cell, list):
        return ", ".join(map(cell_text, cell))
    if isinstance(cell, dict):
        if set(cell) == {"mean", "sd"}:
            return f"{cell_text(cell['mean'])} ± {cell_text(cell['sd'])}"
        return "{" + ", ".join(f"{key} = {cell_text(value)}" for key, value in cell.items()) + "}"
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
