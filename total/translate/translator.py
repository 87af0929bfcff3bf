"""Assembles the sections of a system's rows into one ASSIST model."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from total.tables.kinds import GeneralRecovery
from total.tables.schema import System
from total.translate.groups import GroupModel
from total.translate.outline import Block, Definition, Rule, Section, identifiers, remark, sum_of
from total.translate.parts import has_general_recovery, recoveries, restricted
from total.translate.pools import PoolModel
from total.translate.rates import RACE, ComponentRates
from total.translate.rendering import render, words

_NAME = re.compile(r"\b[A-Za-z]\w*")


@dataclass(frozen=True)
class Translation:
    text: str
    causes: tuple[str, ...]
    """What each DEATHIF means."""
    queues_recoveries: bool


def translate(system: System) -> Translation:
    system = restricted(system, list(system.groups.values()))
    suffixes, time = identifiers(system), system.settings.mission_time
    rates = {name: ComponentRates(each, suffixes[name], time) for name, each in system.components.items()}
    pools = {
        name: PoolModel(each, system, rates[each.component], suffixes[name]) for name, each in system.pools.items()
    }
    laws = [law for group in system.groups.values() for law in recoveries(system, group)]
    general = [law for law in laws if isinstance(law, GeneralRecovery)]
    has_fast_faults = any(each.is_fast(passage) for each in rates.values() for passage in each.passages)
    races = bool(general) and (has_fast_faults or len(general) < len(laws))

    groups, queue = [], list[str]()
    for name, group in system.groups.items():
        its_pools = [pools[pool] for pool in group.spares]
        groups.append(GroupModel(group, system, rates[group.component], its_pools, suffixes[name], queue, races))
        if busy := groups[-1].busy():
            groups[-1].section.implicits.append(busy)
            queue = [*queue, f"{busy.name} = 0"]
    holders: list[PoolModel | GroupModel] = [*pools.values(), *groups]
    sections = [each.section for each in rates.values()] + [holder.section for holder in holders]
    if races:
        terms = [term for holder in holders for term in holder.fast_rates]
        sections[-1].implicits.append(Definition(RACE, sum_of(terms), remark("race")))
    uses = _keep_used_implicits(sections)
    text = render(
        settings=system.settings,
        spec_words=system.spec_words,
        sections=sections,
        uses=uses,
        has_gamma_races=races and any(law.sd for law in general),
    )
    causes = tuple(words(death.remark) for section in sections for death in section.deaths)
    queued = sum(group.copies for group in system.groups.values() if has_general_recovery(system, group))
    return Translation(text, causes, queued > 1)


def _keep_used_implicits(sections: list[Section]) -> dict[str, list[str]]:
    """Drop the IMPLICITs that nothing uses. For the rest, return the state variables that they must list."""
    texts = [text for section in sections for text in _expressions(section.rules)]
    used = set(_NAME.findall(" ".join(texts + [death.value for section in sections for death in section.deaths])))
    for section in reversed(sections):
        for implicit in reversed(section.implicits.copy()):
            if implicit.name in used:
                used.update(_NAME.findall(implicit.value))
            else:
                section.implicits.remove(implicit)
    uses = {variable.name: [variable.name] for section in sections for variable in section.variables}
    for implicit in (implicit for section in sections for implicit in section.implicits):
        names = _NAME.findall(implicit.value)
        uses[implicit.name] = list(dict.fromkeys(variable for name in names for variable in uses.get(name, ())))
    return uses


def _expressions(rules: list[Block | Rule]) -> Iterator[str]:
    for rule in rules:
        yield from rule.guards
        yield from _expressions(rule.body) if isinstance(rule, Block) else [rule.rate]
