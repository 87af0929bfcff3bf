"""Solves a document at several values of one name."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from total.analysis.documents import Document
from total.diagnostics import refusal
from total.progress import MOST_POINTS, SILENT, Monitor
from total.results import Result, Run
from total.tables.quantities import RATE, TIME, QuantityError, quantity_of


@dataclass(frozen=True)
class Sweep:
    name: str
    values: tuple[float, ...]
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> "Sweep":
        """Read NAME=FROM:TO:POINTS[:log]."""
        name, _, rest = text.rpartition("=")
        parts = [part.strip() for part in rest.split(":")]
        is_log = [part.lower() for part in parts[3:]] == ["log"]
        if not name or len(parts) != 3 + is_log or not parts[2].isdecimal():
            raise refusal(f'--vary takes NAME=FROM:TO:POINTS or NAME=FROM:TO:POINTS:log, not "{text}".')
        try:
            ends = [quantity_of(part, {}) for part in parts[:2]]
        except QuantityError as error:
            raise refusal(f"--vary: {error}") from None
        (first, last), count = (float(end.value) for end in ends), float(parts[2])
        if not 2 <= count <= MOST_POINTS:
            raise refusal(f"--vary takes 2 to {MOST_POINTS:,} points.")
        if ends[0].dimension != ends[1].dimension:
            raise refusal("--vary: give both ends as times, as rates, or as plain numbers.")
        if is_log and min(first, last) <= 0:
            raise refusal("--vary: both ends of a log range must be above 0.")
        shares = [index / (count - 1) for index in range(1, int(count) - 1)]
        inner = (first * math.exp(s * math.log(last / first)) if is_log else first + s * (last - first) for s in shares)
        # Rounding turns 2.9999999999999996 back into the 3 that a count needs.
        values = (first, *(float(f"{value:.15g}") for value in inner), last)
        return cls(name.strip(), values, {TIME: " h", RATE: "/h"}.get(ends[0].dimension, ""))


def solve_sweep(document: Document, sweep: Sweep, method: str = "tight", monitor: Monitor = SILENT) -> Result:
    results = []
    for number, value in enumerate(sweep.values, 1):
        monitor.report(f"Point {number} of {len(sweep.values)}")
        text = str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
        results.append(document.with_settings({sweep.name: text + sweep.unit}).solve(method, monitor))
    runs = [_joined(same_run, sweep) for same_run in zip(*(result.runs for result in results), strict=True)]
    assumptions = dict.fromkeys(assumption for result in results for assumption in result.assumptions)
    target = results[0].target if all(result.target == results[0].target for result in results) else None
    orprobs = [result.any_fails for result in results if result.any_fails]
    any_fails = _joined(orprobs, sweep) if len(orprobs) == len(results) else None
    return replace(
        results[0], runs=tuple(runs), target=target, any_fails=any_fails, assumptions=tuple(assumptions), printouts=()
    )


def _joined(same_run: Sequence[Run], sweep: Sweep) -> Run:
    if any(run.variable for run in same_run):
        raise refusal(f"The file already sweeps {same_run[0].variable}. Fix that with --set, or vary it instead.")
    points = (replace(run.points[0], value=value) for run, value in zip(same_run, sweep.values, strict=True))
    return replace(max(same_run, key=lambda run: run.states), points=tuple(points), variable=sweep.name)
