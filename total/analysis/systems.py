"""Solves a system of tables, always by way of its ASSIST text."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from total.analysis.assist_models import constants_of
from total.analysis.combining import combined
from total.analysis.generation import generated_model
from total.assist.generator import generate
from total.assist.mod_file import mod_text
from total.assist.program import Inputs, compile_program
from total.diagnostics import InputError, LimitError, refusal
from total.markov.instance import Controls, Instance
from total.markov.model import Cause, Kind, Model
from total.markov.rates import evaluate_rates
from total.progress import SILENT, Monitor
from total.results import Point, Result, Run
from total.solve.methods import WIDE, solve
from total.tables.schema import System
from total.translate.parts import has_general_recovery, independent_parts
from total.translate.translator import Translation, translate

GAMMA_RACE = (
    "Assumed: a general recovery that races with fast exponential events has a gamma law, "
    "since a mean and a deviation do not settle the race."
)
ONE_AT_A_TIME = "Assumed: general recoveries that are pending together run one after another, in table order."
_VALUES_AND_COMMENTS = re.compile(r"\(\*.*?\*\)|^\w+ = [-+.0-9E]+;", re.DOTALL | re.MULTILINE)
_MOST_STATES_TO_SHARE_CAUSES = 20_000


def solve_system(system: System, method: str = "tight", monitor: Monitor = SILENT) -> Result:
    parts = independent_parts(system)
    points, states, transitions, assumptions = [], 0, 0, set()
    for part in parts:
        translation = translate(part.system)
        with _in_terms_of_tables():
            model, point = _solve(translation, method, monitor)
        points.append((point, part.copies))
        states, transitions = states + model.state_count, transitions + model.transition_count
        assumptions |= {GAMMA_RACE} if _has_race(model) else set()
        assumptions |= {ONE_AT_A_TIME} if translation.queues_recoveries else set()
    point = combined(points)
    if method != "sure" and (len(points) > 1 or parts[0].copies > 1):
        point = _with_sharper_causes(point, system, monitor)
    settings = system.settings
    target = None if settings.target is None else float(settings.target)
    run = Run(method, states, transitions, (point,))
    return Result((run,), settings.name, target, "h", assumptions=tuple(sorted(assumptions)))


def assist_text(system: System) -> str:
    return translate(system).text


def mod_pieces(system: System, monitor: Monitor = SILENT) -> Iterator[str]:
    """Generate the whole system as one model, and return its text in the SURE language."""
    try:
        with _in_terms_of_tables():
            return mod_text(generate(assist_text(system), monitor=monitor), monitor)
    except LimitError as error:
        if len(parts := independent_parts(system)) == 1 and parts[0].copies == 1:
            raise
        advice = "Solving treats independent groups apart, but a .mod file holds them all. Export the .ast instead."
        raise LimitError(error.reason, advice) from None


@contextmanager
def _in_terms_of_tables() -> Iterator[None]:
    """The user has not seen the generated text, so its line numbers and remedies would mean nothing."""
    try:
        yield
    except LimitError as error:
        advice = "Fewer copies, spares or kinds of fault in the groups that share a pool make it smaller."
        raise LimitError(error.reason, advice) from None
    except InputError as error:
        first = next(problem for problem in error.problems if problem.is_error)
        raise refusal(f"The rates are too extreme to work with. Check their units. {first.message}") from None


def _solve(translation: Translation, method: str, monitor: Monitor) -> tuple[Model, Point]:
    program = compile_program(translation.text, Inputs())
    model = generated_model(program, " ".join(_VALUES_AND_COMMENTS.sub("", translation.text).split()), monitor).model
    model, constants = replace(model, causes=tuple(map(Cause, translation.causes))), constants_of(program)
    instance = Instance.of(model, evaluate_rates(model, constants), constants["TIME"])
    # A table has no TRUNC to raise, so loops are followed for as long as they matter.
    return model, solve(replace(instance, controls=Controls(most_visits=math.inf)), method, monitor)


def _has_race(model: Model) -> bool:
    kinds = model.kind_of_rate
    if Kind.GENERAL not in kinds or Kind.FAST not in kinds:
        return False
    kinds, sources = kinds[model.rate_ids], model.sources()
    return bool(np.isin(sources[kinds == Kind.FAST], sources[kinds == Kind.GENERAL]).any())


def _with_sharper_causes(point: Point, system: System, monitor: Monitor) -> Point:
    """Where failure is likely, it matters which part fails first. Only the whole model tells."""
    is_loose = any(cause.upper - cause.lower > WIDE * point.upper for cause in point.causes)
    # In the whole model, general recoveries of different parts would queue: a slightly different system.
    if is_loose and not any(has_general_recovery(system, group) for group in system.groups.values()):
        with suppress(LimitError):
            small = replace(monitor, max_states=min(monitor.max_states, _MOST_STATES_TO_SHARE_CAUSES))
            return replace(point, causes=_solve(translate(system), "tight", small)[1].causes)
    return point
