"""Splits a system into parts that fail independently, and finds what cannot matter."""

from dataclasses import dataclass, replace

from total.tables.kinds import GeneralRecovery
from total.tables.schema import Group, Pool, System


@dataclass(frozen=True)
class Part:
    system: System
    copies: int = 1
    """How many of this part there are."""


def can_retire(group: Group) -> bool:
    return group.degrade == "retire" and group.copies > group.copies_needed


def most_faulty(group: Group) -> int:
    """How many faulty units a copy can hold and still work."""
    return (group.size - 1) // 2 if group.need is None else group.size - group.need


def recoveries(system: System, group: Group) -> list[float | GeneralRecovery]:
    """The recoveries that a group can start, in order of preference. Its own comes last, if it degrades."""
    if not most_faulty(group):
        return []
    own = group.recovery if can_retire(group) or group.degrade in ("by-one", "to-simplex") else None
    return [pool.recovery for pool in usable_pools(system, group)] + ([own] if own else [])


def has_general_recovery(system: System, group: Group) -> bool:
    return any(isinstance(recovery, GeneralRecovery) for recovery in recoveries(system, group))


def feeders(system: System, pool: Pool) -> list[Group]:
    """The groups whose retired copies join a pool."""
    groups = system.groups.values()
    return [group for group in groups if can_retire(group) and most_faulty(group) and group.spares[:1] == (pool.name,)]


def usable_pools(system: System, group: Group) -> list[Pool]:
    pools = [system.pools[name] for name in group.spares] if most_faulty(group) else []
    return [pool for pool in pools if pool.count or feeders(system, pool)]


def restricted(system: System, groups: list[Group]) -> System:
    """Keep some groups, and the pools and components that matter to them."""
    used = {pool.name for group in groups for pool in usable_pools(system, group)}
    kept = {group.name: group.model_copy(update={"spares": _listed(group, used)}) for group in groups}
    pools = {name: pool for name, pool in system.pools.items() if name in used}
    made_of = {group.component for group in groups}
    components = {name: component for name, component in system.components.items() if name in made_of}
    return replace(system, components=components, pools=pools, groups=kept)


def _listed(group: Group, used: set[str]) -> tuple[str, ...]:
    return tuple(name for name in group.spares if name in used and most_faulty(group))


def independent_parts(system: System) -> list[Part]:
    system = restricted(system, list(system.groups.values()))
    linked: list[list[Group]] = []
    for group in system.groups.values():
        sharing = [part for part in linked if any(set(group.spares) & set(other.spares) for other in part)]
        names = {group.name, *(other.name for part in sharing for other in part)}
        linked = [part for part in linked if part not in sharing]
        linked.append([other for other in system.groups.values() if other.name in names])
    linked.sort(key=lambda part: list(system.groups).index(part[0].name))
    return [_part(system, groups) for groups in linked]


def _part(system: System, groups: list[Group]) -> Part:
    group = groups[0]
    # Copies are linked by a pool, by counting toward copies_needed, or by queueing for general recoveries.
    if group.spares or can_retire(group) or has_general_recovery(system, group):
        return Part(restricted(system, groups))
    return Part(restricted(system, [group.model_copy(update={"copies": 1})]), group.copies)
