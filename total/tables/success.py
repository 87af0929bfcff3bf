"""Success trees: what a system needs, and in which phases."""

from dataclasses import dataclass
from functools import cached_property

from total.tables.phases import requirements_by_phase
from total.tables.schema import System


@dataclass(frozen=True)
class Holds:
    """One member, which is there while no copy of the group has failed."""

    group: str
    weight = 1

    @property
    def groups(self) -> tuple[str, ...]:
        return (self.group,)


@dataclass(frozen=True)
class Copies:
    """A member for each copy of the group."""

    group: str
    weight: int

    @property
    def groups(self) -> tuple[str, ...]:
        return (self.group,)


@dataclass(frozen=True, eq=False)
class Gate:
    name: str
    need: int
    members: "tuple[Member, ...]"
    weight = 1

    @property
    def size(self) -> int:
        return sum(member.weight for member in self.members)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(group for member in self.members for group in member.groups))


Member = Holds | Copies | Gate
Demands = dict[Member, tuple[int, ...]]
"""What must each be wholly there, and in which phases, counted from 1."""


def gates(system: System) -> dict[str, Gate]:
    """The requirements must have no cycle."""
    found: dict[str, Gate] = {}

    def gate(name: str) -> Gate:
        if name not in found:
            row = system.requirements[name]
            members: list[Member] = [Holds(each) if each in system.groups else gate(each) for each in row.of]
            members += [Copies(each, system.groups[each].copies) for each in row.copies_of]
            found[name] = Gate(name, row.need or sum(member.weight for member in members), tuple(members))
        return found[name]

    return {name: gate(name) for name in system.requirements}


def demands(system: System, level: str | None = None) -> Demands:
    """Split the requirement at its ANDs, so that each piece is a cause of failure and may be solved apart."""
    by_name, found = gates(system), Demands()
    for phase, name in enumerate(requirements_by_phase(system), 1):
        waiting: list[Member] = [by_name[name]] if name else [*map(Holds, system.groups)]
        waiting += [by_name[level]] if level else []
        for member in waiting:
            if isinstance(member, Gate) and member.need == member.size:
                waiting += [each for each in member.members if each not in waiting]
            elif isinstance(member, Copies) and system.groups[member.group].degrade != "retire":
                waiting.append(Holds(member.group))
            else:
                found[member] = (*found.get(member, ()), phase)
    return {member: tuple(dict.fromkeys(phases)) for member, phases in found.items()}


def vital_groups(system: System, needed: Demands) -> set[str]:
    """The groups that take the system with them whenever a copy fails."""
    always = [member for member, phases in needed.items() if len(phases) >= len(system.phases)]
    return {each.group for each in always if isinstance(each, Holds) and not system.groups[each.group].watchdog}
