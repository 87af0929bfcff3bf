"""Keeps a part's model small: whole if that is small enough, and else pruned ever deeper until little is lost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from total.analysis.part_models import PartModel, part_model
from total.diagnostics import LimitError
from total.progress import Monitor
from total.tables.prune_rule import PruneRule
from total.translate.parts import Part
from total.translate.pruning import Depths, binding

MOST_WHOLE_STATES = 50_000
MOST_PRUNED_STATES = 3_000_000
_FIRST_DEPTHS, _LEAST_DEPTHS = (3, 3, 2), (2, 2, 2)
_LEAST_WITH_TWO = 4
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Trial(Generic[Answer]):
    model: PartModel
    answer: Answer
    masses: Sequence[float]
    """Of each PRUNEIF."""
    allowed: float

    @property
    def is_enough(self) -> bool:
        return sum(self.masses) <= self.allowed


def settled_model(part: Part, monitor: Monitor) -> PartModel | None:
    """The model, unless the depth of pruning has yet to be found."""
    if (rule := part.system.settings.prune) != "auto":
        return part_model(part, rule if isinstance(rule, PruneRule) else None, monitor)
    try:
        return part_model(part, None, monitor.limited(MOST_WHOLE_STATES))
    except LimitError:
        return None


def deepened(
    part: Part, attempt: Callable[[PartModel], Trial[Answer]], monitor: Monitor, most_states: int = MOST_PRUNED_STATES
) -> Trial[Answer]:
    """Return the first trial that is enough, or else the last that fits."""
    try:
        trial = attempt(part_model(part, _FIRST_DEPTHS, monitor.limited(most_states)))
    except LimitError:
        return attempt(part_model(part, _LEAST_DEPTHS, monitor))
    step = 1
    while not trial.is_enough and (depths := _raised(trial, step)) != trial.model.rule:
        deeper = monitor.prefixed(f"Up to {depths[0]} faults. ")
        try:
            following = attempt(part_model(part, depths, deeper.limited(most_states)))
        except LimitError:
            if step == 1:
                break
            step = 1
            continue
        # Where each fault adds few states, small steps would only repeat the work.
        growth = following.model.instance.model.state_count / trial.model.instance.model.state_count
        trial, step = following, step * 2 if growth < 1.5 else max(1, step // 2) if growth > 3 else step
    return trial


def _raised(trial: Trial[Answer], step: int) -> Depths:
    """Raise each depth whose PRUNEIF takes too much."""
    depths = trial.model.rule
    assert isinstance(depths, tuple)
    masses = dict(zip(binding(depths), trial.masses, strict=False))
    raised = [most + step * (masses.get(n, 0) > trial.allowed / len(masses)) for n, most in enumerate(depths, 1)]
    # Two faults at once are the usual way to fail, so they are followed almost as far as any.
    raised[1] = max(raised[1], min(raised[0], _LEAST_WITH_TWO))
    return tuple(max(raised[overlap:]) for overlap in range(len(raised)))
