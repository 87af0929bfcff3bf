"""The conditions that a unit can be in, and how it passes between them."""

from dataclasses import dataclass
from enum import Enum

from total.tables.schema import Component


class Condition(Enum):
    """Each value is the letter that stands for it in the names of state variables."""

    WORKING = "W"
    BENIGN = "B"
    PERMANENT = "P"
    TRANSIENT = "T"
    ACTIVE = "A"
    NOTICED = "D"
    """Of a spare that is waiting to be removed."""


GOOD = (Condition.WORKING, Condition.BENIGN)
FAULTY = (Condition.PERMANENT, Condition.TRANSIENT, Condition.ACTIVE, Condition.NOTICED)
SOFT = (Condition.TRANSIENT, Condition.ACTIVE)


def once_in_service(spare: Condition) -> Condition:
    return Condition.PERMANENT if spare is Condition.NOTICED else spare


@dataclass(frozen=True)
class Passage:
    """A change of one unit's condition, at the rate in a column of its component."""

    column: str
    before: Condition
    after: Condition

    @property
    def is_arrival(self) -> bool:
        return self.before is Condition.WORKING


_PASSAGES = {
    "permanent": [Passage("permanent", Condition.WORKING, Condition.PERMANENT)],
    "transient": [
        Passage("transient", Condition.WORKING, Condition.TRANSIENT),
        Passage("disappear", Condition.TRANSIENT, Condition.WORKING),
    ],
    "intermittent": [
        Passage("intermittent", Condition.WORKING, Condition.ACTIVE),
        Passage("benign", Condition.ACTIVE, Condition.BENIGN),
        Passage("reactivate", Condition.BENIGN, Condition.ACTIVE),
    ],
}


def passages(component: Component) -> list[Passage]:
    return [passage for fault, listed in _PASSAGES.items() if getattr(component, fault) for passage in listed]


def conditions(component: Component, *others: Condition) -> list[Condition]:
    possible = {Condition.WORKING, *(passage.after for passage in passages(component)), *others}
    return [condition for condition in Condition if condition in possible]
