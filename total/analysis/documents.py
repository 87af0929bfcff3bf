"""The kinds of input file, behind one interface.

This module loads quickly and its objects can be pickled. The numerical code is loaded when it is first used.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from total.diagnostics import Problem, listing, refusal
from total.files import read_text, write_text
from total.progress import SILENT, Monitor
from total.results import Result
from total.tables.checks import review
from total.tables.overrides import overridden
from total.tables.reading import read_spec
from total.tables.spec import Spec


class Document(ABC):
    export_suffixes: tuple[str, ...]

    @abstractmethod
    def with_settings(self, settings: Mapping[str, str]) -> "Document": ...

    @abstractmethod
    def with_time(self, time: str) -> "Document": ...

    @abstractmethod
    def check(self, monitor: Monitor = SILENT) -> tuple[Problem, ...]:
        """Return the warnings, or raise InputError with every problem."""

    @abstractmethod
    def solve(self, monitor: Monitor = SILENT) -> Result: ...

    @abstractmethod
    def render(self, suffix: str, monitor: Monitor = SILENT) -> tuple[Iterable[str], tuple[Problem, ...]]:
        """Return the text of an export, in pieces, and the warnings."""

    def export(self, path: Path, monitor: Monitor = SILENT) -> tuple[Problem, ...]:
        if path.suffix.lower() not in self.export_suffixes:
            raise refusal(f"Cannot export to {path.name}. End the name in {listing(self.export_suffixes)}.")
        pieces, warnings = self.render(path.suffix.lower(), monitor)
        write_text(path, pieces)
        return warnings


@dataclass(frozen=True)
class SpecDocument(Document):
    spec: Spec
    export_suffixes = (".ast", ".mod", ".toml")

    def with_settings(self, settings: Mapping[str, str]) -> "SpecDocument":
        return SpecDocument(overridden(self.spec, settings))

    def with_time(self, time: str) -> "SpecDocument":
        return SpecDocument(self.spec.edited("system", 0, {"mission_time": time}))

    def check(self, monitor: Monitor = SILENT) -> tuple[Problem, ...]:
        found = review(self.spec)
        found.require_system()
        return found.problems

    def solve(self, monitor: Monitor = SILENT) -> Result:
        from total.analysis.systems import solve_system

        found = review(self.spec)
        return replace(solve_system(found.require_system(), monitor), problems=found.problems)

    def render(self, suffix: str, monitor: Monitor = SILENT) -> tuple[Iterable[str], tuple[Problem, ...]]:
        from total.analysis.systems import assist_text, mod_pieces
        from total.tables.writing import spec_text

        found = review(self.spec)
        system = found.require_system()
        if suffix == ".mod":
            return mod_pieces(system, monitor), found.problems
        return [assist_text(system) if suffix == ".ast" else spec_text(self.spec)], found.problems


def open_document(path: Path) -> Document:
    if path.suffix.lower() != ".toml":
        raise refusal("This is not a spec: its name does not end in .toml.")
    return SpecDocument(read_spec(read_text(path)))
