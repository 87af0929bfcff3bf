"""The numbers behind a model's rates, for one set of constants."""

from collections.abc import Mapping

import numpy as np

from total.diagnostics import InputError, Problem, TextPlace, suggestion
from total.markov.formula import UndefinedSymbolError
from total.markov.model import Kind, Model, RateFamily

PROBABILITY_TOLERANCE = 1e-10


def evaluate_rates(model: Model, constants: Mapping[str, float]) -> np.ndarray:
    """Return a row for each distinct rate (see `RateFamily.values`), or refuse those that make no sense."""
    tables, first_rate = [np.empty((0, 3))], 0
    problems: dict[TextPlace | None, Problem] = {}
    for family in model.families:
        try:
            tables.append(family.values(constants))
            message = _complaint(model, family, tables[-1], first_rate)
        except UndefinedSymbolError as error:
            advice = suggestion(error.name, constants) or f" Define it, or pass --set {error.name}=VALUE."
            message = f"{error.name} has no value.{advice}"
        if message:
            problems.setdefault(family.place, Problem(message, family.place))
        first_rate += len(family)
    if problems:
        raise InputError(*problems.values())
    return np.concatenate(tables)


def _complaint(model: Model, family: RateFamily, table: np.ndarray, first_rate: int) -> str | None:
    first, deviation, probability = table.T
    checks = [(~np.isfinite(table).all(axis=1), "has no finite value")]
    if family.kind is Kind.GENERAL:
        checks += [
            ((first < 0) | (deviation < 0), "has a negative mean or deviation"),
            ((first == 0) & (deviation > 0), "has a mean of 0, so its deviation must be 0 too"),
            ((probability < 0) | (probability > 1 + PROBABILITY_TOLERANCE), "has a probability outside 0 to 1"),
        ]
    else:
        checks.append((first < 0, "is negative"))
    for wrong, words in checks:
        if wrong.any():
            row = int(wrong.argmax())
            state = model.source_of(int((model.rate_ids == first_rate + row).argmax()))
            return f"In {model.describe_state(state)}, the rate {list(family.texts())[row]} {words}."
    return None
