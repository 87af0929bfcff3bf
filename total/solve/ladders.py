"""The likeliest sequences of events that end in failure.

A state's level is the fewest slow events that lead to it. A path to failure last leaves each level upward at one
event. Those events and the fatal one are its *ladder*, which leaves out faults that came and went or were repaired.
Every path has just one, so the probabilities of the ladders add up to that of failure.
"""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from total.markov.graphs import reachable, spans, subgraph, tails
from total.markov.instance import Instance
from total.markov.model import LIVE, Kind
from total.progress import Monitor
from total.solve.contour import TOLERANCE, Contour
from total.solve.exits import weigh_exits
from total.solve.network import Network, Solver
from total.solve.plan import Plan
from total.solve.transforms import Transforms

NONE = -1
_FAST_EVENTS_PER_MISSION = 100
_MOST_EXPANSIONS = 400
_MOST_STATES_VISITED = 600_000
# In a large model, only excursions of this many levels are followed. What that misses is left unexplained.
_BAND, _MOST_STATES_WITHOUT_BAND = 2, 3000
# Prefixes are ranked by their likeliest single path, and many paths may share one ladder.
_PATHS_PER_LADDER = 300


@dataclass(frozen=True)
class Step:
    event: int
    is_slow: bool
    during: int
    """The fast event that was awaited when it came, or NONE."""


@dataclass(frozen=True)
class Ladder:
    steps: tuple[Step, ...]
    cause: int
    probability: float
    is_single_fault: bool
    """Whether it can happen with one slow event. A ladder of one may also stand for a fault that outlasts another."""


def ladders(
    instance: Instance,
    event_of_rate: np.ndarray,
    subject_of_event: np.ndarray,
    rank: np.ndarray,
    wanted: int,
    monitor: Monitor,
) -> list[Ladder]:
    """Return about the `wanted` likeliest, and all that have one slow event.

    A slow event comes during the fast one that is highest in `rank`, of its own subject if there is any.
    """
    if instance.lee is not None or not instance.time:
        return []
    with np.errstate(all="ignore"):
        search = _Search(instance, event_of_rate, subject_of_event, rank, monitor)
        return search.run(wanted) if search.can_fail else []


