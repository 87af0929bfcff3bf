"""A system in plain sentences, so that its author can see what was understood."""

from total.diagnostics import counted
from total.tables.schema import Group, System

_LAST_RESORTS = {"by-one": "drops each faulty unit", "to-simplex": "drops each faulty unit, going from three to one"}


def system_lines(system: System) -> list[str]:
    lines = []
    for group in system.groups.values():
        copies = f"{group.copies} copies of " if group.copies > 1 else ""
        need = "majority vote" if group.need is None else f"{group.need} needed"
        lines.append(f"{group.name}: {copies}{group.size} × {group.component}, {need}")
        steps = _recovery_steps(system, group)
        lines += [
            f" {'└' if last == len(steps) else '├'} {'then ' * (last > 1)}{step}" for last, step in enumerate(steps, 1)
        ]
    return lines


def _recovery_steps(system: System, group: Group) -> list[str]:
    pools = [system.pools[name] for name in group.spares]
    steps = [f"draws on {pool.name}: {counted(pool.count, f'{pool.kind} spare')}" for pool in pools]
    if group.degrade == "retire":
        steps.append(f"retires a faulty copy, down to {group.copies_needed}")
    elif group.degrade != "none":
        steps.append(_LAST_RESORTS[group.degrade])
    return steps
