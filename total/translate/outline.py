"""What an ASSIST model says, before it is put into words. Expressions are ASSIST text.

`topic` names a macro in templates/wording.j2, and `details` are its arguments.
"""

import itertools
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any

from total.tables.schema import Row, System


@dataclass(frozen=True)
class Remark:
    topic: str
    details: dict[str, Any] = field(default_factory=dict)


def remark(topic: str, **details: Any) -> Remark:
    return Remark(topic, details)


@dataclass(frozen=True)
class Definition:
    """A constant, an IMPLICIT, or with no name a DEATHIF."""

    name: str
    value: str
    remark: Remark


@dataclass(frozen=True)
class Variable:
    name: str
    domain: str
    start: str
    remark: Remark


@dataclass(frozen=True)
class Rule:
    changes: list[str]
    rate: str
    remark: Remark
    guards: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Block:
    guards: list[str]
    body: "list[Block | Rule]"
    remark: Remark | None = None


@dataclass
class Section:
    """All that one row of a table contributes."""

    table: str
    row: Row
    constants: list[Definition] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    implicits: list[Definition] = field(default_factory=list)
    deaths: list[Definition] = field(default_factory=list)
    rules: list[Block | Rule] = field(default_factory=list)

    def constant(self, name: str, value: float | str, topic: str, **details: Any) -> str:
        self.constants.append(Definition(name, number(value), Remark(topic, details)))
        return name

    def total(self, name: str, terms: list[str], topic: str) -> str:
        """Return what stands for a sum of variables: an IMPLICIT, unless there is just one."""
        if len(terms) <= 1:
            return terms[0] if terms else "0"
        self.implicits.append(Definition(name, sum_of(terms), remark(topic)))
        return name


def number(value: float | str) -> str:
    if isinstance(value, str | int):
        return str(value)
    if value == int(value) and value < 1e6:
        return repr(float(value))
    text = repr(value)
    if not 0.01 <= value < 1e6:
        text = next(text for digits in range(17) if float(text := f"{value:.{digits}e}") == value)
    return re.sub(r"e\+?(-?)0*", r"E\1", text)


def sum_of(terms: list[str]) -> str:
    return " + ".join(terms) if len(terms) <= 8 else f"SUM({', '.join(terms)})"


def product(*factors: str) -> str:
    return "*".join(factor for factor in factors if factor not in ("", "1")) or "1"


def identifiers(system: System) -> dict[str, str]:
    """Give each row a suffix for its names in ASSIST.

    SURE tells constants apart by 12 characters and ignores case. Prefixes take 4, which leaves 8.
    """
    suffixes: dict[str, str] = {}
    # Pools and groups use the same prefixes, and components others.
    for table, rows in (("unit", system.components), ("row", system.pools | system.groups)):
        stems = {name: _stem(name) or table for name in rows}
        beginnings, taken = Counter(stem[:8].upper() for stem in stems.values()), set()
        for name, stem in stems.items():
            # Names that begin alike usually end apart, as "lane 1" and "lane 2" do.
            is_ambiguous = beginnings[stem[:8].upper()] > 1 and len(stem) > 8
            suffix = first = (
                f"{stem[:4].strip('_')}_{stem.rpartition('_')[2][-3:]}" if is_ambiguous else stem[:10].rstrip("_")
            )
            # Letters tell the rest apart, since a number could be taken for part of the name.
            letters = ("".join(each) for size in (1, 2, 3) for each in itertools.product(ascii_lowercase, repeat=size))
            while suffix[:8].upper() in taken:
                suffix = f"{first[:4].strip('_')}_{next(letters)}"
            taken.add(suffix[:8].upper())
            suffixes[name] = suffix
    return suffixes


def _stem(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain))
