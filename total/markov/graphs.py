"""Searches of a model's graph, held as a sparse matrix: its components and their levels, and what is reachable."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra


@dataclass(frozen=True)
class Ordering:
    """For each state: its strongly connected component, that component's size, and its level.

    An edge stays within a component or goes to a higher level.
    """

    component: np.ndarray
    size: np.ndarray
    level: np.ndarray


def order_states(graph: csr_array) -> Ordering:
    count = graph.shape[0]
    if (level := _levels(graph)) is not None:
        return Ordering(np.arange(count, dtype=np.int32), np.ones(count, np.int64), level)
    # scipy's search for components never ends on a graph with parallel edges.
    simple = graph.copy()
    simple.sum_duplicates()
    components, component = connected_components(simple, connection="strong")
    tails, heads = component.repeat(np.diff(simple.indptr)), component[simple.indices]
    between = tails != heads
    edges = (np.ones(between.sum(), bool), (tails[between], heads[between]))
    level = _levels(csr_array(edges, shape=(components, components)))
    assert level is not None
    return Ordering(component, np.bincount(component)[component], level[component])


def _levels(graph: csr_array) -> np.ndarray | None:
    """Return the length of the longest path to each node, or None if there is a cycle."""
    count, offsets = graph.shape[0], graph.indptr
    waiting = np.zeros(count, np.int32)
    np.add.at(waiting, graph.indices, np.int32(1))
    level = np.full(count, -1, np.int32)
    frontier, depth = (waiting == 0).nonzero()[0], 0
    while len(frontier):
        level[frontier] = depth
        heads = graph.indices.take(spans(offsets[frontier], offsets[frontier + 1]))
        np.subtract.at(waiting, heads, np.int32(1))
        if len(heads) > count // 8:
            frontier = ((waiting == 0) & (level < 0)).nonzero()[0]
        else:
            frontier = np.unique(heads[waiting[heads] == 0])
        depth += 1
    return level if (level >= 0).all() else None


def spans(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Return the ranges from each start to its stop, end to end."""
    lengths = stops - starts
    ends = lengths.cumsum()
    return np.arange(ends[-1]) + (stops - ends).repeat(lengths)  # type: ignore[no-any-return]


def reachable(graph: csr_array, origins: np.ndarray) -> np.ndarray:
    count = graph.shape[0]
    if len(origins) == 1:
        found = breadth_first_order(graph, int(origins[0]), return_predecessors=False)
    else:
        # One more node, with an edge to each origin.
        heads, offsets = np.append(graph.indices, origins), np.append(graph.indptr, graph.nnz + len(origins))
        extended = csr_array((np.ones(len(heads)), heads, offsets), shape=(count + 1, count + 1))
        found = breadth_first_order(extended, count, return_predecessors=False)[1:]
    is_reached = np.zeros(count, bool)
    is_reached[found] = True
    return is_reached


def distances(graph: csr_array, origins: np.ndarray) -> np.ndarray:
    """Return the fewest steps from an origin to each node, or 0 where there is no way."""
    steps: np.ndarray = dijkstra(graph, indices=origins, unweighted=True, min_only=True)
    return np.where(np.isinf(steps), 0, steps).astype(np.int64)


def search_widths(graph: csr_array, origins: np.ndarray) -> np.ndarray:
    return np.bincount(distances(graph, origins))


def subgraph(graph: csr_array, kept: np.ndarray) -> csr_array:
    """Keep some of a graph's edges, given as a mask over its data."""
    if kept.all():
        return graph
    dropped = (~kept).nonzero()[0]
    offsets = graph.indptr - np.searchsorted(dropped, graph.indptr).astype(graph.indptr.dtype)
    return csr_array((graph.data[kept], graph.indices[kept], offsets), shape=graph.shape)


def tails(graph: csr_array) -> np.ndarray:
    return np.arange(graph.shape[0], dtype=np.int32).repeat(np.diff(graph.indptr))
