"""The exits of each state, as the weights that the `tight` method passes through its network.

A Markov state's exits weigh their rates. In a state with general exits the clock stops, and each
exit has a least and a most probability, and a most time that it can take.
"""

from dataclasses import dataclass

import numpy as np

from total.diagnostics import refusal
from total.markov.model import Kind, Model
from total.markov.rates import PROBABILITY_TOLERANCE

# Covers the rounding in a sum of probabilities, which the differences below would magnify.
_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class Exits:
    """Arrays with an element for each transition, except for `is_general`, which has one for each state."""

    is_general: np.ndarray
    most: np.ndarray
    least: np.ndarray | None = None
    time: np.ndarray | None = None


def weigh_exits(model: Model, rates: np.ndarray) -> Exits:
    is_general = np.zeros(model.state_count, bool)
    most = rates[:, 0].take(model.rate_ids)
    if not (model.kind_of_rate == Kind.GENERAL).any():
        return Exits(is_general, most)
    sources = model.sources()
    is_general[sources[model.kind_of_rate.take(model.rate_ids) == Kind.GENERAL]] = True
    chosen = is_general.take(sources).nonzero()[0]
    least, time = most.copy(), np.zeros(len(most))
    least[chosen], most[chosen], time[chosen] = _general_exits(model, rates, chosen, sources[chosen])
    return Exits(is_general, most, least, time)


def _general_exits(
    model: Model, rates: np.ndarray, transitions: np.ndarray, sources: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    is_first = np.diff(sources, prepend=-1) > 0
    starts, state = is_first.nonzero()[0], is_first.cumsum() - 1

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts)

    ids = model.rate_ids[transitions]
    kinds = model.kind_of_rate[ids]
    is_branch = kinds == Kind.GENERAL
    first, sd, p = rates[ids].T
    a, u, p = first * ~is_branch, first * is_branch, p * is_branch
    m = u**2 + sd**2
    e, d, big_p = total(a * (kinds == Kind.SLOW)), total(a * (kinds == Kind.FAST)), total(p)
    mean, square = total(p * u), total(p * m)
    _check_consistent(model, transitions[starts], big_p, d, mean)

    races = d > 0
    p = p / np.where(races, 1, big_p)[state]
    # An exponential exit of rate a is taken with probability a E[g(X)], where X is the time to the
    # first fast exit. With FAST exits, X has the moments h1 and h2; without, the branches bound it better.
    branch_low, branch_high = _stay(e[state], u, u, m)
    safe_d = np.where(races, d, 1)
    h1_low = np.maximum(mean, (1 - big_p - _ROUNDING) / safe_d)
    h1_high = np.maximum(h1_low, (1 - big_p + _ROUNDING) / safe_d)
    h2 = np.maximum(square, h1_high**2)
    h2 = np.where(races, np.maximum(h2, 2 * (1 - big_p - d * mean + _ROUNDING) / safe_d**2), total(p * m))
    race_low, race_high = _stay(e, h1_low, h1_high, h2)
    stay_low = np.where(races, race_low, total(p * branch_low))[state]
    stay_high = np.where(races, race_high, total(p * branch_high))[state]

    least = p * np.exp(-e[state] * u) + a * stay_low
    most = p * (1 - e[state] * branch_low) + a * stay_high
    return least, np.maximum(least, most), p * u + a * h2[state] / 2


def _stay(e: np.ndarray, low: np.ndarray, high: np.ndarray, m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bound E[g(X)], g(x) = (1 - exp(-e x))/e, for X with a mean from `low` to `high` and second moment m."""
    spread = np.divide(m, low, out=np.zeros(len(m)), where=low > 0)
    return low * _decay(e * spread), high * _decay(e * high)


def _decay(x: np.ndarray) -> np.ndarray:
    """(1 - exp(-x))/x."""
    return np.divide(-np.expm1(-x), x, out=np.ones(len(x)), where=x > 0)  # type: ignore[no-any-return]


def _check_consistent(model: Model, firsts: np.ndarray, p: np.ndarray, d: np.ndarray, mean: np.ndarray) -> None:
    tolerance = PROBABILITY_TOLERANCE
    checks = (
        ((d == 0) & (np.abs(p - 1) > tolerance), "They must add up to 1."),
        (
            (d > 0) & (p >= 1) & (d * mean > _ROUNDING) | (p > 1 + tolerance),
            "They must add up to less than 1, since a FAST transition can come first.",
        ),
        (
            (d > 0) & (1 - p - d * mean < -tolerance),
            "That is too much for their means: the FAST transitions would come first more often.",
        ),
    )
    for wrong, words in checks:
        if wrong.any():
            first = int(firsts[wrong.argmax()])
            state = model.describe_state(model.source_of(first))
            total = f"{p[wrong.argmax()]:.12g}"
            message = f"In {state}, the probabilities of the <mean, sd> transitions add up to {total}. {words}"
            raise refusal(message, model.place_of(first))
