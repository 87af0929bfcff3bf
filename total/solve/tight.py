"""The `tight` method: bounds over all paths at once, for every recovery law with the given moments."""

import math

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from total.markov.instance import Instance
from total.progress import Monitor
from total.solve import uniformization
from total.solve.bounds import Bounds
from total.solve.inversion import REAL_POINTS, Growth, Inverse, invert, line_points
from total.solve.plan import LARGEST_DENSE
from total.solve.transforms import DELAY, LEAST, MOST, Samples, Transforms

_LEAST_TERMS = 36
_MOST_SETTLING_TERMS = 4000
_MOST_TERMS = 50_000
_TOTAL_ACCURACY = 1e-10
_CAUSE_ACCURACY = 1e-8
_SWEEP_TOLERANCE = 3e-14
# These cover the rounding of the rates themselves, which adds up along a path.
_MARGIN = 1e-11
_MARGIN_PER_STEP = 1e-15
_SMALLEST = 1e-300
# The end of the mission, then the times at which the stopped clock is cut off.
_TIMES = 1 - np.concatenate([[0], 2.0 ** np.arange(-40, -2)])
# Uniformization is the quicker way through a large component up to this many steps, and the quicker
# alternative to factoring a very large one up to this many steps times transitions.
_FEW_STEPS = 2000
_MANY_FACTORED = 5000
# One sparse factoring takes as long as at least this many steps.
_STEPS_PER_TERM = 100
_MOST_UNIFORM_WORK = 2e10

Interval = tuple[np.ndarray, np.ndarray]


def tight_bounds(instance: Instance, monitor: Monitor) -> Bounds:
    start = instance.start
    most = _bounds_from(instance, start.upper, monitor)
    if np.array_equal(start.lower, start.upper):
        return most
    least = _bounds_from(instance, start.lower, monitor)
    return Bounds(least.lower, most.upper, least.occupancy_lower, most.occupancy_upper, most.is_markov)


def _bounds_from(instance: Instance, start: np.ndarray, monitor: Monitor) -> Bounds:
    model = instance.model
    causes, occupancy = np.zeros((2, len(model.causes))), np.zeros((2, model.state_count * instance.wants_operational))
    if not start.any() or not instance.time:
        for state, probability in zip(instance.start.states, start, strict=True):
            if (cause := model.cause_of[state]) >= 0:
                causes[:, cause] += probability
            elif instance.wants_operational:
                occupancy[:, state] = probability
        return Bounds(causes[0], causes[1], occupancy[0], occupancy[1], is_markov=True)
    with np.errstate(all="ignore"):
        transforms = Transforms(instance, start, monitor)
        found = _by_uniformization(transforms, monitor) or _by_inversion(transforms)
    margin = _MARGIN + _MARGIN_PER_STEP * transforms.plan.depth
    lower = np.where(found[0] > _SMALLEST, np.minimum(found[0], 1) * (1 - margin), 0)
    upper = np.clip(found[1] * (1 + margin), _SMALLEST, 1) * transforms.is_possible[: len(lower)]
    count = transforms.cause_count
    occupancy[:, transforms.watched] = lower[count:], upper[count:]
    return Bounds(lower[:count], upper[:count], occupancy[0], occupancy[1], transforms.is_markov)


def suits_uniformization(transforms: Transforms) -> bool:
    """Whether that is the quicker way."""
    graph = transforms.cyclic_graph
    if graph is None or not transforms.is_markov:
        return False
    steps = uniformization.step_count(graph, transforms.mission)
    is_quick = steps <= _FEW_STEPS and transforms.plan.largest_component > LARGEST_DENSE
    is_quick = is_quick or (transforms.factored_states > 0 and steps <= _STEPS_PER_TERM * transforms.terms_needed)
    return is_quick or (transforms.factored_states >= _MANY_FACTORED and steps * graph.nnz <= _MOST_UNIFORM_WORK)


def _by_uniformization(transforms: Transforms, monitor: Monitor) -> Interval | None:
    """Bound the causes, then the operational states."""
    graph = transforms.cyclic_graph
    if graph is None or not suits_uniformization(transforms):
        return None
    start = np.zeros(graph.shape[0])
    start[transforms.origins] = transforms.start
    wanted = csr_array(vstack([transforms.by_cause, eye_array(len(start), format="csr")[transforms.watched]]))
    possible = transforms.is_possible[: wanted.shape[0]].nonzero()[0]
    found = np.zeros((2, wanted.shape[0]))
    if len(possible):
        found[:, possible] = uniformization.distribution(graph, start, transforms.mission, wanted[possible], monitor)
    return found[0], found[1]


