"""The `tight` method: bounds over all paths at once, for every recovery law with the given moments."""

import math
from collections.abc import Mapping

import numpy as np

from total.markov.model import Model
from total.markov.rates import evaluate_rates
from total.progress import SILENT, Monitor
from total.results import CauseBounds, Point
from total.solve.exits import weigh_exits
from total.solve.inversion import REAL_POINTS, Growth, Inverse, invert, line_points
from total.solve.transforms import DELAY, LEAST, MOST, Samples, Transforms

_LEAST_TERMS = 36
_MOST_TERMS = 4000
_TOTAL_ACCURACY = 1e-10
_CAUSE_ACCURACY = 1e-7
_SWEEP_TOLERANCE = 1e-14
# These cover the rounding of the rates themselves, which adds up along a path.
_MARGIN = 1e-11
_MARGIN_PER_STEP = 1e-15
_SMALLEST = 1e-300
WIDE = 1e-3
# The end of the mission, then the times at which the stopped clock is cut off.
_TIMES = 1 - np.concatenate([[0], 2.0 ** np.arange(-40, -2)])


def solve_tight(model: Model, constants: Mapping[str, float], time: float, monitor: Monitor = SILENT) -> Point:
    exits = weigh_exits(model, evaluate_rates(model, constants))
    transforms = Transforms(model, exits, time or 1, monitor)
    del exits
    lower, upper = np.zeros((2, len(model.causes)))
    if time > 0 and transforms.is_possible.any():
        with np.errstate(all="ignore"):
            lower, upper = _bound_causes(transforms)
    causes = tuple(
        CauseBounds(cause.label, float(low), float(high), cause.pruned)
        for cause, low, high in zip(model.causes, lower, upper, strict=True)
    )
    least = math.fsum(cause.lower for cause in causes if not cause.pruned)
    most = min(1.0, math.fsum(upper))
    return Point(time, least, most, causes, warnings=_why_wide(causes, least, most, transforms.is_markov))


def _why_wide(causes: tuple[CauseBounds, ...], lower: float, upper: float, is_markov: bool) -> tuple[str, ...]:
    pruned = math.fsum(cause.upper for cause in causes if cause.pruned)
    reasons = []
    if pruned > WIDE * upper:
        reasons.append("pruned states count toward the upper bound only. Prune later to narrow them.")
    if upper - pruned - lower > WIDE * upper:
        if upper < 1e-280:
            reasons.append("the probability is too small to compute. It is below the upper bound.")
        elif is_markov:
            reasons.append("the numerical method could not reach its accuracy on this model.")
        else:
            reasons.append(
                "some recoveries are not fast against the mission time or the failures, "
                "so a mean and a deviation do not settle the result."
            )
    return tuple(f"The bounds are wide because {reason}" for reason in reasons)


def _bound_causes(transforms: Transforms) -> tuple[np.ndarray, np.ndarray]:
    """Causes of very different depth need different lines. Each line's bounds hold for all, so they intersect."""
    growth = _growth(transforms)
    ceiling = np.minimum(growth.bound[MOST], 1) * transforms.is_possible
    lower, upper = np.zeros(len(ceiling)), ceiling
    lines, errors = growth.expected_errors(MOST, noise=1e-15)
    wanted = np.minimum(_CAUSE_ACCURACY * ceiling, _TOTAL_ACCURACY * ceiling.sum() / 10)
    tolerance = np.maximum(wanted, 3 * errors.min(axis=1))
    suits = errors <= tolerance[:, None]
    waiting = (ceiling > _SMALLEST) & (errors.min(axis=1) < ceiling)
    while waiting.any():
        largest = int((ceiling * waiting).argmax())
        served = np.where(suits[largest], suits[waiting].sum(axis=0), 0)
        choice = int(np.where(served == served.max(), errors[largest], np.inf).argmin())
        served_tolerance = np.where(waiting & suits[:, choice], tolerance, np.inf)
        low, high = _bound_on_line(transforms, growth, float(lines[choice]), served_tolerance)
        lower, upper = np.fmax(lower, low), np.fmin(upper, high)
        waiting &= ~suits[:, choice]
    # Bounds that cross mean that an error estimate failed. Only the proved ones are left then.
    margin = _MARGIN + _MARGIN_PER_STEP * transforms.plan.depth
    crossed = lower > upper * (1 + margin)
    lower, upper = np.where(crossed, 0, lower), np.where(crossed, ceiling, upper)
    upper = np.clip(upper * (1 + margin), _SMALLEST, 1) * transforms.is_possible
    return np.where(lower > _SMALLEST, np.minimum(lower, 1) * (1 - margin), 0), upper


def _growth(transforms: Transforms) -> Growth:
    points, values = np.empty(0), []
    for more in REAL_POINTS:
        samples = transforms.sample(more, tolerance=1e-3)
        points = np.concatenate([points, more])
        values.append(samples.values if samples.error <= 5e-3 else np.full_like(samples.values, np.inf))
        growth = Growth(points, np.concatenate(values, axis=-1), 1 if transforms.is_markov else math.inf)
        if not (growth.is_still_falling[MOST] & transforms.is_possible).any():
            break
    return growth


def _bound_on_line(
    transforms: Transforms, growth: Growth, line: float, tolerance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    # A long chain can make a sharp step in time, and a long loop a ripple. Both need high frequencies.
    sharpness = max(2.5 * math.sqrt(transforms.plan.depth), 2.5 * transforms.cycle_span()) - 12
    count = min(_MOST_TERMS, _LEAST_TERMS + max(0, round(sharpness)) + round(line - 13) // 2)
    samples = transforms.sample(line_points(line, 0, count), _SWEEP_TOLERANCE)
    while True:
        most = invert(line, samples.values[MOST], samples.error, _TIMES[:1])
        is_short = most.truncation[:, 0] > np.maximum(tolerance, 4 * most.rounding[:, 0])
        if count == _MOST_TERMS or not is_short.any():
            break
        first, count = count, min(_MOST_TERMS, count * 3 // 2)
        more = transforms.sample(line_points(line, first, count), _SWEEP_TOLERANCE)
        samples = Samples(np.concatenate([samples.values, more.values], axis=-1), max(samples.error, more.error))
    aliasing = growth.aliasing(np.array([line]))
    if transforms.is_markov:
        return most.low(aliasing[MOST])[:, 0], most.high[:, 0]
    least, delay = (invert(line, samples.values[part], samples.error, _TIMES) for part in (LEAST, DELAY))
    lower = _lower_by_cutting(least, delay, aliasing)
    if (rate := transforms.start_rate) is not None:
        slope = invert(line, samples.values[DELAY], samples.error, _TIMES[:1], density=True).high[:, 0]
        late = np.fmin(np.exp(rate) * slope, math.e * slope + rate * delay.high[:, 0])
        lower = np.fmax(lower, least.low(aliasing[LEAST])[:, 0] - np.maximum(late, 0))
    return lower, most.high[:, 0]


def _lower_by_cutting(least: Inverse, delay: Inverse, aliasing: np.ndarray) -> np.ndarray:
    """A death at least d before the end, on the stopped clock, is late only if more than d was set aside."""

    def earlier(values: np.ndarray) -> np.ndarray:
        return np.pad(values[:, 2:], ((0, 0), (0, 1)))

    deaths = least.low(aliasing[LEAST])[:, 1:] - earlier(least.high)
    delays = delay.high[:, 1:] - earlier(delay.low(aliasing[DELAY]))
    gains = deaths - delays / (1 - _TIMES[1:])
    return np.fmax(gains, 0).sum(axis=1)  # type: ignore[no-any-return]
