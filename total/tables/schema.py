"""The one definition of each table and column. Forms, checks and the reference page derive from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from total.tables import kinds
from total.tables.cells import Cells, cell_text
from total.tables.kinds import GeneralRecovery
from total.tables.quantities import Quantity

FORMAT = 1


@dataclass(frozen=True)
class Condition:
    """When a column applies, judged on the row's cells as they are typed."""

    words: str
    holds: Callable[[Cells], bool]


@dataclass(frozen=True)
class Column:
    kind: kinds.Kind
    help: str
    applies: Condition | None = None
    name: str = ""
    default: str | None = None
    """What an empty cell stands for, as the user would type it."""
    is_required: bool = False

    def __get_pydantic_core_schema__(self, _source: Any, _handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(lambda cell, info: self.kind.read(cell, info.context))

    def applies_to(self, cells: Cells) -> bool:
        return self.applies is None or self.applies.holds(cells)


def _text(cells: Cells, column: str) -> str:
    return cell_text(cells.get(column)).strip().lower()


def _has(column: str) -> Condition:
    return Condition(f"with {column} faults", lambda cells: _text(cells, column) not in ("", "0", "0.0"))


_WARM = Condition("in a warm pool", lambda cells: _text(cells, "kind") == "warm")
_POWERED = Condition("in a hot or warm pool", lambda cells: _text(cells, "kind") != "cold")
_DEGRADES = Condition("with degrade", lambda cells: _text(cells, "degrade") not in ("", "none"))
_RETIRES = Condition("with retire", lambda cells: _text(cells, "degrade") == "retire")
_RECOVERS = Condition("with spares or degrade", lambda cells: bool(cells.get("spares")) or _DEGRADES.holds(cells))

_RATE_FORMS = "1e-4, 100 FPMH, 4000 FIT, or a mean time such as 2 y"
_RECOVERY_FORMS = "a rate (3600), a mean time (1 s), or any law by mean and sd (1 s +- 0.5 s)"
_POOL_KINDS = {"hot": "spares fail as active units do", "warm": "spares fail less often", "cold": "spares do not fail"}
_POLICIES = {
    "none": "faulty units stay",
    "by-one": "drops the faulty unit",
    "to-simplex": "as by-one, but 3 units go to 1",
    "retire": "the copy closes, giving spares",
}

RowName = Annotated[str, Column(kinds.Name(), "Any text. No two rows may share it.")]


class Row(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Settings(Row):
    name: Annotated[str, Column(kinds.Text(), "What to call the system in results and exports.")] = ""
    mission_time: Annotated[float, Column(kinds.Time(), "How long the system must work: 10, 90 min or 15 y.")]
    target: Annotated[
        Decimal | None, Column(kinds.Target(), "The probability of failure to stay under, such as 1e-9.")
    ] = None


class Parameter(Row):
    name: Annotated[str, Column(kinds.Name(), "Letters, digits and _. Any numeric cell can use it.")]
    value: Annotated[Quantity, Column(kinds.Value(), "A number, time or rate. It may use other parameters.")]


class Component(Row):
    name: RowName
    permanent: Annotated[float, Column(kinds.Rate(), f"Permanent faults per unit: {_RATE_FORMS}.")] = 0
    transient: Annotated[float, Column(kinds.Rate(), f"Faults that go by themselves: {_RATE_FORMS}.")] = 0
    disappear: Annotated[
        float | None, Column(kinds.Rate(), "How fast a transient goes: 3600, or 1 s.", _has("transient"))
    ] = None
    intermittent: Annotated[float, Column(kinds.Rate(), f"Faults that come and go: {_RATE_FORMS}.")] = 0
    benign: Annotated[
        float | None, Column(kinds.Rate(), "How fast an active intermittent turns benign.", _has("intermittent"))
    ] = None
    reactivate: Annotated[
        float | None, Column(kinds.Rate(), "How fast a benign intermittent turns active.", _has("intermittent"))
    ] = None


class Pool(Row):
    name: RowName
    component: Annotated[str, Column(kinds.Reference("components"), "What kind of unit the spares are.")]
    count: Annotated[int, Column(kinds.Count(least=0), "How many spares there are at the start.")]
    kind: Annotated[str, Column(kinds.Choice(_POOL_KINDS), "How the spares fail while they wait.")]
    factor: Annotated[
        Decimal | None, Column(kinds.Share(), "A spare's fault rates, as a share of an active unit's.", _WARM)
    ] = None
    detectable: Annotated[
        Decimal,
        Column(kinds.Share(), "The share of faults in spares that are noticed. The rest stay hidden.", _POWERED),
    ] = Decimal(0)
    recovery: Annotated[
        float | GeneralRecovery, Column(kinds.Recovery(), f"How fast a spare takes over: {_RECOVERY_FORMS}.")
    ]


class Group(Row):
    name: RowName
    component: Annotated[str, Column(kinds.Reference("components"), "What kind of unit the group is made of.")]
    size: Annotated[int, Column(kinds.Count(), "How many units work together: 3 for a triad.")]
    copies: Annotated[int, Column(kinds.Count(), "How many such groups there are. All of them must work.")] = 1
    need: Annotated[
        int | None, Column(kinds.Need(), 'What keeps a copy working: "majority", or a number of good units.')
    ] = None
    spares: Annotated[
        tuple[str, ...], Column(kinds.References("pools"), "The pools to draw on, in order of preference.")
    ] = ()
    degrade: Annotated[str, Column(kinds.Choice(_POLICIES), "What happens when no spare is left.")] = "none"
    recovery: Annotated[
        float | GeneralRecovery | None, Column(kinds.Recovery(), f"How fast it degrades: {_RECOVERY_FORMS}.", _DEGRADES)
    ] = None
    coverage: Annotated[
        Decimal,
        Column(kinds.Coverage(), "The probability that a recovery succeeds. If not, the system fails.", _RECOVERS),
    ] = Decimal(1)
    copies_needed: Annotated[int, Column(kinds.Count(), "Retiring stops when this many copies are left.", _RETIRES)] = 1


@dataclass(frozen=True)
class System:
    """Tables that have passed every check."""

    settings: Settings
    components: dict[str, Component]
    pools: dict[str, Pool]
    groups: dict[str, Group]
    spec_words: dict[tuple[str, str], str]
    """By row name and column, the cells that were written with units or parameters."""


@dataclass(frozen=True)
class Table:
    name: str
    noun: str
    model: type[Row]
    purpose: str
    columns: dict[str, Column]


def _table(name: str, noun: str, model: type[Row], purpose: str) -> Table:
    columns = {}
    for column_name, field in model.model_fields.items():
        (column,) = field.metadata
        default = None if field.is_required() else field.default
        text = (
            "majority" if isinstance(column.kind, kinds.Need) else None if default in (None, "", ()) else str(default)
        )
        columns[column_name] = replace(column, name=column_name, default=text, is_required=field.is_required())
    return Table(name, noun, model, purpose, columns)


TABLES = {
    table.name: table
    for table in (
        _table("system", "system", Settings, "The mission, and the probability to stay under."),
        _table("components", "component", Component, "A component is a kind of unit, and how it fails."),
        _table("groups", "group", Group, "A group is units that work together, such as a voting triad."),
        _table("pools", "pool", Pool, "A pool holds hot, warm or cold spares for groups to draw on."),
        _table("parameters", "parameter", Parameter, "A parameter is a named value that any numeric cell can use."),
    )
}
ROW_TABLES = ("components", "pools", "groups")
"""The tables whose rows share one set of names, in the order of a file."""
