"""Finds every problem in a spec, each at its table, row and column."""

import contextlib
import re
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from total.diagnostics import CellPlace, InputError, Problem, Severity, listing, suggestion
from total.tables import kinds
from total.tables.parameters import ParameterValues
from total.tables.quantities import NAME_PATTERN, scales_a_time
from total.tables.schema import ROW_TABLES, TABLES, System
from total.tables.spec import Spec

Values = dict[str, Any]


@dataclass(frozen=True)
class Review:
    """What a spec means, as far as it can be read."""

    problems: tuple[Problem, ...]
    values: dict[str, list[Values]]
    """By table and row: the value of each column that has no error, defaults included."""
    system: System | None

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.is_error]

    def problems_in(self, table: str, row: int) -> dict[str | None, Problem]:
        """The gravest problem of each column of a row."""
        return {
            place.column: problem
            for problem in sorted(self.problems, key=lambda problem: problem.severity)[::-1]
            if isinstance(place := problem.place, CellPlace) and (place.table, place.row) == (table, row)
        }

    def meaning(self, table: str, row: int, column: str) -> str:
        values, definition = self.values[table][row], TABLES[table].columns.get(column)
        if not definition or column not in values or (values[column] is None and definition.default is None):
            return ""
        return definition.kind.words(values[column])

    def require_system(self) -> System:
        if self.system is None:
            raise InputError(*self.problems)
        return self.system


def review(spec: Spec) -> Review:
    return _Reviewer(spec).run()