class _Search:
    def __init__(
        self, instance: Instance, event_of_rate: np.ndarray, subject: np.ndarray, rank: np.ndarray, monitor: Monitor
    ) -> None:
        self._model = model = instance.model
        self._monitor, self._event_of_rate, self._subject, self._rank = monitor, event_of_rate, subject, rank
        self._transforms = transforms = Transforms(instance, instance.start.upper, monitor, keeps_graph=True)
        self._weights = weigh_exits(instance).most
        is_rare = instance.rates[:, 0] * instance.time <= _FAST_EVENTS_PER_MISSION
        self._is_slow = ((instance.kinds == Kind.SLOW) & is_rare)[model.rate_ids]
        self._is_failure = np.array([*(not cause.pruned for cause in model.causes), False])[model.cause_of]
        self.can_fail = bool((reachable(transforms.graph, transforms.origins) & self._is_failure).any())
        if not self.can_fail:
            return
        self._contour = Contour.for_failure(transforms)
        # One real point ranks the prefixes.
        self._points = np.append(self._contour.points, pivot := 3 / instance.time)
        costs = csr_array(
            (np.where(self._is_slow, 1, 1e-7), model.destinations, model.offsets), shape=transforms.graph.shape
        )
        self._fast = subgraph(costs, ~self._is_slow & (self._weights > 0))
        steps = dijkstra(subgraph(costs, self._weights > 0), indices=transforms.origins, min_only=True)
        self._level = np.where(np.isfinite(steps) & (model.cause_of == LIVE), steps, NONE).astype(np.int64)
        graph = transforms.graph
        exits = (graph.sum(axis=1) + transforms.leak + pivot * transforms.is_timed)[tails(graph)]
        surprise = csr_array(
            (1e-9 - np.log(np.minimum(graph.data / exits, 1)), graph.indices, graph.indptr), shape=graph.shape
        )
        self._outlook = np.exp(-dijkstra(surprise.T, indices=self._is_failure.nonzero()[0], min_only=True))
        self._regions: dict[int, tuple[np.ndarray, csr_array]] = {}
        self._visited = 0

    def run(self, wanted: int) -> list[Ladder]:
        origins, order = self._transforms.origins, itertools.count()
        origins = origins[self._level[origins] == 0]
        start = np.repeat(self._transforms.starting_flows()[origins, None].astype(complex), len(self._points), axis=1)
        waiting = [(False, 0.0, next(order), tuple[Step, ...](), origins, start)] if len(origins) else []
        found: list[tuple[float, Ladder]] = []
        expansions = 0
        while waiting:
            is_deep, promise, _, steps, states, inflows = heapq.heappop(waiting)
            best = sorted((weight for weight, _ in found), reverse=True)
            least = max(best[wanted - 1] if len(best) >= wanted else 0, 1e-4 * sum(best))
            is_spent = self._visited > _MOST_STATES_VISITED or expansions > _MOST_EXPANSIONS
            if is_deep and (is_spent or -promise * _PATHS_PER_LADDER < least):
                break
            expansions += is_deep
            self._monitor.report(f"Finding the likeliest sequences: {len(found)} so far")
            for step, cause, heads, flows, is_direct in self._climbs(len(steps), states, inflows):
                if cause != LIVE:
                    total = flows.sum(axis=0)
                    probability = float((total[:-1] @ self._contour.weights).real)
                    found.append(
                        (
                            total[-1].real,
                            Ladder((*steps, step), cause, probability, is_direct and len(steps) + step.is_slow <= 1),
                        )
                    )
                elif promise := float(flows[:, -1].real @ self._outlook[heads]):
                    heapq.heappush(waiting, (bool(steps), -promise, next(order), (*steps, step), heads, flows))
        return sorted((ladder for _, ladder in found if ladder.probability > 0), key=lambda ladder: -ladder.probability)

    def _region(self, level: int) -> tuple[np.ndarray, csr_array]:
        """The states of a level, and those above it that lead back to it."""
        if level not in self._regions:
            states = (self._level >= level).nonzero()[0]
            if len(states) > _MOST_STATES_WITHOUT_BAND:
                states = states[self._level[states] <= level + _BAND]
            graph = self._transforms.graph[states][:, states]
            leads_back = reachable(graph.T.tocsr(), (self._level[states] == level).nonzero()[0])
            self._regions[level] = states[leads_back], graph[leads_back][:, leads_back]
        return self._regions[level]

    def _stay(self, level: int, entered: np.ndarray, inflows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flow through the states of a level that follows some inflows, before any fall below it."""
        transforms, (states, graph) = self._transforms, self._region(level)
        is_reached = reachable(graph, np.searchsorted(states, entered))
        states, graph = states[is_reached], graph[is_reached][:, is_reached]
        self._visited += len(states)
        is_outside = np.ones(len(self._level))
        is_outside[states] = 0
        plan = Plan(graph, transforms.is_timed[states])
        network = Network(
            plan, graph, transforms.leak[states] + transforms.graph[states] @ is_outside, transforms.mission
        )
        block = np.zeros((len(states), len(self._points)), complex)
        block[plan.position[np.searchsorted(states, entered)]] = inflows
        flows = Solver(network, self._points, 100 * TOLERANCE, self._monitor).solve(block)[plan.position]
        is_level = self._level[states] == level
        return states[is_level], flows[is_level]

    def _climbs(
        self, level: int, entered: np.ndarray, inflows: np.ndarray
    ) -> list[tuple[Step, int, np.ndarray, np.ndarray, bool]]:
        """Each way up or to failure: its step and cause, the states that it enters, the flow into each, and
        whether fast events alone can lead to it."""
        model, (states, flows) = self._model, self._stay(level, entered, inflows)
        edges = spans(model.offsets[states], model.offsets[states + 1])
        rows = np.arange(len(states)).repeat(np.diff(model.offsets)[states])
        edges, rows = edges[self._weights[edges] > 0], rows[self._weights[edges] > 0]
        heads, events, is_slow = (
            model.destinations[edges],
            self._event_of_rate[model.rate_ids[edges]],
            self._is_slow[edges],
        )
        during = np.where(is_slow, self._awaited(rows, events, ~is_slow), NONE)
        is_wanted = self._is_failure[heads] | (self._level[heads] > level)
        keys = np.stack([events, is_slow, during, model.cause_of[heads]], axis=1)[is_wanted]
        kinds, kind_of = np.unique(keys, axis=0, return_inverse=True)
        is_direct, found = reachable(self._fast[states][:, states], np.searchsorted(states, entered)), []
        for number, (event, slow, awaited, cause) in enumerate(kinds.tolist()):
            chosen = is_wanted.nonzero()[0][kind_of.ravel() == number]
            ends, end_of = np.unique(heads[chosen], return_inverse=True)
            passing = csr_array((self._weights[edges[chosen]], (end_of, rows[chosen])), shape=(len(ends), len(states)))
            found.append(
                (Step(event, bool(slow), awaited), cause, ends, passing @ flows, bool(is_direct[rows[chosen]].any()))
            )
        return found

    def _awaited(self, rows: np.ndarray, events: np.ndarray, is_fast: np.ndarray) -> np.ndarray:
        """For each edge, the fast event out of the same state that best describes what was under way."""
        count = len(self._rank)
        scores = (self._rank[events] * count + events)[is_fast]
        awaited = np.full(len(rows), NONE)
        for keys in (rows, rows * (self._subject.max() + 1) + self._subject[events]):
            distinct, key_of = np.unique(keys, return_inverse=True)
            best = np.full(len(distinct), NONE)
            np.maximum.at(best, key_of[is_fast], scores)
            awaited = np.where(best[key_of] == NONE, awaited, best[key_of] % count)
        return awaited
