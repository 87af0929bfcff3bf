"""The PRUNEIFs of a model, and the counts of faults that they test."""

from dataclasses import dataclass

from total.tables.prune_rule import PruneRule
from total.translate.context import Context
from total.translate.groups import GroupModel
from total.translate.logic import TRUE, all_of, any_of, compare, count, plus
from total.translate.outline import Definition, remark
from total.translate.pools import PoolModel
from total.translate.unit_arrays import UnitArrays

Depths = tuple[int, ...]
"""The most faults that are followed: in all, while two are being recovered from, and while three are."""


@dataclass(frozen=True)
class Pruning:
    """How to prune by the faults of some groups and their pools."""

    groups: tuple[str, ...]
    rule: PruneRule | Depths


def prune_tests(
    pruning: Pruning, mark: str, context: Context, arrays: UnitArrays, models: dict[str, GroupModel | PoolModel]
) -> list[Definition]:
    families = dict.fromkeys(context.wiring.family_of[name] for name in pruning.groups)
    terms: dict[str, list[str]] = {}
    for family in families:
        losses = terms.setdefault(context.system.groups[family.groups[0]].component, [])
        losses += [models[name].losses for name in family.names]
        if context.wiring.is_mobile(family):
            array = arrays.of[family.groups[0]]
            losses.insert(0, count(*map(array.is_lost, range(1, array.size + 1))))
    section = context.common
    by_component = {
        name: section.define(context.name(f"FAULTS{mark}", name), plus(*each), "faults_of", component=name)
        for name, each in terms.items()
    }
    faults = section.define(f"FAULTS{mark}", plus(*by_component.values()), "faults")
    if isinstance(rule := pruning.rule, PruneRule):
        amounts: dict[str | None, str] = dict([(None, faults), *by_component.items()])
        tests = (
            all_of(*(compare(amounts.get(t.component, "0"), ">", t.most) for t in each)) for each in rule.alternatives
        )
        return [Definition("", any_of(*tests), remark("stated_prune", rule=rule))]
    unsettled = plus(*(models[name].unsettled for family in families for name in family.names))
    unsettled = section.define(f"UNSETTLED{mark}", unsettled, "unsettled")
    found = []
    for overlap, most in binding(rule).items():
        test = all_of(compare(unsettled, ">=", overlap) if overlap > 1 else TRUE, compare(faults, ">", most))
        found.append(Definition("", test, remark("depth", most=most, overlap=overlap)))
    return found


def binding(depths: Depths) -> dict[int, int]:
    """The depths that need a PRUNEIF, by the number of faults at once from which they apply."""
    return {overlap: most for overlap, most in enumerate(depths, 1) if overlap == 1 or most < depths[overlap - 2]}
