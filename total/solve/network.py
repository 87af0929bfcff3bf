"""The linear system of the `tight` method, solved for many points of the Laplace domain at once.

With R the weights of the edges, it is y (D(s) - R) = b. For each state, D(s) is the sum of its edges'
weights and its leak, plus s where the clock runs.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from total.progress import Monitor
from total.solve.components import SparseSolver, invert
from total.solve.ordering import order_states, subgraph, tails

_LARGEST_DENSE = 32
# The most weight that one state may put off to the next sweep. Rates are per mission, and every s
# is at least 1 on that scale, so each sweep leaves at most 4/5 of what is outstanding.
_MOST_DEFERRED_RATE = 4.0
_MOST_DEFERRED_PROBABILITY = 0.01
_MOST_SWEEPS = 2000
_EPSILON = float(np.finfo(float).eps)


class Plan:
    """The order of work, which the lower and the upper weights share.

    Small components are inverted. Large ones are broken up by putting off their slow edges to further
    sweeps; what stays large is factored. The graph's edges may be parallel, but not loops.
    """

    def __init__(self, graph: csr_array, is_timed: np.ndarray, mission: float) -> None:
        ordering = order_states(graph)
        self.is_deferred: np.ndarray | None = None
        self.longest_cycle = int(ordering.size.max())
        if self.longest_cycle > _LARGEST_DENSE:
            source = tails(graph)
            inside = ordering.component[source] == ordering.component[graph.indices]
            inside &= ordering.size[source] > _LARGEST_DENSE
            budget = np.where(is_timed, _MOST_DEFERRED_RATE / mission, _MOST_DEFERRED_PROBABILITY)
            share = budget / np.maximum(1, np.bincount(source[inside], minlength=len(budget)))
            if (is_deferred := inside & (graph.data <= share[source])).any():
                self.is_deferred = is_deferred
                ordering = order_states(subgraph(graph, ~is_deferred))
        size = np.minimum(ordering.size, _LARGEST_DENSE + 1)
        group = ordering.level.astype(np.int64) * (_LARGEST_DENSE + 2) + size
        self.order = np.lexsort((ordering.component, group))
        self.position = np.empty(len(group), np.int32)
        self.position[self.order] = np.arange(len(group), dtype=np.int32)
        self.component = ordering.component
        self.size = size[self.order]
        self.is_timed = is_timed[self.order]
        self.depth = int(ordering.level.max()) + 1
        cuts = [0, *(np.diff(group[self.order]).nonzero()[0] + 1).tolist(), len(group)]
        self.groups = [slice(start, stop) for start, stop in itertools.pairwise(cuts)]
        """Runs of states that have the same level and the same size of component."""

    def incoming(self, graph: csr_array) -> csr_array:
        """Return a row for each state in the order of work, holding the weights of the edges into it."""
        renamed = csr_array((graph.data, self.position.take(graph.indices), graph.indptr), shape=graph.shape)
        transposed = renamed.tocsc()
        rows = (transposed.data, self.position.take(transposed.indices), transposed.indptr)
        return csr_array(rows, shape=graph.shape)

    @property
    def numbers_per_point(self) -> int:
        """About how many numbers must be held for each point s that is solved."""
        dense = int(self.size[(self.size > 1) & (self.size <= _LARGEST_DENSE)].sum())
        factored = int(np.count_nonzero(self.size > _LARGEST_DENSE))
        return len(self.size) * (1 if self.is_deferred is None else 3) + 3 * dense + 200 * factored


@dataclass
class _DenseComponents:
    """All the components of one size."""

    states: np.ndarray
    weights: np.ndarray


class Network:
    def __init__(self, plan: Plan, graph: csr_array, leak: np.ndarray) -> None:
        self.plan = plan
        self.deferred: csr_array | None = None
        self.inner: csr_array | None = None
        self.dense: dict[int, _DenseComponents] = {}
        if plan.is_deferred is not None:
            deferred = subgraph(graph, plan.is_deferred)
            self.deferred, graph = plan.incoming(deferred), subgraph(graph, ~plan.is_deferred)
            leak = leak + deferred.sum(axis=1)
        if plan.size.max() > 1:
            inside = plan.component[tails(graph)] == plan.component[graph.indices]
            self.inner, graph = plan.incoming(subgraph(graph, inside)), subgraph(graph, ~inside)
            self._gather_dense(self.inner)
        self.leak = (leak + graph.sum(axis=1))[plan.order]
        incoming = plan.incoming(graph)
        self.inflows = [_rows(incoming, group) for group in plan.groups]

    def _gather_dense(self, inner: csr_array) -> None:
        for size in np.unique(self.plan.size).tolist():
            if 1 < size <= _LARGEST_DENSE:
                states = (self.plan.size == size).nonzero()[0].reshape(-1, size)
                edges = inner[states.ravel()].tocoo()
                component, head = np.divmod(edges.row, size)
                weights = np.zeros((len(states), size, size))
                np.add.at(weights, (component, edges.col - states[component, 0], head), edges.data)
                self.dense[size] = _DenseComponents(states, weights)


def _rows(matrix: csr_array, rows: slice) -> csr_array:
    offsets = matrix.indptr[rows.start : rows.stop + 1]
    edges = slice(offsets[0], offsets[-1])
    shape = (len(offsets) - 1, matrix.shape[1])
    return csr_array((matrix.data[edges], matrix.indices[edges], offsets - offsets[0]), shape=shape)


def multiply(matrix: csr_array, block: np.ndarray) -> np.ndarray:
    """Multiply by a real matrix without making it complex."""
    return (matrix @ block.view(float)).view(block.dtype)  # type: ignore[no-any-return]


class Solver:
    """A network at some points s. Blocks have a row for each state in the order of work, and a column for each s."""

    def __init__(self, network: Network, points: np.ndarray, monitor: Monitor) -> None:
        self._network, self._points, self._monitor = network, points, monitor
        self._inverses = {
            size: invert(dense.weights[:, None], np.moveaxis(self._leaks(dense.states), -1, 1))
            for size, dense in network.dense.items()
        }
        self._factored: dict[int, list[SparseSolver]] = {}
        self._unfinished = 0.0
        self.sweeps = 0

    @property
    def error(self) -> float:
        """An estimate of the relative error of the solutions so far."""
        refined = (solver.error for solvers in self._factored.values() for solver in solvers)
        steps = self._network.plan.depth * max(1, self.sweeps)
        return 2 * _EPSILON * math.sqrt(16 + steps) + self._unfinished + max(refined, default=0)

    def solve(self, block: np.ndarray, tolerance: float, least_sweeps: int = 0) -> np.ndarray:
        """Overwrite the right-hand sides with the solutions. The first point must be the slowest to converge."""
        total = term = self._sweep(block)
        if self._network.deferred is None:
            return total
        for sweep in range(1, _MOST_SWEEPS):
            term = self._sweep(multiply(self._network.deferred, term))
            total += term
            change = float((np.abs(term[:, 0]) / (np.abs(total[:, 0]) + 1e-280)).max())
            if sweep >= least_sweeps and not change * sweep > tolerance:
                break
        self.sweeps = max(self.sweeps, sweep)
        self._unfinished = max(self._unfinished, change * sweep if change * sweep <= tolerance else np.inf)
        return total

    def _leaks(self, states: slice | np.ndarray) -> np.ndarray:
        is_timed = self._network.plan.is_timed[states][..., None]
        return self._network.leak[states][..., None] + is_timed * self._points  # type: ignore[no-any-return]

    def _sweep(self, block: np.ndarray) -> np.ndarray:
        plan = self._network.plan
        solved = dict.fromkeys(self._inverses, 0)
        for group, inflow in zip(plan.groups, self._network.inflows, strict=True):
            self._monitor.report("")
            rows, size = block[group], int(plan.size[group.start])
            rows += multiply(inflow, block)
            if size == 1:
                rows /= self._leaks(group)
            elif size <= _LARGEST_DENSE:
                stacked = rows.reshape(-1, size, len(self._points))
                first, solved[size] = solved[size], solved[size] + len(stacked)
                stacked[:] = np.einsum("cis,csij->cjs", stacked, self._inverses[size][first : solved[size]])
            else:
                for column, solver in enumerate(self._sparse_solvers(group)):
                    rows[:, column] = solver.solve(rows[:, column])
        return block

    def _sparse_solvers(self, group: slice) -> list[SparseSolver]:
        if group.start not in self._factored:
            assert self._network.inner is not None
            weights = self._network.inner[group, group].T.tocsr()
            self._factored[group.start] = [SparseSolver(weights, leak) for leak in self._leaks(group).T]
        return self._factored[group.start]
