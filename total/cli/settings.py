"""Reads the values of --set."""

import re
from collections.abc import Iterable

from total.diagnostics import refusal


def split_settings(settings: Iterable[str], option: str = "--set") -> dict[str, str]:
    pairs = {}
    for setting in settings:
        # A row's name may hold "=", and so may a value, inside the braces of { mean = ..., sd = ... }.
        name, equals, _ = setting.partition("{")[0].rpartition("=")
        if factors := re.match(r".*?\.factors\s*(?==)", setting, re.IGNORECASE):
            name = factors[0]
        if not (name.strip() and equals):
            raise refusal(f'{option} takes NAME=VALUE, not "{setting}".')
        pairs[name.strip()] = setting[len(name) + 1 :]
    return pairs
