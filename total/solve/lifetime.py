"""The mean time until a model reaches a death or prune state, and where it then is.

It depends only on the probability of each exit and the mean time in each state, so one linear solve gives it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from total.diagnostics import LimitError
from total.markov.graphs import reachable, subgraph
from total.markov.instance import Instance
from total.markov.model import LIVE, Kind
from total.progress import Monitor
from total.solve.exits import weigh_exits
from total.solve.network import Network, Solver
from total.solve.plan import Plan

_TOLERANCE = 1e-12
_MOST_IMBALANCE = 1e-6
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Absorption:
    mean_time: float
    pruned: tuple[float, ...] = ()
    """The probability of ending in each prune state."""
    depends_on_laws: bool = False
    """Whether recovery laws with the same means and deviations would give longer times."""


def absorption(instance: Instance, monitor: Monitor) -> Absorption:
    model, exits = instance.model, weigh_exits(instance)
    time_in = 1.0 * (model.cause_of == LIVE)
    if exits.least is None or exits.stays is None:
        return _absorption(instance, exits.most, time_in, exits.is_general, monitor)
    sources, is_branch = model.sources(), (instance.kinds == Kind.GENERAL)[model.rate_ids]
    extremes = []
    # The law that stays least is most often left by a general exit, and the one that stays most by the others.
    for stay, is_most in zip(exits.stays, (is_branch, ~is_branch), strict=True):
        weights = np.where(is_most, exits.most, exits.least)
        weights /= np.where(exits.is_general, np.bincount(sources, weights, model.state_count), 1)[sources]
        times = np.where(exits.is_general, stay, time_in)
        extremes.append(_absorption(instance, weights, times, exits.is_general, monitor))
    shorter, longer = sorted(extremes, key=lambda each: each.mean_time)
    return replace(shorter, depends_on_laws=longer.mean_time > shorter.mean_time * (1 + _NEGLIGIBLE))


def _absorption(
    instance: Instance, weights: np.ndarray, time_in: np.ndarray, is_general: np.ndarray, monitor: Monitor
) -> Absorption:
    model = instance.model
    count, sources, is_end = model.state_count, model.sources(), model.cause_of != LIVE
    graph = csr_array((weights, model.destinations, model.offsets), shape=(count, count))
    graph = subgraph(graph, (weights > 0) & (sources != model.destinations))
    start = instance.start
    is_reached = reachable(graph, start.states[start.upper > 0])
    if not is_end.any() or (is_reached & ~reachable(graph.T.tocsr(), is_end.nonzero()[0])).any():
        return Absorption(math.inf)
    plan = Plan(graph, ~(is_general | is_end))
    block = np.zeros((count, 1))
    block[plan.position[start.states], 0] = start.upper / start.upper.sum()
    with np.errstate(all="ignore"):
        network = Network(plan, graph, 1.0 * (is_end | ~is_reached), instance.time or 1)
        visits = Solver(network, np.zeros(1), _TOLERANCE, monitor).solve(block)[plan.position, 0]
    if not abs(visits[is_end].sum() - 1) < _MOST_IMBALANCE:
        raise LimitError("The mean time to failure cannot be worked out.", "The model is too stiff for its size.")
    ends = np.bincount(model.cause_of[is_end], visits[is_end], len(model.causes)).tolist()
    return Absorption(
        float(visits @ time_in), tuple(p for p, cause in zip(ends, model.causes, strict=True) if cause.pruned)
    )
