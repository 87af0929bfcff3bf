"""Finds the distinct rates among the transitions, so that each is evaluated and printed once."""

import numpy as np

from total.assist.explorer import Graph
from total.assist.program import Program
from total.assist.rules import Move
from total.assist.space import Frame
from total.diagnostics import TextPlace
from total.markov.model import RateFamily
from total.progress import Monitor

_LARGEST_LOOKUP = 1 << 20


def distinct_rates(program: Program, graph: Graph, monitor: Monitor) -> tuple[list[RateFamily], np.ndarray]:
    """Return a family for each rule that was used, and the id of each transition's rate."""
    sources = np.repeat(np.arange(len(graph.degrees), dtype=np.int32), graph.degrees)
    by_rule = graph.ranks.argsort(kind="stable")
    ends = np.searchsorted(graph.ranks[by_rule], np.arange(len(program.moves), dtype=graph.ranks.dtype), "right")
    rate_ids = np.empty(len(sources), np.int32)
    families: list[RateFamily] = []
    places: dict[int, TextPlace] = {}
    next_id = 0
    for move, transitions in zip(program.moves, np.split(by_rule, ends[:-1]), strict=False):
        if not len(transitions):
            continue
        monitor.report("Generating: collecting the rates")
        slots: dict[int, np.ndarray] = {}
        if move.slots:
            slots, rows = _distinct_slots(move, Frame(graph.states.take(sources.take(transitions), axis=1)))
            rate_ids[transitions] = rows + next_id
        else:
            rate_ids[transitions] = next_id
        if move.at not in places:
            places[move.at] = TextPlace.at(program.findings.text, move.at)
        families.append(RateFamily(move.kind, move.formulas, places[move.at], slots))
        next_id += len(families[-1])
    return families, rate_ids


def _distinct_slots(move: Move, frame: Frame) -> tuple[dict[int, np.ndarray], np.ndarray]:
    columns = {key: np.broadcast_to(value.compute(frame), frame.size) for key, value in move.slots.items()}
    codes, span = np.zeros(frame.size, np.int64), 1
    for column in columns.values():
        low, high = column.min().item(), column.max().item()
        if isinstance(low, float) or high - low >= _LARGEST_LOOKUP:
            values, column = np.unique(column, return_inverse=True)
            low, high = 0, len(values) - 1
        if span > _LARGEST_LOOKUP:
            firsts, codes = _renumber(codes, span)
            span = len(firsts)
        codes = codes * (high - low + 1) + (column - low)
        span *= high - low + 1
    firsts, codes = _renumber(codes, span)
    return {key: column[firsts] for key, column in columns.items()}, codes


def _renumber(codes: np.ndarray, span: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a row for each distinct code, and the codes without gaps."""
    if span > min(_LARGEST_LOOKUP, 8 * len(codes)):
        _, firsts, dense = np.unique(codes, return_index=True, return_inverse=True)
        return firsts, dense
    row_of_code = np.full(span, -1)
    row_of_code[codes] = np.arange(len(codes))
    is_used = row_of_code >= 0
    return row_of_code[is_used], (is_used.cumsum() - 1)[codes]
