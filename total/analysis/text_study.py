"""The study of an ASSIST or a SURE file. Of several runs it takes the last, and of a sweep the worst point."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from total.analysis.documents import TextDocument
from total.analysis.lifetimes import model_lifetime
from total.analysis.narration import by_rates, by_rules
from total.analysis.runs import Trace
from total.analysis.studies import STEP, Piece, Study, looks_like_coverage, resolved, sensitivity
from total.answers import Sensitivity
from total.diagnostics import InputError
from total.markov.instance import SPECIAL_CONSTANTS, Instance
from total.progress import Monitor
from total.results import Lifetime, Point, Result
from total.solve.methods import solve
from total.solve.slopes import Slopes

# Floats near 1 are coarse, and the probability is linear in what a coverage leaves.
_LEAST_STEP_NEAR_ONE, _STEP_AT_ONE = 1e-10, 1e-7


class TextStudy(Study):
    def __init__(self, document: TextDocument, monitor: Monitor) -> None:
        self._document, self._monitor = document, monitor
        self._trace = Trace()
        self._solved: tuple[Result, Point] | None = None
        self.notes = []

    def solved(self) -> tuple[Result, Point]:
        if self._solved is None:
            self._trace = Trace()
            result = self._document.run("tight", self._monitor, self._trace)
            self._solved = result, result.runs[-1].worst
        return self._solved

    def _instance(self, scaled: tuple[str, float] | None = None) -> Instance:
        if not self._trace.models:
            self._document.run(self._document.least_method, self._monitor, self._trace)
        model = self._trace.models[-1]
        value = self.solved()[1].value if model.definitions.variable else None
        return replace(self._trace.models[-1].instance(value, scaled), wants_operational=False)

    def whole(self) -> Piece:
        instance, generated = self._instance(), self._trace.generated
        which = [f"run {len(self._trace.models)}, the last"] * (len(self._trace.models) > 1)
        if variable := self._trace.models[-1].definitions.variable:
            which.append(f"{variable} = {self.solved()[1].value:g}, the worst point of the sweep")
        self.notes = [f"This is for {', at '.join(which)}."] * bool(which)
        is_generated = generated and instance.model.destinations is generated.model.destinations
        narration = (
            by_rules(instance.model, generated.program) if generated and is_generated else by_rates(instance.model)
        )
        return Piece(", at ".join(which) or self._document.path.name, instance, narration)

    def pieces(self) -> list[Piece]:
        return [self.whole()]

    def sensitivities(self) -> Iterator[Sensitivity]:
        (_, point), base = self.solved(), self._instance()
        slopes, generated = Slopes(base, point.upper, self._monitor), self._trace.generated
        shaping = generated.program.shaping if generated else set()
        for name, value in self._trace.models[-1].definitions.at(point.value).constants.items():
            is_control = name in SPECIAL_CONSTANTS and name != "TIME"
            if is_control or not value or name.startswith("#") or (name in shaping and float(value).is_integer()):
                continue
            step = STEP * value
            if looks_like_coverage(value) or value == 1:
                step = max(STEP * (1 - value), _STEP_AT_ONE if value == 1 else _LEAST_STEP_NEAR_ONE)
            step = value - (value - step)
            self._monitor.report(f"Sensitivity to {name}")
            # A value may be at the edge of what the model allows.
            with suppress(InputError):
                if name in shaping:
                    varied = self._document.with_settings({name: repr(value - step)}).solve("tight", self._monitor)
                    change: float | None = varied.runs[-1].worst.upper - point.upper
                else:
                    other = self._instance((name, value - step))
                    if _has_same_numbers(base, other):
                        continue
                    change = slopes.change(other)
                    if change is None:
                        change = resolved(solve(other, "tight", self._monitor).upper - point.upper, base, point)
                yield sensitivity(
                    name, value, step, (change or 0) / point.upper, is_coverage=looks_like_coverage(value)
                )

    def lifetime(self) -> Lifetime | None:
        instance = self._instance()
        if instance.lee is not None:
            self.notes.append("A LEE model gives no times for its recoveries, so it has no sequences and no MTTF.")
            return None
        return model_lifetime(instance, self._monitor)


def _has_same_numbers(first: Instance, second: Instance) -> bool:
    pairs = ((first.rates, second.rates), (first.start.upper, second.start.upper), (first.time, second.time))
    is_same_lee = first.lee is None or second.lee is None or np.array_equal(first.lee, second.lee, equal_nan=True)
    return is_same_lee and all(np.array_equal(*pair) for pair in pairs)
