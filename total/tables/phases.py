"""The phases of a mission, with all that they leave to defaults worked out."""

import math

from total.tables.schema import Phase, System


def time_left(system: System) -> float:
    """What the stated durations leave of the mission."""
    return math.fsum([system.settings.mission_time, *(-(phase.duration or 0) for phase in system.phases.values())])


def durations(system: System) -> list[float]:
    return [phase.duration or time_left(system) for phase in system.phases.values()]


def requirements_by_phase(system: System) -> list[str | None]:
    """None stands for every group. A mission without phases has one entry."""
    usual = system.settings.requirement
    return [phase.requirement or usual for phase in system.phases.values()] or [usual]


def fault_factor(system: System, phase: Phase, component: str, fault: str) -> float:
    factors, address = dict(phase.factors), f"{component}.{fault}"
    return phase.factor * factors.get(component, 1) * (1 if address in system.components else factors.get(address, 1))
