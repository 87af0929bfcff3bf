"""Builds a system's Markov chain one unit at a time, straight from the words of docs/tables.md.

It takes a spec as plain data with bare numbers. Copies are not lumped and parts are not split.
A general recovery must have a whole (mean/sd)^2: it is run as that many Erlang stages, which start
again whenever anything else happens.
"""

from tests.oracles.chains import distribution, explore

FAULTY = "PTA"


def failure_probabilities(spec, limit=700):
    """Return the probability of each (group name, "exhausted" or "uncovered"), or None if the chain is too large."""
    chain = _Chain(spec)
    explored = explore(chain.start(), chain.moves, limit)
    if explored is None:
        return None
    states, edges = explored
    probabilities = distribution(len(states), edges, spec["mission_time"])
    return {state[1:]: p for state, p in zip(states, probabilities, strict=True) if state[0] == "failed"}


def _without(units, index):
    return units[:index] + units[index + 1 :]


class _Chain:
    """A state is (copies, pools, stage). Each copy and pool is a string with a letter for each unit."""

    def __init__(self, spec):
        self.components = {row["name"]: row for row in spec["components"]}
        self.pools = spec.get("pools", [])
        self.pool_number = {row["name"]: number for number, row in enumerate(self.pools)}
        self.group_of = [group for group in spec["groups"] for _ in range(group.get("copies", 1))]

    def start(self):
        return tuple("W" * g["size"] for g in self.group_of), tuple("W" * p["count"] for p in self.pools), 0

    def changed(self, state, copies=(), pools=()):
        copies = tuple(dict(copies).get(i, units) for i, units in enumerate(state[0]))
        pools = tuple(dict(pools).get(i, units) for i, units in enumerate(state[1]))
        for group, units in zip(self.group_of, copies, strict=True):
            if units is not None:
                faulty = sum(unit in FAULTY for unit in units)
                good, need = len(units) - faulty, group.get("need", "majority")
                if faulty >= good if need == "majority" else good < need:
                    return "failed", group["name"], "exhausted"
        copies = tuple(None if units is None else "".join(sorted(units)) for units in copies)
        return copies, tuple("".join(sorted(units)) for units in pools), 0

    def unit_moves(self, row, unit):
        component = self.components[row["component"]]
        columns = {
            "W": [("P", "permanent"), ("T", "transient"), ("A", "intermittent")],
            "T": [("W", "disappear")],
            "A": [("B", "benign")],
            "B": [("A", "reactivate")],
        }
        return [(after, component[column]) for after, column in columns.get(unit, []) if component.get(column)]

    def moves(self, state):
        if state[0] == "failed":
            return []
        return [move for move in (*self.fault_moves(state), *self.recovery_moves(state)) if move[1] > 0]

    def fault_moves(self, state):
        for number, (group, units) in enumerate(zip(self.group_of, state[0], strict=True)):
            for index, unit in enumerate(units or ""):
                for after, rate in self.unit_moves(group, unit):
                    yield self.changed(state, copies={number: _without(units, index) + after}), rate
        for number, (pool, units) in enumerate(zip(self.pools, state[1], strict=True)):
            for index, unit in enumerate(units):
                for after, rate in self.unit_moves(pool, unit):
                    noticed = 0
                    if unit == "W":
                        rate *= {"hot": 1, "warm": pool.get("factor"), "cold": 0}[pool["kind"]]
                        noticed = pool.get("detectable", 0)
                    yield self.changed(state, pools={number: _without(units, index)}), rate * noticed
                    yield (self.changed(state, pools={number: _without(units, index) + after}), rate * (1 - noticed))

    def recovery_moves(self, state):
        general = []
        for number, group in enumerate(self.group_of):
            law, outcomes = self.recovery(state, number, group)
            if isinstance(law, dict):
                general.append((group, law, outcomes))
            else:
                yield from ((after, law * share) for after, share in outcomes)
        if general:
            running = [entry for entry in general if entry[0] is general[0][0]]
            law = running[0][1]
            stages = round((law["mean"] / law["sd"]) ** 2)
            if state[2] < stages - 1:
                yield (*state[:2], state[2] + 1), stages / law["mean"]
                return
            for _, _, outcomes in running:
                yield from ((after, stages / law["mean"] * share / len(running)) for after, share in outcomes)

    def recovery(self, state, number, group):
        units = state[0][number] or ""
        faulty = [index for index, unit in enumerate(units) if unit in FAULTY]
        listed = [self.pool_number[name] for name in group.get("spares", [])]
        supplier = next((pool for pool in listed if state[1][pool]), None)
        degrade = group.get("degrade", "none")
        left = sum(g is group and copy is not None for g, copy in zip(self.group_of, state[0], strict=True))
        is_stuck = degrade == "none" or (degrade == "retire" and left <= group.get("copies_needed", 1))
        if not faulty or (supplier is None and is_stuck):
            return 0, []
        coverage = group.get("coverage", 1)
        outcomes = [(("failed", group["name"], "uncovered"), 1 - coverage)]
        for index in faulty:
            rest = _without(units, index)
            if supplier is not None:
                spares = state[1][supplier]
                ends = [({number: rest + spare}, {supplier: _without(spares, i)}) for i, spare in enumerate(spares)]
            elif degrade == "retire":
                ends = [({number: None}, dict.fromkeys(listed[:1], rest))]
            elif degrade == "to-simplex" and len(units) == 3:
                ends = [({number: kept}, {}) for kept in rest]
            else:
                ends = [({number: rest}, {})]
            outcomes += [(self.changed(state, *end), coverage / len(faulty) / len(ends)) for end in ends]
        return (group if supplier is None else self.pools[supplier])["recovery"], outcomes
