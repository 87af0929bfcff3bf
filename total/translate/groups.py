"""The section of a group: its faults, its recoveries, and how it fails."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from total.tables.schema import Group, System
from total.translate.conditions import FAULTY, GOOD, Condition, conditions
from total.translate.copies import Census, Copy, Guards, LumpedCopy, SingleCopy, step
from total.translate.outline import Block, Definition, Remark, Rule, Section, Variable, product, remark, sum_of
from total.translate.parts import can_retire, recoveries
from total.translate.pools import PoolModel
from total.translate.rates import ComponentRates, Recovery


@dataclass(frozen=True)
class _Outcome:
    """One way for a recovery to end, once the faulty unit to discard is chosen."""

    changes: list[str]
    remark: Remark
    guards: list[str] = field(default_factory=list)
    share: str = "1"


@dataclass(frozen=True)
class _Remedy:
    """A recovery, when it is the one to run, and what it does to a copy."""

    recovery: Recovery
    guards: list[str]
    outcomes: Callable[[Copy, Condition], Iterator[_Outcome]]
    remark: Remark


class GroupModel:
    """`queue` guards the general recoveries: it holds when no earlier group is running one."""

    def __init__(
        self,
        group: Group,
        system: System,
        rates: ComponentRates,
        pools: list[PoolModel],
        suffix: str,
        queue: list[str],
        races: bool,
    ) -> None:
        self.section = Section("groups", group)
        self._group, self._rates, self._pools, self._suffix = group, rates, pools, suffix
        self._queue, self._races = queue, races
        self._waiting = f"NR_{suffix}"
        self._remedies = list(self._find_remedies(len(recoveries(system, group)) > len(pools)))
        self._covered = self._uncovered = ""
        if self._remedies and group.coverage < 1:
            # The small complement is the number that matters, so it is the one written out.
            self._uncovered = self.section.constant(f"UNC_{suffix}", float(1 - group.coverage), "uncovered_share")
            self._covered = self.section.constant(f"COV_{suffix}", f"1 - {self._uncovered}", "covered_share")
        self.fast_rates: list[str] = []
        self._tests: list[str] = []
        if group.copies == 1:
            self._build_single()
        else:
            self._build_lumped()
        if self._uncovered:
            self.section.variables.append(Variable(f"MISS_{suffix}", "BOOLEAN", "FALSE", remark("uncovered_flag")))
            self.section.deaths.append(Definition("", f"MISS_{suffix}", remark("uncovered_cause", group=group)))
        self.fast_rates += [
            product(self._pending([remedy]), remedy.recovery.rate) for remedy in self._remedies if remedy.recovery.rate
        ]

    def busy(self) -> Definition | None:
        """An IMPLICIT that is above 0 while this group needs a general recovery."""
        general = [remedy for remedy in self._remedies if not remedy.recovery.rate]
        return Definition(f"BUSY_{self._suffix}", self._pending(general), remark("busy")) if general else None

    def _pending(self, remedies: list[_Remedy]) -> str:
        """How many copies are in one of these recoveries."""
        tests = [" AND ".join([*self._tests, *remedy.guards]) for remedy in remedies]
        return product("1" if self._tests else self._waiting, f"COUNT({', '.join(tests)})" if all(tests) else "1")

    def _find_remedies(self, degrades: bool) -> Iterator[_Remedy]:
        empty: list[str] = []
        for pool in self._pools:
            outcomes = partial(self._replacements, pool=pool)
            yield _Remedy(pool.recovery, [*empty, f"{pool.size} > 0"], outcomes, remark("replace", pool=pool.pool))
            empty.append(f"{pool.size} = 0")
        if degrades and self._group.recovery:
            if can_retire(self._group):
                kept = self.section.constant(f"NK_{self._suffix}", self._group.copies_needed, "copies_needed")
                empty.append(f"NC_{self._suffix} > {kept}")
            recovery = Recovery.define(self._group.recovery, self.section, self._suffix)
            yield _Remedy(recovery, empty, self._degradations, remark("degrade", group=self._group))

    def _build_single(self) -> None:
        group, section, suffix = self._group, self.section, self._suffix
        size = section.constant(f"NI_{suffix}", group.size, "size")
        variables = {each: f"N{each.value}_{suffix}" for each in conditions(self._rates.component)}
        for condition, name in variables.items():
            start = size if condition is Condition.WORKING else "0"
            section.variables.append(Variable(name, f"0..{size}", start, remark("units", condition=condition)))
        good = section.total(f"NG_{suffix}", [variables[each] for each in GOOD if each in variables], "good")
        faulty = section.total(f"NF_{suffix}", [variables[each] for each in FAULTY if each in variables], "faulty")
        death = f"{faulty} >= {good}"
        if group.need is not None:
            death = f"{good} < {section.constant(f'REQ_{suffix}', group.need, 'need')}"
        section.deaths.append(Definition("", death, remark("exhausted_cause", group=group)))
        self._tests = [f"{faulty} > 0"]
        section.rules += self._rules(SingleCopy(variables, good, faulty, group))

    def _build_lumped(self) -> None:
        group, section, suffix = self._group, self.section, self._suffix
        count = section.constant(f"NI_{suffix}", group.copies, "copy_count")
        census = Census(group, suffix)
        # The list grows as the rules reach new mixes.
        for copy in census.copies:
            start = "0" if section.variables else count
            section.variables.append(Variable(copy.variable, f"0..{count}", start, remark("mix", counts=copy.counts)))
            section.rules.append(Block([f"{copy.variable} > 0"], self._rules(copy), remark("mix", counts=copy.counts)))
        section.variables.append(Variable(census.lost, "BOOLEAN", "FALSE", remark("lost_flag")))
        section.deaths.append(Definition("", census.lost, remark("exhausted_cause", group=group)))
        if self._remedies:
            waiting = sum_of([copy.variable for copy in census.copies if copy.faulty])
            left = sum_of([copy.variable for copy in census.copies])
            section.implicits.append(Definition(self._waiting, waiting, remark("waiting")))
            section.implicits.append(Definition(f"NC_{suffix}", left, remark("open_copies")))

    def _rules(self, copy: Copy) -> list[Block | Rule]:
        rules: list[Block | Rule] = []
        for condition in Condition:
            if (guards := copy.having(condition)) is None:
                continue
            factors, body = (copy.multiple(), copy.count(condition)), list[Block | Rule]()
            for passage in self._rates.passages:
                if passage.before is condition:
                    changes = copy.changed({condition: -1, passage.after: 1})
                    body.append(
                        Rule(changes, self._rates.rate(passage, *factors), remark("passage", column=passage.column))
                    )
                    if self._rates.is_fast(passage):
                        self.fast_rates.append(self._rates.total(passage, *factors))
            rules += _block(guards, body)
        if (guards := copy.having_fault()) is not None:
            rules += _block(guards, [self._recovery(copy, remedy) for remedy in self._remedies])
        return rules

    def _recovery(self, copy: Copy, remedy: _Remedy) -> Block:
        def rate(*shares: str) -> str:
            return remedy.recovery.outcome(copy.multiple(), self._waiting, *shares, races=self._races)

        body: list[Block | Rule] = []
        for discarded in FAULTY:
            if (guards := copy.having(discarded)) is not None:
                share = copy.faulty_share(discarded)
                rules = [
                    Rule(outcome.changes, rate(share, outcome.share, self._covered), outcome.remark, outcome.guards)
                    for outcome in remedy.outcomes(copy, discarded)
                ]
                body += _block([] if share == "1" else guards, [*rules])
        if self._uncovered:
            body.append(Rule([f"MISS_{self._suffix} = TRUE"], rate(self._uncovered), remark("uncovered")))
        return Block([*remedy.guards, *([] if remedy.recovery.rate else self._queue)], body, remedy.remark)

    def _replacements(self, copy: Copy, discarded: Condition, pool: PoolModel) -> Iterator[_Outcome]:
        for condition, variable in pool.variables.items():
            steps = Counter({discarded: -1})
            steps[condition] += 1
            guards = [f"{variable} > 0"] if len(pool.variables) > 1 else []
            what = remark("swap", discarded=discarded, spare=condition)
            yield _Outcome([*copy.changed(steps), f"{variable}--"], what, guards, pool.share(condition))

    def _degradations(self, copy: Copy, discarded: Condition) -> Iterator[_Outcome]:
        if self._group.degrade == "retire":
            assert isinstance(copy, LumpedCopy)
            changes = copy.closed()
            for condition, count in copy.counts.items() if self._pools else ():
                if left := count - (condition is discarded):
                    changes += step(self._pools[0].variables[condition], left)
            yield _Outcome(changes, remark("retire", discarded=discarded, has_pool=bool(self._pools)))
            return
        by_one: Guards = copy.having_three(False) if self._group.degrade == "to-simplex" else []
        if by_one is not None:
            yield _Outcome(copy.changed({discarded: -1}), remark("drop", discarded=discarded), by_one)
        if self._group.degrade == "to-simplex" and (three := copy.having_three(True)) is not None:
            for kept in Condition:
                if (guards := copy.having(kept, besides=discarded)) is not None:
                    what = remark("simplex", discarded=discarded, kept=kept)
                    yield _Outcome(copy.reduced_to(kept), what, [*three, *guards], copy.survivor_share(kept, discarded))


def _block(guards: list[str], body: list[Block | Rule]) -> list[Block | Rule]:
    return [Block(guards, body)] if guards and body else body
