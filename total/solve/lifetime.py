"""The mean time until a model reaches a death or prune state, and where it then is.

It depends only on the probability of each exit and the mean time in each state, so one linear solve gives it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from total.diagnostics import LimitError
from total.markov.graphs import reachable, subgraph
from total.markov.instance import Instance
from total.markov.model import LIVE
from total.progress import Monitor
from total.solve.exits import weigh_exits
from total.solve.network import Network, Solver
from total.solve.plan import Plan

_TOLERANCE = 1e-12
_MOST_IMBALANCE = 1e-6


@dataclass(frozen=True)
class Absorption:
    mean_time: float
    pruned: tuple[float, ...] = ()
    """The probability of ending in each prune state."""


def absorption(instance: Instance, monitor: Monitor) -> Absorption:
    model, exits = instance.model, weigh_exits(instance)
    count, sources, is_end = model.state_count, model.sources(), model.cause_of != LIVE
    weights, time_in = exits.most, 1.0 * ~is_end
    if exits.least is not None and exits.time is not None:
        # The least and most probabilities differ in the second order. Scaled to add up to 1, they lose nothing.
        weights = (exits.most + exits.least) / 2
        weights /= np.where(exits.is_general, np.bincount(sources, weights, count), 1)[sources]
        time_in = np.where(exits.is_general, np.bincount(sources, exits.time, count), time_in)
    graph = csr_array((weights, model.destinations, model.offsets), shape=(count, count))
    graph = subgraph(graph, (weights > 0) & (sources != model.destinations))
    start = instance.start
    is_reached = reachable(graph, start.states[start.upper > 0])
    if not is_end.any() or (is_reached & ~reachable(graph.T.tocsr(), is_end.nonzero()[0])).any():
        return Absorption(math.inf)
    plan = Plan(graph, ~(exits.is_general | is_end))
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