class _Reviewer:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._parameters = ParameterValues(spec)
        self._problems: list[Problem] = []
        self._rows: dict[str, list[Any]] = {table: [] for table in TABLES}
        self._values: dict[str, list[Values]] = {table: [] for table in TABLES}

    def run(self) -> Review:
        for table, entries in self._spec.tables.items():
            for row in range(len(entries)):
                self._read_row(table, row)
        self._check_names()
        for table, check in (("components", self._component), ("pools", self._pool), ("groups", self._group)):
            for row, values in enumerate(self._values[table]):
                self._check_references(table, row, values)
                check(row, values)
                self._check_recovery_time(table, row, values)
        for table, example in (("components", "a processor"), ("groups", "a triad")):
            if not self._spec.tables[table]:
                message = f"There is no {TABLES[table].noun} yet. Add one, such as {example}."
                self._problems.append(Problem(message, CellPlace(table)))
        self._problems.sort(key=_reading_order)
        system = None
        if not any(problem.is_error for problem in self._problems):
            components, pools, groups = ({row.name: row for row in self._rows[table]} for table in ROW_TABLES)
            system = System(self._rows["system"][0], components, pools, groups, self._spec_words())
        return Review(tuple(self._problems), self._values, system)

    def _spec_words(self) -> dict[tuple[str, str], str]:
        rows = [entry for table in ROW_TABLES for entry in self._spec.tables[table]]
        return {
            (entry.name, column): cell for entry in rows for column, cell in entry.cells.items() if type(cell) is str
        }

    def _report(self, table: str, row: int, column: str | None, message: str, *, warn: bool = False) -> None:
        place = CellPlace(table, row, column, self._spec.tables[table][row].name)
        self._problems.append(Problem(message, place, Severity.WARNING if warn else Severity.ERROR))

    def _read_row(self, table: str, row: int) -> None:
        definition, entry = TABLES[table], self._spec.tables[table][row]
        try:
            self._rows[table].append(valid := definition.model.model_validate(entry.cells, context=self._parameters))
            self._values[table].append(dict(valid))
            return
        except ValidationError as invalid:
            errors = invalid.errors()
        for error in errors:
            column = str(error["loc"][0])
            if error["type"] == "missing":
                message = "This needs a value."
            elif error["type"] == "extra_forbidden":
                known = [*definition.columns, *([*TABLES][1:] if table == "system" else [])]
                advice = suggestion(column, known) or f" The known ones are {listing(known, 'and')}."
                message = f"There is no such {'key' if table == 'system' else 'column'}.{advice}"
            else:
                cycle = self._parameters.cycles.get(entry.name) if table == "parameters" else None
                message = cycle or str(error["ctx"]["error"])
            self._report(table, row, column, message)
        # The other cells are still read, so that one mistake does not hide the next.
        values = {name: field.default for name, field in definition.model.model_fields.items()}
        for name, column_definition in definition.columns.items():
            if name in entry.cells or column_definition.is_required:
                del values[name]
                with contextlib.suppress(ValueError, KeyError):
                    values[name] = column_definition.kind.read(entry.cells[name], self._parameters)
        self._values[table].append(values)

    def _check_names(self) -> None:
        for table in (*ROW_TABLES, "parameters"):
            rivals = self._spec.rivals(table)
            for row, name in enumerate(self._spec.names(table)):
                if name and rivals.count(name) > 1:
                    self._report(table, row, "name", f'Another row is also called "{name}". Rename one.')
                elif table == "parameters" and name.strip() and not re.fullmatch(NAME_PATTERN, name):
                    self._report(table, row, "name", "Use letters, digits and _, and begin with a letter.")

    def _check_references(self, table: str, row: int, values: Values) -> None:
        for name, column in TABLES[table].columns.items():
            if isinstance(kind := column.kind, kinds.Reference | kinds.References) and name in values:
                known = self._spec.names(kind.table)
                for wanted in [values[name]] if isinstance(kind, kinds.Reference) else values[name]:
                    if wanted not in known:
                        advice = suggestion(wanted, known) or f" Add it to the {kind.table}, or choose another."
                        self._report(table, row, name, f'There is no {TABLES[kind.table].noun} "{wanted}".{advice}')

    def _check_recovery_time(self, table: str, row: int, values: Values) -> None:
        recovery, mission = values.get("recovery"), self._values["system"][0].get("mission_time")
        if isinstance(recovery, kinds.GeneralRecovery) and mission and recovery.mean >= mission:
            message = "This mean is longer than the mission. Mean and sd are times: a bare number is in hours."
            self._report(table, row, "recovery", message, warn=True)

    def _require(self, table: str, row: int, column: str) -> None:
        if column not in self._spec.tables[table][row].cells:
            condition = TABLES[table].columns[column].applies
            self._report(table, row, column, f"This needs a value {condition and condition.words}.")

    def _component(self, row: int, values: Values) -> None:
        if all(values.get(fault) == 0 for fault in ("permanent", "transient", "intermittent")):
            self._report("components", row, "permanent", "Give a permanent, transient or intermittent rate above 0.")
        for fault, column in (("transient", "disappear"), ("intermittent", "benign"), ("intermittent", "reactivate")):
            if values.get(fault):
                self._require("components", row, column)
            elif values.get(column) and fault not in self._spec.tables["components"][row].cells:
                self._report("components", row, column, f"This has no effect without {fault} faults.", warn=True)
        for fault in ("permanent", "transient", "intermittent"):
            cell = self._spec.tables["components"][row].cells.get(fault)
            if values.get(fault) and scales_a_time(str(cell), self._parameters):
                message = "This multiplies a mean time, which lowers the rate. To raise the rate, divide."
                self._report("components", row, fault, message, warn=True)
        users = [entry.cells.get("component") for entry in self._spec.tables["groups"]]
        if users and values.get("name") not in users:
            self._report("components", row, None, "No group is made of this, so it has no effect.", warn=True)

    def _pool(self, row: int, values: Values) -> None:
        if values.get("kind") == "warm":
            self._require("pools", row, "factor")
        elif "kind" in values and values.get("factor") is not None:
            self._report("pools", row, "factor", "Only a warm pool has a factor. Remove it, or make the pool warm.")
        if not any(values.get("name") in group.get("spares", ()) for group in self._values["groups"]):
            message = "No group lists this pool under spares, so it has no effect."
            self._report("pools", row, None, message, warn=True)

    def _group(self, row: int, values: Values) -> None:
        def report(column: str, message: str, *, warn: bool = False) -> None:
            self._report("groups", row, column, message, warn=warn)

        component, size, need = values.get("component"), values.get("size"), values.get("need")
        if size and need and need > size:
            report("need", f"{need} good units are needed, but the size is {size}. Lower one or raise the other.")
        for pool in self._values["pools"]:
            holds = pool.get("component", component)
            if component and pool.get("name") in values.get("spares", ()) and holds != component:
                report("spares", f'The pool "{pool["name"]}" holds "{holds}", not "{component}". Choose another.')
        degrade, copies, needed = values.get("degrade"), values.get("copies"), values.get("copies_needed")
        if degrade and degrade != "none":
            self._require("groups", row, "recovery")
        elif degrade and values.get("recovery"):
            report("recovery", "This has no effect while degrade is none. Pools have their own recovery.", warn=True)
        if degrade == "none" and not values.get("spares") and values.get("coverage", 1) < 1:
            report("coverage", "This has no effect without spares or degrade: nothing recovers.", warn=True)
        if copies and needed and needed > copies:
            report("copies_needed", f"This is more than the number of copies, {copies}. Lower it.")
        elif degrade == "retire" and copies and needed == copies:
            report("degrade", "No copy can retire, since copies_needed equals copies.", warn=True)
        elif degrade and degrade != "retire" and needed and needed > 1:
            report("copies_needed", "This has no effect unless degrade is retire: every copy must work.", warn=True)


def _reading_order(problem: Problem) -> tuple[int, int, int]:
    place = problem.place
    assert isinstance(place, CellPlace)
    columns = list(TABLES[place.table].columns)
    column = columns.index(place.column) if place.column in columns else -1
    return list(TABLES).index(place.table), place.row or 0, column
