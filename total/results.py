"""What solving yields. Plain data, so that front ends can hold it without loading numpy."""

from dataclasses import dataclass
from typing import Literal

from total.diagnostics import Problem

Verdict = Literal["met", "missed", "undecided"]


@dataclass(frozen=True)
class CauseBounds:
    """Bounds on the probability that this is how the system first fails."""

    label: str
    lower: float
    upper: float
    pruned: bool = False


@dataclass(frozen=True)
class Point:
    """Bounds on the probability of failure by `time`, at one `value` of the swept variable if any."""

    time: float
    lower: float
    upper: float
    causes: tuple[CauseBounds, ...]
    value: float | None = None
    warnings: tuple[str, ...] = ()

    def verdict(self, target: float) -> Verdict:
        if self.upper <= target:
            return "met"
        return "missed" if self.lower > target else "undecided"


@dataclass(frozen=True)
class Run:
    method: str
    states: int
    transitions: int
    points: tuple[Point, ...]
    variable: str | None = None


@dataclass(frozen=True)
class Result:
    runs: tuple[Run, ...]
    title: str = ""
    target: float | None = None
    time_unit: str = ""
    problems: tuple[Problem, ...] = ()
    assumptions: tuple[str, ...] = ()

    @property
    def notes(self) -> list[str]:
        """What a reader of the numbers must know: assumptions made, and why bounds are wide."""
        warnings = (warning for run in self.runs for point in run.points for warning in point.warnings)
        return list(dict.fromkeys((*self.assumptions, *warnings)))
