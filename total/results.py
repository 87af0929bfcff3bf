"""What solving yields. Plain data, so that front ends can hold it without loading numpy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from total.diagnostics import Problem, Severity

METHODS = ("tight", "sure", "exact")
Verdict = Literal["met", "missed", "undecided"]


def verdict_of(lower: float, upper: float, target: float) -> Verdict:
    return "met" if upper <= target else "missed" if lower > target else "undecided"


@dataclass(frozen=True)
class CauseBounds:
    """Bounds on the probability that this is how the system first fails."""

    label: str
    lower: float
    upper: float
    pruned: bool = False
    state: int | None = None
    """The number of its state in the model file, if it is one state."""


@dataclass(frozen=True)
class ListedPath:
    states: tuple[int, ...]
    lower: float
    upper: float


@dataclass(frozen=True)
class PathSearch:
    """How the `sure` method went."""

    paths: int
    pruned_paths: int
    pruned_mass: float
    prune_level: float
    is_automatic: bool
    truncated_loops: int
    most_visits: float
    is_over_budget: bool
    remarks: tuple[str, ...]
    """Why some paths are bounded loosely, in SURE's words."""
    uses_exact_q: tuple[bool, ...]
    """For each cause."""
    own_uppers: tuple[float, ...]
    """For each cause, without the pruned mass."""
    listing: tuple[ListedPath, ...] = ()


@dataclass(frozen=True)
class Lifetime:
    """A mean time to failure. Pruning, or the unknown law of a slow recovery, can leave the true one longer."""

    hours: float
    is_at_least: bool = False


@dataclass(frozen=True)
class Availability:
    unavailability: float
    """The share of time, in the long run, that the system is being restored."""
    mttf: Lifetime


@dataclass(frozen=True)
class Point:
    """Bounds on the probability of failure by `time`, at one `value` of the swept variable if any."""

    time: float
    lower: float
    upper: float
    causes: tuple[CauseBounds, ...]
    value: float | None = None
    warnings: tuple[str, ...] = ()
    operational: tuple[CauseBounds, ...] = ()
    search: PathSearch | None = None
    levels: tuple[CauseBounds, ...] = ()
    """For each performance level, bounds on the probability of falling below it."""
    availability: Availability | None = None

    def verdict(self, target: float) -> Verdict:
        return verdict_of(self.lower, self.upper, target)


@dataclass(frozen=True)
class Run:
    method: str
    states: int
    transitions: int
    points: tuple[Point, ...]
    variable: str | None = None

    @property
    def worst(self) -> Point:
        return max(self.points, key=lambda point: point.upper)


@dataclass(frozen=True)
class RunTable:
    """A run as SURE prints it. `level` is LIST, and `digits` is WARNDIG."""

    run: Run
    number: int
    model: str
    level: float
    digits: float


@dataclass(frozen=True)
class Plot:
    run: Run
    scale: str


@dataclass(frozen=True)
class Output:
    """What a statement of the SURE language asks to have printed, or written to `file`."""

    content: str | RunTable | Plot
    file: Path | None = None
    is_phase: bool = False
    """Whether it is the .ini file that starts the next phase."""


@dataclass(frozen=True)
class Result:
    runs: tuple[Run, ...]
    title: str = ""
    target: float | None = None
    time_unit: str = ""
    problems: tuple[Problem, ...] = ()
    assumptions: tuple[str, ...] = ()
    any_fails: Run | None = None
    """What ORPROB asked for."""
    printouts: tuple[str | Plot, ...] = ()
    """What SHOW, CALC and PLOT asked for."""

    @property
    def headline(self) -> Run:
        return self.any_fails or self.runs[-1]

    @property
    def notes(self) -> list[str]:
        """What a reader of the numbers must know: assumptions made, and why bounds are wide."""
        warnings = (warning for run in self.runs for point in run.points for warning in point.warnings)
        return list(dict.fromkeys((*self.assumptions, *warnings)))

    @property
    def warnings(self) -> list[str]:
        return [*(str(each) for each in self.problems if each.severity is not Severity.MINOR), *self.notes]
