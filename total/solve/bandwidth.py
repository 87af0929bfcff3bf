"""How many terms the inversion needs, so that no ripple in time lies above the frequencies that it samples.

A loop of many stages acts as a timer. Its ripple shows at one frequency only, so a series that ends below
that frequency looks settled and is wrong. docs/methods.md has the argument for these counts.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from total.markov.graphs import distances, order_states, subgraph, tails
from total.solve.plan import Plan

# A ripple that has died down by exp(-25) does not matter. That gives both 25/pi^2 and sqrt(2*25)/pi.
_TERMS_PER_STAGE = 2.5
# A state that is left fewer times than this in a mission damps every ripple beyond the least count of terms.
_SLOW_EXITS = 4
# The count that covers the worst case is taken up to this many terms, and this many terms times transitions.
_SPARE_TERMS = 1000
_SPARE_WORK = 3e6
# Loops are measured again without the exits that have less than these shares of their state's likeliest.
_SHARES = (0, 1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 0.2)


def terms_needed(graph: csr_array | None, exits: np.ndarray, is_timed: np.ndarray, plan: Plan) -> int:
    """`graph` is None if it has no loops. `exits` has each timed state's total rate, times the mission."""
    stages = math.sqrt(min(plan.longest_path, exits.max()))
    if graph is None:
        return math.ceil(_TERMS_PER_STAGE * stages)
    is_quick = ~is_timed | (exits >= _SLOW_EXITS)
    quick = subgraph(graph, is_quick.take(tails(graph)))
    longest_loop = np.bincount(order_states(quick).component, is_timed).max()
    worst_case = _TERMS_PER_STAGE * max(stages, min(longest_loop, math.sqrt(exits.max())))
    spare = min(_SPARE_TERMS, _SPARE_WORK / graph.nnz)
    if worst_case <= spare:
        return math.ceil(worst_case)
    loop = max(_spans(part)[1] for part in _thinned(quick))
    path = max(_spans(part)[0] for part in _thinned(graph))
    return math.ceil(min(worst_case, _TERMS_PER_STAGE * max(loop, math.sqrt(plan.depth + path))))


def _thinned(graph: csr_array) -> list[csr_array]:
    """A rare short cut hides the length of a loop from a search, and does nothing to damp its ripple."""
    likeliest = np.zeros(graph.shape[0])
    np.maximum.at(likeliest, source := tails(graph), graph.data)
    share = graph.data / likeliest[source]
    by_size = {int((kept := share >= least).sum()): kept for least in _SHARES}
    return [subgraph(graph, kept) for kept in by_size.values()]


def _spans(graph: csr_array) -> tuple[int, int]:
    """About the length of the longest path, and of the longest loop, by a search from one state of each component."""
    ordering, source = order_states(graph), tails(graph)
    inner = subgraph(graph, ordering.component[source] == ordering.component[graph.indices])
    if not inner.nnz:
        return int(ordering.level.max()), 0
    steps = distances(inner, np.unique(ordering.component, return_index=True)[1])
    return int(ordering.level.max() + steps.max()), int((steps[tails(inner)] - steps[inner.indices]).max()) + 1
