"""Generates models, keeping the last few, since a new value for a rate needs no new states."""

from collections import OrderedDict
from dataclasses import replace

from total.assist.generator import Generated, generate_program
from total.assist.lumping import Symmetries
from total.assist.program import Program
from total.progress import Monitor, TooManyStatesError

_MOST_MODELS = 32
_MOST_KEPT_TRANSITIONS = 5_000_000

_kept: OrderedDict[object, Generated] = OrderedDict()
_fewest_states: dict[object, int] = {}
"""Of models that were too large, so that the next try is refused at once."""


def generated_model(program: Program, rules: str, monitor: Monitor, symmetries: Symmetries = ()) -> Generated:
    """Programs with the same `rules` must differ only in their comments and the values of their constants."""
    key = (rules, program.scope.is_case_sensitive, program.structure, repr(symmetries))
    if key in _kept:
        _kept.move_to_end(key)
        monitor.require_states(len(_kept[key].graph.degrees))
        program.findings.adopt(_kept[key].program.findings)
        return replace(_kept[key], program=program)
    while (
        len(_kept) >= _MOST_MODELS
        or sum(each.model.transition_count for each in _kept.values()) > _MOST_KEPT_TRANSITIONS
    ):
        _kept.popitem(last=False)
    monitor.require_states(_fewest_states.get(key, 0))
    try:
        _kept[key] = generate_program(program, monitor, symmetries)
    except TooManyStatesError:
        if len(_fewest_states) >= _MOST_MODELS:
            _fewest_states.clear()
        _fewest_states[key] = monitor.max_states + 1
        raise
    return _kept[key]
