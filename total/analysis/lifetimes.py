"""The mean time to failure of a model, or of a system of independent parts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from total.analysis.combining import either
from total.analysis.deepening import Trial, deepened, settled_model
from total.analysis.part_models import PartModel
from total.diagnostics import LimitError
from total.markov.instance import Instance
from total.progress import Monitor
from total.results import Lifetime
from total.solve.lifetime import Absorption, absorption
from total.solve.methods import solve
from total.translate.parts import Part

_NEGLIGIBLE = 1e-4
# A whole life goes far deeper than a mission, and a bound from a smaller model is of use too.
_BUDGET = 400_000
_ACCURACY = 1e-6
_MOST_HALVINGS = 6
# This leaves room for the tail of the integral below the limit of the solver.
_MOST_EVENTS = 1e25
_EARLIEST = math.exp(-7)


def model_lifetime(instance: Instance, monitor: Monitor) -> Lifetime:
    found = absorption(instance, monitor)
    return Lifetime(found.mean_time, is_at_least=found.depends_on_laws or sum(found.pruned) > _NEGLIGIBLE)


def system_lifetime(parts: Sequence[Part], monitor: Monitor) -> Lifetime:
    def attempt(model: PartModel) -> Trial[Absorption]:
        found = absorption(model.instance, monitor)
        return Trial(model, found, found.pruned, _NEGLIGIBLE)

    trials = [
        attempt(model) if (model := settled_model(part, monitor)) else deepened(part, attempt, monitor, _BUDGET)
        for part in parts
    ]
    shortest = min(trial.answer.mean_time / trial.model.part.copies for trial in trials)
    is_cut_short = any(trial.answer.depends_on_laws or not trial.is_enough for trial in trials)
    if math.isinf(shortest) or (len(parts) == 1 and parts[0].copies == 1):
        return Lifetime(shortest, is_at_least=is_cut_short)
    longest_solvable = _MOST_EVENTS / max(trial.model.instance.rates[:, 0].max(initial=1) for trial in trials)
    if shortest > longest_solvable:
        return Lifetime(1 / sum(_steady_hazard(trial, longest_solvable, monitor) for trial in trials), is_cut_short)

    @cache
    def survival(time: float) -> tuple[float, float]:
        """At least, and at most."""
        monitor.report(f"Mean time to failure: at {time:.3g} h")
        points = [(solve(replace(t.model.instance, time=time), "tight", monitor), t.model.part.copies) for t in trials]
        return 1 - either([(p.upper, n) for p, n in points]), 1 - either([(p.lower, n) for p, n in points])

    scale = shortest
    while survival(scale)[0] > 0.6:
        scale *= 2
    while survival(scale)[0] < 0.05:
        scale /= 2
    least, most = survival(scale)
    is_open = most - least > 10 * _NEGLIGIBLE or is_cut_short
    return Lifetime(scale * _area(lambda x: survival(scale * x)[0]), is_at_least=is_open)


def _steady_hazard(trial: Trial[Absorption], time: float, monitor: Monitor) -> float:
    """The failure rate of a part and its copies, if by `time` it has settled at the reciprocal of the mean life."""
    hazard = 1 / trial.answer.mean_time
    upper = solve(replace(trial.model.instance, time=time), "tight", monitor).upper
    if not math.isclose(upper, -math.expm1(-hazard * time), rel_tol=10 * _NEGLIGIBLE):
        raise LimitError("The mean time to failure cannot be worked out.", "It is too long beside the fastest rate.")
    return hazard * trial.model.part.copies


def _area(survival: Callable[[float], float]) -> float:
    """Integrate a survival function that is well between 0 and 1 at time 1.

    In log time the trapezoid rule converges quickly. Taking exp(-t) away first makes the early end negligible.
    """

    def trapezoids(step: float) -> float:
        total, index = 0.0, math.floor(math.log(_EARLIEST) / step)
        while True:
            time = math.exp(index * step)
            total += step * time * ((alive := survival(time)) - math.exp(-time))
            if time > 20 and alive * time < _ACCURACY:
                return 1 + total
            index += 1

    area = trapezoids(1)
    for halvings in range(1, _MOST_HALVINGS + 1):
        area, coarser = trapezoids(2**-halvings), area
        # Halving the step about squares the error.
        if abs(area - coarser) < math.sqrt(_ACCURACY) * area / 3:
            return area
    raise LimitError("The mean time to failure cannot be worked out.", "The time of failure is too nearly fixed.")
