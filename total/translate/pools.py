"""The section of a pool of spares."""

from total.tables.schema import Pool, System
from total.translate.conditions import FAULTY, Condition, Passage, conditions
from total.translate.outline import Block, Rule, Section, Variable, remark
from total.translate.parts import feeders, most_faulty
from total.translate.rates import ComponentRates, Recovery


class PoolModel:
    def __init__(self, pool: Pool, system: System, rates: ComponentRates, suffix: str) -> None:
        self.pool = pool
        self.section = section = Section("pools", pool)
        self._rates = rates
        self._fails = pool.kind == "hot" or (pool.kind == "warm" and bool(pool.factor))
        self._hides = self._fails and pool.detectable < 1
        start = section.constant(f"NI_{suffix}", pool.count, "spare_count")
        self._factor = self._noticed = self._missed = "1"
        if self._fails and pool.kind == "warm":
            self._factor = section.constant(f"FAC_{suffix}", float(pool.factor or 0), "warm_factor")
        if self._hides and pool.detectable:
            self._noticed = section.constant(f"DET_{suffix}", float(pool.detectable), "noticed_share")
            self._missed = section.constant(f"HID_{suffix}", float(1 - pool.detectable), "hidden_share")
        self.recovery = Recovery.define(pool.recovery, section, suffix)

        # A copy retires only when its pools are empty, so the pool holds no more than one copy brings.
        retiring = feeders(system, pool)
        brought = max((group.size - 1 for group in retiring), default=0)
        domain = f"0..{start if pool.count >= brought else brought}"
        brings_faults = any(most_faulty(group) > 1 for group in retiring)
        held = {Condition.WORKING, *(FAULTY if self._hides or brings_faults else ())}
        if self._hides or retiring:
            held |= {Condition.BENIGN, Condition.ACTIVE}
        self.variables = {each: f"N{each.value}_{suffix}" for each in conditions(rates.component) if each in held}
        for condition, name in self.variables.items():
            initial = start if condition is Condition.WORKING else "0"
            section.variables.append(Variable(name, domain, initial, remark("spares", condition=condition)))
        self.size = section.total(f"NS_{suffix}", list(self.variables.values()), "all_spares")
        self.fast_rates: list[str] = []
        self._add_rules()

    def share(self, condition: Condition) -> str:
        return "1" if len(self.variables) == 1 else f"{self.variables[condition]}/{self.size}"

    def _add_rules(self) -> None:
        for condition, variable in self.variables.items():
            leaving = [passage for passage in self._rates.passages if passage.before is condition]
            if rules := [rule for passage in leaving for rule in self._rules(passage, variable)]:
                self.section.rules.append(Block([f"{variable} > 0"], [*rules]))
            self.fast_rates += [self._rates.total(each, variable) for each in leaving if self._rates.is_fast(each)]

    def _rules(self, passage: Passage, variable: str) -> list[Rule]:
        def rule(changes: list[str], topic: str, *factors: str) -> Rule:
            rate = self._rates.rate(passage, variable, *factors)
            return Rule([f"{variable}--", *changes], rate, remark(topic, column=passage.column))

        if not passage.is_arrival:
            return [rule([f"{self.variables[passage.after]}++"], "passage")]
        rules = []
        if self._hides:
            rules.append(rule([f"{self.variables[passage.after]}++"], "hidden_fault", self._factor, self._missed))
        if self._fails and self.pool.detectable:
            rules.append(rule([], "noticed_fault", self._factor, self._noticed))
        return rules
