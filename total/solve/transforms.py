"""The Laplace-Stieltjes transforms that the `tight` method inverts, with time measured in missions."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from total.markov.model import LIVE, Model
from total.progress import Monitor
from total.solve.exits import Exits
from total.solve.network import Network, Plan, Solver, multiply
from total.solve.ordering import reachable, subgraph, tails

# A transform can be hundreds of orders smaller than the probability behind it, so all start this large.
SCALE = 2.0**800
MOST, LEAST, DELAY = range(3)
_BYTES_PER_BATCH = 600e6
_MOST_POINTS_PER_BATCH = 48


@dataclass(frozen=True)
class Samples:
    values: np.ndarray
    """By function (MOST alone for a Markov model), then cause, then point."""
    error: float
    """An estimate of their error, relative to the value at the real part of the point."""


class Transforms:
    """For each cause: F+ (MOST), and with general exits also F- (LEAST) and G (DELAY)."""

    def __init__(self, model: Model, exits: Exits, mission: float, monitor: Monitor) -> None:
        self._mission, self._monitor = mission, monitor
        self._sweeps = 0
        self._samples_taken = 0
        count, sources = model.state_count, model.sources()
        # With 64-bit offsets scipy would widen the destinations too.
        offsets = model.offsets.astype(np.int32) if model.transition_count < 2**31 else model.offsets

        def graph_of(weights: np.ndarray) -> csr_array:
            return csr_array((weights, model.destinations, offsets), shape=(count, count))

        is_end = model.cause_of != LIVE
        is_timed = ~(exits.is_general | is_end)
        kept = (exits.most > 0) & (sources != model.destinations)
        graph = subgraph(graph_of(exits.most), kept)
        is_reached = reachable(graph, np.array([model.start]))
        self.is_possible = np.bincount(model.cause_of[is_end & is_reached], minlength=len(model.causes)) > 0
        self.is_markov = not (exits.is_general & is_reached).any()
        is_general = exits.is_general
        if is_general.any():
            # A loop of general states that nothing leaves would stop the clock for ever. It never fails.
            is_general = is_general & is_reached & reachable(graph.T.tocsr(), is_end.nonzero()[0])
            kept &= (is_timed | is_general).take(sources)
            graph = subgraph(graph_of(exits.most), kept)
        del sources
        self.plan = plan = Plan(graph, is_timed, mission)
        self.start_rate = float(graph[[model.start]].sum()) * mission if is_timed[model.start] else None
        self._start = plan.position[model.start]

        def network_of(weights: np.ndarray) -> Network:
            leak = np.where(is_timed, 0.0, 1 - is_general * graph_of(weights).sum(axis=1))
            return Network(plan, graph if weights is exits.most else subgraph(graph_of(weights), kept), leak)

        self._most = network_of(exits.most)
        if exits.least is not None and exits.time is not None and not self.is_markov:
            self._least = network_of(exits.least)
            self._delays = plan.incoming(subgraph(graph_of(exits.time / mission), exits.time > 0))
        ends = is_end.nonzero()[0]
        entries = (np.ones(len(ends)), (model.cause_of[ends], plan.position[ends]))
        self._collect = csr_array(entries, shape=(len(model.causes), count))
        self._graph = graph if plan.longest_cycle > 1 else None

    def sample(self, points: np.ndarray, tolerance: float) -> Samples:
        """Points come by rising distance from 0. At a real point where a transform diverges, it is infinite."""
        numbers = self.plan.numbers_per_point * (1 if self.is_markov else 2)
        size = int(np.clip(_BYTES_PER_BATCH // (numbers * points.itemsize), 1, _MOST_POINTS_PER_BATCH))
        if points[0].imag == 0:
            self._sweeps = 0
        with np.errstate(all="ignore"):
            batches = [self._sample(part, tolerance) for part in np.array_split(points, -(-len(points) // size))]
        return Samples(np.concatenate([b.values for b in batches], axis=-1), max(b.error for b in batches))

    def _sample(self, points: np.ndarray, tolerance: float) -> Samples:
        self._samples_taken += len(points)
        self._monitor.report(f"Solving: {len(self.plan.order):,} states, transform point {self._samples_taken}")
        most = Solver(self._most, points / self._mission, self._monitor)
        # A complex point takes as many sweeps as the real one before it, which bounds it.
        least_sweeps = self._sweeps if np.iscomplexobj(points) else 0
        flows = most.solve(self._starting_block(points), tolerance, least_sweeps)
        values, solvers = [self._gather(flows)], [most]
        if not self.is_markov:
            flows = most.solve(multiply(self._delays, flows), tolerance, least_sweeps)
            delays = self._gather(flows)
            solvers.append(least := Solver(self._least, points / self._mission, self._monitor))
            flows = least.solve(self._starting_block(points), tolerance, least_sweeps)
            values += [self._gather(flows), delays]
        self._sweeps = max(self._sweeps, *(solver.sweeps for solver in solvers))
        return Samples(np.array(values), max(solver.error for solver in solvers))

    def _starting_block(self, points: np.ndarray) -> np.ndarray:
        block = np.zeros((len(self.plan.order), len(points)), points.dtype)
        block[self._start] = SCALE
        return block

    def _gather(self, flows: np.ndarray) -> np.ndarray:
        values = multiply(self._collect, flows)
        if not np.iscomplexobj(flows) and self.plan.longest_cycle > 1:
            # The most probabilities of a loop can add up to more than 1. A negative flow shows that.
            values[:, ~(flows.min(axis=0) >= -1e-280)] = np.inf
        return values

    def cycle_span(self) -> int:
        """About the length of the longest loop, from the distances of its states from the start."""
        if self._graph is None or self.plan.longest_cycle <= 8:
            return self.plan.longest_cycle
        from scipy.sparse.csgraph import dijkstra

        distances = dijkstra(self._graph, indices=self.plan.order[self._start], unweighted=True)
        distances[np.isinf(distances)] = 0
        longest_step_back = (distances[tails(self._graph)] - distances[self._graph.indices]).max()
        return min(self.plan.longest_cycle, int(longest_step_back) + 1)
