"""Two ways to hold the state of a group, behind one interface, so that its rules are written once.

A single copy has a variable for the units in each condition. Several copies are lumped: each mix of
conditions has a variable that counts the copies with that mix.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from total.diagnostics import LimitError
from total.tables.schema import Group
from total.translate.conditions import FAULTY, GOOD, Condition

Counts = Mapping[Condition, int]
Mix = tuple[tuple[Condition, int], ...]
Guards = list[str] | None
"""Conditions that must all hold, or None for what can never happen."""

MOST_MIXES = 3000


class Copy(ABC):
    """A copy that a rule is about."""

    @abstractmethod
    def count(self, condition: Condition) -> str: ...

    @abstractmethod
    def multiple(self) -> str:
        """How many such copies there are."""

    @abstractmethod
    def having(self, condition: Condition, besides: Condition | None = None) -> Guards:
        """It has a unit in this condition, not counting one unit in the condition `besides`."""

    @abstractmethod
    def having_fault(self) -> Guards: ...

    @abstractmethod
    def having_three(self, wanted: bool) -> Guards: ...

    @abstractmethod
    def faulty_share(self, condition: Condition) -> str: ...

    @abstractmethod
    def survivor_share(self, kept: Condition, discarded: Condition) -> str:
        """The share in a condition among the two units that a copy of three has left."""

    @abstractmethod
    def changed(self, steps: Counts) -> list[str]:
        """The assignments that add to and take from its units."""

    @abstractmethod
    def reduced_to(self, condition: Condition) -> list[str]: ...


def step(variable: str, amount: int) -> list[str]:
    if abs(amount) > 1:
        return [f"{variable} = {variable} {'+' if amount > 0 else '-'} {abs(amount)}"]
    return [variable + ("++" if amount > 0 else "--")] if amount else []


@dataclass
class SingleCopy(Copy):
    variables: dict[Condition, str]
    good: str
    faulty: str
    group: Group

    def count(self, condition: Condition) -> str:
        return self.variables[condition]

    def multiple(self) -> str:
        return "1"

    def having(self, condition: Condition, besides: Condition | None = None) -> Guards:
        if condition not in self.variables:
            return None
        # A copy that works has a good unit, and one of three has no second fault unless it needs just one.
        if self.variables[condition] == self.good:
            return []
        if besides and condition in FAULTY and self.group.need != 1:
            return None
        return [f"{self.variables[condition]} > {int(condition is besides)}"]

    def having_fault(self) -> Guards:
        return [f"{self.faulty} > 0"]

    def having_three(self, wanted: bool) -> Guards:
        if self.group.size < 3:
            return None if wanted else []
        if self.group.size == 3:
            return [] if wanted else None
        return [f"{self.good} + {self.faulty} {'=' if wanted else '<>'} 3"]

    def faulty_share(self, condition: Condition) -> str:
        return "1" if self.variables[condition] == self.faulty else f"{self.variables[condition]}/{self.faulty}"

    def survivor_share(self, kept: Condition, discarded: Condition) -> str:
        variable = self.variables[kept]
        if variable == self.good and self.group.need != 1:
            return "1"
        return f"({variable} - 1)/2" if kept is discarded else f"{variable}/2"

    def changed(self, steps: Counts) -> list[str]:
        return [text for condition, amount in steps.items() for text in step(self.variables[condition], amount)]

    def reduced_to(self, condition: Condition) -> list[str]:
        return [f"{variable} = {int(each is condition)}" for each, variable in self.variables.items()]


class Census:
    """The mixes that the copies of a group can reach. It grows as rules name their destinations."""

    def __init__(self, group: Group, suffix: str) -> None:
        self._group, self._suffix = group, suffix
        self.lost = f"LOST_{suffix}"
        self.copies: list[LumpedCopy] = []
        self._variables: dict[Mix, str] = {}
        self.arrival({Condition.WORKING: group.size})

    def arrival(self, counts: Counts) -> str:
        """The assignment for one more copy with these units."""
        good, faulty = (sum(counts.get(condition, 0) for condition in kind) for kind in (GOOD, FAULTY))
        if good < (faulty + 1 if self._group.need is None else self._group.need):
            return f"{self.lost} = TRUE"
        mix = tuple((condition, counts[condition]) for condition in Condition if counts.get(condition))
        if mix not in self._variables:
            if len(self.copies) == MOST_MIXES:
                reason = f'A copy of "{self._group.name}" can have more than {MOST_MIXES:,} mixes of faults.'
                raise LimitError(reason, "Make it smaller, or give its component fewer kinds of fault.")
            letters = "".join(f"{count}{condition.value}" for condition, count in mix)
            self._variables[mix] = f"N{letters}_{self._suffix}"
            self.copies.append(LumpedCopy(self._variables[mix], dict(mix), self))
        return f"{self._variables[mix]}++"


@dataclass
class LumpedCopy(Copy):
    variable: str
    counts: Counts
    census: Census

    @property
    def faulty(self) -> int:
        return sum(self.counts.get(condition, 0) for condition in FAULTY)

    def count(self, condition: Condition) -> str:
        return str(self.counts.get(condition, 0))

    def multiple(self) -> str:
        return self.variable

    def having(self, condition: Condition, besides: Condition | None = None) -> Guards:
        return [] if self.counts.get(condition, 0) > (condition is besides) else None

    def having_fault(self) -> Guards:
        return [] if self.faulty else None

    def having_three(self, wanted: bool) -> Guards:
        return [] if (sum(self.counts.values()) == 3) == wanted else None

    def faulty_share(self, condition: Condition) -> str:
        return "1" if self.counts[condition] == self.faulty else f"{self.counts[condition]}/{self.faulty}"

    def survivor_share(self, kept: Condition, discarded: Condition) -> str:
        return "1" if self.counts[kept] - (kept is discarded) == 2 else "1/2"

    def changed(self, steps: Counts) -> list[str]:
        if not any(steps.values()):
            return []
        after = {condition: self.counts.get(condition, 0) + steps.get(condition, 0) for condition in Condition}
        return [*self.closed(), self.census.arrival(after)]

    def reduced_to(self, condition: Condition) -> list[str]:
        return [*self.closed(), self.census.arrival({condition: 1})]

    def closed(self) -> list[str]:
        return [f"{self.variable}--"]