def _by_inversion(transforms: Transforms) -> Interval:
    lower, upper = _bound_counts(transforms)
    causes = slice(transforms.cause_count)
    arrivals = slice(causes.stop, causes.stop + len(transforms.watched))
    departures = slice(arrivals.stop, None)
    if transforms.is_markov:
        return np.delete(lower, arrivals), np.delete(upper, arrivals)
    # The margin is taken before subtracting, since it is relative to the counts.
    least = lower[arrivals] * (1 - _MARGIN) - upper[departures] * (1 + _MARGIN)
    most = upper[arrivals] * (1 + _MARGIN) - lower[departures] * (1 - _MARGIN)
    if transforms.is_trapped.any():
        # The flow round a closed loop of general states is not followed, so those states are not bounded.
        least[transforms.is_trapped], most[transforms.is_trapped] = 0, 1
    return np.concatenate([lower[causes], np.fmax(least, 0)]), np.concatenate([upper[causes], np.fmin(most, 1)])


def _bound_counts(transforms: Transforms) -> Interval:
    """Counts of very different depth need different lines. Each line's bounds hold for all, so they intersect."""
    if not transforms.is_possible.any():
        return np.zeros(len(transforms.is_possible)), np.zeros(len(transforms.is_possible))
    is_cause = np.arange(len(transforms.is_possible)) < transforms.cause_count
    is_probability = is_cause.copy()
    is_probability[len(is_cause) - len(transforms.watched) :] = transforms.is_markov
    growth = growth_of(transforms, np.where(is_probability & transforms.is_markov, transforms.start.sum(), math.inf))
    trivial = np.where(is_probability, 1, math.inf)
    ceiling = np.where(transforms.is_possible, np.minimum(growth.bound[MOST], trivial), 0)
    lower, upper = np.zeros(len(ceiling)), ceiling
    if transforms.terms_needed > _MOST_TERMS:
        return lower, upper
    lines, errors = growth.expected_errors(MOST, noise=1e-15)
    whole = np.where(is_cause, ceiling[is_cause].sum(), ceiling)
    tolerance = np.maximum(np.minimum(_CAUSE_ACCURACY * ceiling, _TOTAL_ACCURACY * whole / 10), 3 * errors.min(axis=1))
    suits = errors <= tolerance[:, None]
    waiting = (ceiling > _SMALLEST) & (errors.min(axis=1) < ceiling)
    while waiting.any():
        largest = int(np.where(waiting, ceiling, 0).argmax())
        served = np.where(suits[largest], suits[waiting].sum(axis=0), 0)
        choice = int(np.where(served == served.max(), errors[largest], np.inf).argmin())
        served_tolerance = np.where(waiting & suits[:, choice], tolerance, np.inf)
        low, high = _bound_on_line(transforms, growth, float(lines[choice]), served_tolerance)
        lower, upper = np.fmax(lower, low), np.fmin(upper, high)
        waiting &= ~suits[:, choice]
    # Bounds that cross mean that an error estimate failed, so neither is kept.
    crossed = lower > upper * (1 + _MARGIN)
    return np.where(crossed, 0, lower), np.where(crossed, np.where(lower > ceiling, trivial, ceiling), upper)


def growth_of(transforms: Transforms, ceilings: np.ndarray) -> Growth:
    points, values = np.empty(0), []
    for more in REAL_POINTS:
        samples = transforms.sample(more, tolerance=1e-3)
        points = np.concatenate([points, more])
        values.append(samples.values if samples.error <= 5e-3 else np.full_like(samples.values, np.inf))
        growth = Growth(points, np.concatenate(values, axis=-1), ceilings)
        if not (growth.is_still_falling[MOST] & transforms.is_possible).any():
            break
    return growth


def _bound_on_line(transforms: Transforms, growth: Growth, line: float, tolerance: np.ndarray) -> Interval:
    count = _LEAST_TERMS + max(0, transforms.terms_needed - 12) + round(line - 13) // 2
    samples = transforms.sample(line_points(line, 0, count), _SWEEP_TOLERANCE)
    while True:
        most = invert(line, samples.values[MOST], samples.error, _TIMES[:1])
        is_short = most.truncation[:, 0] > np.maximum(tolerance, 4 * most.rounding[:, 0])
        if count >= _MOST_SETTLING_TERMS or not is_short.any():
            break
        first, count = count, min(_MOST_SETTLING_TERMS, count * 4 // 3)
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
