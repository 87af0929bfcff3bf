"""Units that need not be told apart, held as counts.

A pool or a single copy has a variable for the units in each condition. Several copies are lumped: each
mix of conditions has a variable that counts the copies with that mix.
"""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from total.diagnostics import LimitError
from total.tables.schema import Group
from total.translate.conditions import FAULTY, GOOD, Condition, once_in_service
from total.translate.holders import Copies, Holder, Pick, Quantity
from total.translate.logic import FALSE, TRUE, compare, minus, plus, some, stepped, truth
from total.translate.outline import Section, Variable, remark

Steps = Mapping[Condition, int]
MOST_MIXES = 3000


def _condition(unit: Pick) -> Condition:
    assert unit.condition
    return unit.condition


class _Counted(Holder):
    size: str

    @abstractmethod
    def moved(self, steps: Steps) -> list[str]:
        """The assignments that add to and take from its units."""

    def vacancies(self) -> str:
        return minus(self.size, self.members)

    def losses(self) -> str:
        return minus(self.size, self.count(Condition.WORKING))

    def having(self, condition: Condition) -> Pick:
        return Pick(some(self.count(condition)), self.count(condition), condition)

    def faulty_units(self, *, to_replace: bool = False) -> list[Pick]:
        return self.any_units(among=FAULTY)

    def any_units(self, besides: Pick | None = None, among: Sequence[Condition] = tuple(Condition)) -> list[Pick]:
        picks = []
        for condition in self.conditions:
            taken = int(besides is not None and besides.condition is condition)
            if condition in among and (guard := compare(self.count(condition), ">", taken)) != FALSE:
                picks.append(Pick(guard, minus(self.count(condition), str(taken)), condition))
        # The caller knows that there is a unit to pick.
        return [Pick(TRUE, picks[0].count, picks[0].condition)] if len(picks) == 1 else picks

    def ready_units(self, number: int) -> tuple[list[Pick], str]:
        return [Pick(TRUE, condition=Condition.WORKING)] * number, "1"

    def vacancy(self) -> Pick:
        return Pick(compare(self.members, "<", self.size), self.vacancies())

    def changed(self, unit: Pick, after: Condition) -> list[str]:
        return self.moved({_condition(unit): -1, after: 1})

    def dropped(self, *units: Pick) -> list[str]:
        return self.moved({condition: -number for condition, number in Counter(map(_condition, units)).items()})

    def replaced(self, unit: Pick, spare: Pick, pool: Holder) -> list[str]:
        steps = Counter({_condition(unit): -1})
        steps[once_in_service(_condition(spare))] += 1
        return [*self.moved(steps), *pool.dropped(spare)]

    def filled(self, vacancy: Pick | None, repaired: Pick) -> list[str]:
        return self.moved({Condition.WORKING: 1})


class Counts(_Counted):
    """`is_vital` says that it has a good unit in every state that is followed."""

    def __init__(self, variables: dict[Condition, str], size: str, *, is_vital: bool = False) -> None:
        self.variables, self.size, self.conditions, self._is_vital = variables, size, list(variables), is_vital
        self.names: dict[str, str] = {}
        """The IMPLICITs that stand for `good`, `faulty` and `members`."""

    @property
    def good(self) -> str:
        return self.names.get("good") or super().good

    @property
    def faulty(self) -> str:
        return self.names.get("faulty") or super().faulty

    @property
    def members(self) -> str:
        return self.names.get("members") or super().members

    def count(self, condition: Condition) -> str:
        return self.variables.get(condition, "0")

    def having(self, condition: Condition) -> Pick:
        is_certain = self._is_vital and self.count(condition) == self.good
        return Pick(TRUE, self.good, condition) if is_certain else super().having(condition)

    def moved(self, steps: Steps) -> list[str]:
        return [text for condition, amount in steps.items() for text in stepped(self.variables[condition], amount)]

    def all_changed(self, before: Condition, after: Condition) -> list[str]:
        return [f"{self.variables[before]} = 0", *stepped(self.variables[after], self.variables[before])]

    def joined(self, amounts: Mapping[Condition, str]) -> list[str]:
        arriving = {condition: amount for condition, amount in amounts.items() if amount != "0"}
        return [text for condition, amount in arriving.items() for text in stepped(self.variables[condition], amount)]

    def retired(self, unit: Pick, pool: Holder | None) -> list[str]:
        raise AssertionError("The only copy never retires.")

    def reopened(self, repaired: Pick, spares: list[Pick], pool: Holder) -> list[str]:
        raise AssertionError("The only copy never retires.")


