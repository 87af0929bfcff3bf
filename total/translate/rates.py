"""How rates are written: those of components, and those of recoveries with the races that they run."""

from dataclasses import dataclass

from total.tables.kinds import GeneralRecovery
from total.tables.schema import Component
from total.translate.conditions import Passage, passages
from total.translate.outline import Section, product

RACE = "RACE"
# SURE's own threshold for AUTOFAST. It bounds a transition that is slow but marked FAST very loosely.
_FAST_EVENTS_PER_MISSION = 100
_PREFIXES = {
    "permanent": "LP",
    "transient": "LT",
    "intermittent": "LI",
    "disappear": "DIS",
    "benign": "BEN",
    "reactivate": "ACT",
}


class ComponentRates:
    def __init__(self, component: Component, suffix: str, mission_time: float) -> None:
        self.component = component
        self.passages = passages(component)
        self.section = Section("components", component)
        self._mission_time = mission_time
        self._constants = {
            column: self.section.constant(
                f"{_PREFIXES[column]}_{suffix}", getattr(component, column), "rate", column=column
            )
            for column in (passage.column for passage in self.passages)
        }

    def is_fast(self, passage: Passage) -> bool:
        if passage.column == "reactivate":
            return (self.component.reactivate or 0) * self._mission_time > _FAST_EVENTS_PER_MISSION
        return not passage.is_arrival

    def total(self, passage: Passage, *factors: str) -> str:
        return product(*factors, self._constants[passage.column])

    def rate(self, passage: Passage, *factors: str) -> str:
        return "FAST " * self.is_fast(passage) + self.total(passage, *factors)


@dataclass(frozen=True)
class Recovery:
    """The constants of one recovery: its rate, or else its mean and deviation."""

    rate: str = ""
    mean: str = ""
    sd: str = ""
    is_fixed_time: bool = False

    @classmethod
    def define(cls, value: float | GeneralRecovery, section: Section, suffix: str) -> "Recovery":
        if not isinstance(value, GeneralRecovery):
            return cls(
                rate=section.constant(f"REC_{suffix}", value, "recovery_rate", table=section.table, column="recovery")
            )
        mean = section.constant(f"MU_{suffix}", value.mean, "recovery_mean", table=section.table)
        sd = section.constant(f"SD_{suffix}", value.sd, "recovery_sd")
        return cls(mean=mean, sd=sd, is_fixed_time=not value.sd)

    def outcome(self, multiple: str, waiting: str, *shares: str, races: bool) -> str:
        """The rate of one outcome, for `multiple` copies that are alike among the `waiting` of their group."""
        if self.rate:
            return "FAST " + product(multiple, *shares, self.rate)
        # General recoveries run one at a time. Copies are alike, so any that waits may be the one.
        chosen = "1" if multiple in ("1", waiting) else f"{multiple}/{waiting}"
        if not races:
            parts = [self.mean, self.sd, product(chosen, *shares)]
        elif self.is_fixed_time:
            parts = [self.mean, self.sd, product(chosen, *shares, f"EXP(-{RACE}*{self.mean})")]
        else:
            arguments = f"({self.mean}, {self.sd}, {RACE})"
            parts = [f"{self.mean}*HASTE{arguments}", f"{self.sd}*HASTE{arguments}"]
            parts.append(product(chosen, *shares, f"WINS{arguments}"))
        return f"<{', '.join(parts[:2] if parts[2] == '1' else parts)}>"
