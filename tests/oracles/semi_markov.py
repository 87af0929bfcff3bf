"""Random semi-Markov models in the SURE language, each with the ordinary chain that it expands to.

A recovery's time is Erlang or hyperexponential, so it can be run as exponential phases.
"""

import math
from fractions import Fraction


def _law(random, mean):
    """A mixture of Erlang laws, as (weight, stages, rate) triples."""
    if random.random() < 0.5:
        stages = random.randint(1, 3)
        return [(Fraction(1), stages, Fraction(stages / mean))]
    weight = Fraction(random.choice([1, 5, 30]), 100)
    return [(weight, 1, weight / Fraction(mean)), (1 - weight, 1, 4 / Fraction(mean))]


def _winning_moment(law, competing, order):
    """E[X^order; X comes before an exponential event of the competing rate], exactly."""
    return sum(
        weight
        * (rate / (rate + competing)) ** stages
        * math.perm(stages + order - 1, order)
        / (rate + competing) ** order
        for weight, stages, rate in law
    )


class RandomModel:
    """State 0 is the start, and the states from `size` on are deaths."""

    def __init__(self, random, size, has_cycles, time):
        self.size, self.time, self.lines = size, time, [f"TIME = {time}; START = 0;"]
        self._random, self._has_cycles = random, has_cycles
        self._phases = {}
        # Equal rates in a row are the hard case for a sum of exponentials.
        self._common_rate = 10 ** random.uniform(-4, -1) / time
        self._exits = {state: self._new_state(state) for state in range(size)}

    def _destination(self, state, may_go_back):
        if may_go_back and self._has_cycles and self._random.random() < 0.4 and state:
            return self._random.randrange(state)
        return self._random.randint(state + 1, min(state + 2, self.size + 1))

    def _new_state(self, state):
        random = self._random
        slow_rate = self._common_rate if random.random() < 0.6 else 10 ** random.uniform(-5, 0.5) / self.time
        slow = [(state + 1, slow_rate)]
        slow += [(self._destination(state, True), slow_rate / 3)] * (random.random() < 0.3)
        fast, branches, mean = [], [], self.time * 10 ** random.uniform(-6, -2)
        if random.random() < (0.5 if state else 0.15):
            if random.random() < 0.4:
                fast = [(self._destination(state, True), random.uniform(0.1, 3) / mean)]
            if not fast or random.random() < 0.6:
                shares = random.choice([[Fraction(1)], [Fraction(9, 10), Fraction(1, 10)]])
                branches = [(self._destination(state, True), share, _law(random, mean)) for share in shares]
        self.lines += [f"{state},{end} = {rate!r};" for end, rate in slow]
        self.lines += [f"{state},{end} = FAST {rate!r};" for end, rate in fast]
        for end, share, law in branches:
            wins, first, second = (_winning_moment(law, Fraction(sum(r for _, r in fast)), k) for k in range(3))
            deviation = math.sqrt(second / wins - (first / wins) ** 2)
            self.lines.append(f"{state},{end} = <{float(first / wins)!r}, {deviation!r}, {float(share * wins)!r}>;")
        return slow + fast, branches

    @property
    def text(self):
        return "\n".join(self.lines)

    def entries(self, state):
        """The phases that a state begins in, with their probabilities."""
        branches = self._exits[state][1] if state < self.size else []
        ways = [
            ((state, end, rate, stages), share * weight) for end, share, law in branches for weight, stages, rate in law
        ]
        return ways or [((state, None, 0, 0), 1)]

    def moves(self, phase):
        if phase == "before":
            # Far quicker than anything else, this only spreads the start over its phases.
            return [(entry, float(share) * 1e25) for entry, share in self.entries(0)]
        state, end, rate, stages = phase
        exits = self._exits[state][0] if state < self.size else []
        exits = exits + [(end, rate)] * (stages == 1)
        onward = [((state, end, rate, stages - 1), float(rate))] * (stages > 1)
        return onward + [(entry, float(rate * share)) for to, rate in exits for entry, share in self.entries(to)]