class SingleCopy(Copies):
    def __init__(self, section: Section, suffix: str, group: Group, held: list[Condition], *, is_vital: bool) -> None:
        super().__init__(section, suffix)
        size = section.constant(f"NI_{suffix}", group.size, "size")
        self._copy = copy = Counts({each: f"N{each.value}_{suffix}" for each in held}, size, is_vital=is_vital)
        for condition, name in copy.variables.items():
            start = size if condition is Condition.WORKING else "0"
            section.variables.append(Variable(name, f"0..{size}", start, remark("units", condition=condition)))
        copy.names["good"] = section.define(f"NG_{suffix}", copy.good, "good")
        copy.names["faulty"] = section.define(f"NF_{suffix}", copy.faulty, "faulty")

    def typical(self) -> Iterator[Holder]:
        yield self._copy

    def each(self) -> Sequence[Holder]:
        return [self._copy]


class Census(Copies):
    """The mixes that the copies of a group can reach. It grows as rules name their destinations.

    Where a failed copy is the end of the system, one flag stands for all the mixes that have failed.
    """

    def __init__(self, section: Section, suffix: str, group: Group, *, is_vital: bool) -> None:
        super().__init__(section, suffix)
        self.group, self.lost = group, f"LOST_{suffix}" if is_vital else ""
        self._count = section.constant(f"NI_{suffix}", group.copies, "copy_count")
        self._mixes: dict[tuple[tuple[Condition, int], ...], Mix] = {}
        self.arrival({Condition.WORKING: group.size})
        self._gone = Mix(self, "", {})
        self._gone.multiple = f"NX_{suffix}"

    def arrival(self, counts: Steps) -> str:
        """The assignment for one more copy with these units."""
        good, faulty = (sum(counts.get(condition, 0) for condition in kind) for kind in (GOOD, FAULTY))
        if self.lost and good < (self.group.need or faulty + 1):
            return f"{self.lost} = TRUE"
        key = tuple((condition, counts[condition]) for condition in Condition if counts.get(condition))
        if key not in self._mixes:
            if len(self._mixes) == MOST_MIXES:
                reason = f'A copy of "{self.group.name}" can have more than {MOST_MIXES:,} mixes of faults.'
                raise LimitError(reason, "Make it smaller, or give its component fewer kinds of fault.")
            letters = "".join(f"{count}{condition.value}" for condition, count in key)
            self._mixes[key] = mix = Mix(self, f"N{letters}_{self._suffix}", dict(key))
            start = "0" if self._section.variables else self._count
            self._section.variables.append(
                Variable(mix.multiple, f"0..{self._count}", start, remark("mix", counts=mix.counts))
            )
        return f"{self._mixes[key].multiple}++"

    def typical(self) -> Iterator[Holder]:
        done = 0
        while waiting := list(self._mixes.values())[done:]:
            done += len(waiting)
            yield from waiting
        if self.lost:
            self._section.variables.append(Variable(self.lost, "BOOLEAN", "FALSE", remark("lost_flag")))
        left = plus(*(mix.multiple for mix in self._mixes.values()))
        self._section.define(self._gone.multiple, minus(self._count, left), "retired_copies")

    def each(self) -> Sequence[Holder]:
        return [*self._mixes.values(), *[self._gone] * (self.group.degrade == "retire")]

    def retired(self) -> list[tuple[Holder, str]]:
        return [(self._gone, TRUE)]

    def reopening(self) -> tuple[Holder, str]:
        return self._gone, TRUE

    def named(
        self, prefix: str, quantity: Quantity, topic: str, *, is_test: bool = False, **details: object
    ) -> Quantity:
        return quantity


class Mix(_Counted):
    def __init__(self, census: Census, variable: str, counts: Steps) -> None:
        self._census, self.multiple, self.counts, self.size = census, variable, counts, str(census.group.size)
        self.conditions, self.remark = list(counts), remark("mix", counts=counts) if counts else None
        self.guard = some(variable) if counts else TRUE

    @property
    def is_open(self) -> str:
        return truth(self.counts)

    def count(self, condition: Condition) -> str:
        return str(self.counts.get(condition, 0))

    def moved(self, steps: Steps) -> list[str]:
        if not any(steps.values()):
            return []
        after = {condition: self.counts.get(condition, 0) + steps.get(condition, 0) for condition in Condition}
        return [f"{self.multiple}--", self._census.arrival(after)]

    def all_changed(self, before: Condition, after: Condition) -> list[str]:
        return self.moved({before: -self.counts[before], after: self.counts[before]})

    def retired(self, unit: Pick, pool: Holder | None) -> list[str]:
        left = {condition: str(number - (condition is unit.condition)) for condition, number in self.counts.items()}
        return [f"{self.multiple}--", *(pool.joined(left) if isinstance(pool, Counts) else ())]

    def reopened(self, repaired: Pick, spares: list[Pick], pool: Holder) -> list[str]:
        return [self._census.arrival({Condition.WORKING: self._census.group.size}), *pool.dropped(*spares)]
