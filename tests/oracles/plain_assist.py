"""Random ASSIST programs, and an interpreter that runs them one state at a time as the manual describes.

An expression is a pair: its text, and a function of the state and the FOR indices. So the interpreter
shares not even a parser with the product.
"""

import operator
from dataclasses import dataclass, field


class RunTimeError(Exception):
    pass


def _element(name, index, state):
    if not 1 <= index <= 3:
        raise RunTimeError
    return state[f"{name}{index}"]


def _divide(function):
    def divided(x, y):
        if y == 0:
            raise RunTimeError
        return function(x, y)

    return divided


ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
DIVISIONS = {"DIV": operator.floordiv, "MOD": operator.mod, "CYC": lambda x, y: 1 + (x - 1) % y}
RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "<>": operator.ne, ">": operator.gt}
NUMBERS = {"X": range(4), "Y": range(5, 8), "A1": range(3), "A2": range(3), "A3": range(3)}


@dataclass
class Program:
    random: object
    is_wide: bool = False
    one_death: bool = True
    trim: int = 0
    rules: list = field(default_factory=list)
    counts: dict = field(default_factory=lambda: {"DEATHIF": 0, "PRUNEIF": 0})

    def number(self, indices, depth=2):
        choice = self.random.randrange(9 if depth else 4)
        if choice == 0:
            value = self.random.randrange(4)
            return str(value), lambda s: value
        if choice in (1, 2):
            name = self.random.choice(["X", "Y", *indices])
            return name, lambda s: s[name]
        if choice == 3:
            return self.random.choice(
                [
                    ("SUM(A)", lambda s: s["A1"] + s["A2"] + s["A3"]),
                    ("MAX(A, X)", lambda s: max(s["A1"], s["A2"], s["A3"], s["X"])),
                    ("COUNT(B, X > 1)", lambda s: s["B"] + (s["X"] > 1)),
                    ("LEFT", lambda s: 3 - s["X"]),
                ]
            )
        (text, first), (other, second) = self.number(indices, depth - 1), self.number(indices, depth - 1)
        if choice in (4, 5):
            text, index = self.index((text, first))
            return f"A[{text}]", lambda s: _element("A", index(s), s)
        if choice == 6:
            word = self.random.choice(list(DIVISIONS))
            extra = self.random.choice([1, 1, 1, 1, 1, 0])
            divided = _divide(DIVISIONS[word])
            return f"(({text}) {word} (ABS({other}) + {extra}))", lambda s: divided(first(s), abs(second(s)) + extra)
        symbol = self.random.choice(list(ARITHMETIC))
        return f"({text} {symbol} {other})", lambda s: ARITHMETIC[symbol](first(s), second(s))

    def index(self, number):
        text, value = number
        return number if self.random.random() < 0.02 else (f"{text} CYC 3", lambda s: 1 + (value(s) - 1) % 3)

    def condition(self, indices, depth=1):
        choice = self.random.randrange(6 if depth else 3)
        if choice == 0:
            return self.random.choice([("B", lambda s: s["B"]), ("NOT B", lambda s: not s["B"])])
        if choice < 3:
            (left, first), (right, second) = self.number(indices), self.number(indices, 1)
            symbol = self.random.choice(list(RELATIONS))
            return f"{left} {symbol} {right}", lambda s: RELATIONS[symbol](first(s), second(s))
        (left, first), (right, second) = self.condition(indices, 0), self.condition(indices, 0)
        return [
            (f"({left} AND {right})", lambda s: first(s) and second(s)),
            (f"({left} OR {right})", lambda s: first(s) or second(s)),
            (f"({left} XOR {right})", lambda s: first(s) != second(s)),
        ][choice - 3]

    def assignment(self, name, indices):
        """Return its text, and a function that gives the variable and its new value."""
        if name == "B":
            text, value = self.condition(indices)
            return f"B = {text}", lambda s: ("B", value(s))
        text, value = self.number(indices)
        if name == "A":
            where, index = self.index(self.number(indices, 0))
            return f"A[{where}] = {text} MOD 3", lambda s: (f"A{index(s)}", value(s) % 3)
        if self.random.random() < 0.02:
            return f"{name}++", lambda s: (name, s[name] + 1)
        low, size = NUMBERS[name][0], len(NUMBERS[name])
        return f"{name} = {low} + {text} MOD {size}", lambda s: (name, low + value(s) % size)

    def block(self, indices, depth, size):
        return [self.rule(indices, depth) for _ in range(size)]

    def rule(self, indices, depth):
        choice = self.random.randrange(8 if depth else 5)
        if choice == 0:
            keyword = self.random.choice(["DEATHIF", "DEATHIF", "PRUNEIF"])
            (text, first), level = self.condition(indices), self.random.randrange(2, 6)
            self.counts[keyword] += 1
            holds = lambda s: s["A1"] + s["A2"] + s["X"] > level and first(s)  # noqa: E731
            return keyword, f"{keyword} A[1] + A[2] + X > {level} AND {text};", self.counts[keyword] - 1, holds
        if choice < 5:
            changes = [self.assignment(name, indices) for name in self.random.sample("XYAB", self.random.randint(1, 2))]
            (text, value), kind = self.number(indices, 0), self.random.choice([0, 0, 1, 2])
            rate = [f"{text}*LAM", f"FAST {text}*LAM", f"<{text}*LAM, 1, 1/2>"][kind]
            destination = ", ".join(text for text, _ in changes)
            return "TRANTO", f"TRANTO {destination} BY {rate};", [change for _, change in changes], kind, value
        if choice < 7:
            text, holds = self.condition(indices)
            then, otherwise = (
                self.block(indices, depth - 1, 2),
                self.block(indices, depth - 1, self.random.randrange(2)),
            )
            return "IF", f"IF {text} THEN {_text(then)} ELSE {_text(otherwise)} ENDIF;", holds, then, otherwise
        name = f"I{len(indices)}"
        text, values = self.random.choice(
            [("1..3", lambda s: [1, 2, 3]), ("3, 1", lambda s: [3, 1]), ("1..X", lambda s: range(1, s["X"] + 1))]
        )
        body = self.block([*indices, name], depth - 1, 2)
        return "FOR", f"FOR {name} IN [{text}] {_text(body)} ENDFOR;", name, values, body

    @property
    def text(self):
        padding = self.is_wide * 59
        return f"""LAM = 0.5; TRIMOMEGA = 7; ONEDEATH = {self.one_death:d}; TRIM = {self.trim};
            SPACE = (X: 0..3, PAD: ARRAY[0..{padding}] OF BOOLEAN, Y: 5..7, A: ARRAY[1..3] OF 0..2, B: BOOLEAN);
            IMPLICIT LEFT[X] = 3 - X; START = (0, {padding + 1} OF TRUE, 6, 0, 0, 1, FALSE);
            {_text(self.rules)}"""


def _text(rules):
    return "\n".join(rule[1] for rule in rules)


def random_program(random):
    program = Program(random, random.random() < 0.3, random.random() < 0.7, random.choice([0, 0, 0, 1, 2]))
    program.rules = program.block([], 2, 7)
    return program


def _applicable(rules, state, keywords):
    """Yield the rules of some kinds whose guards hold. A guard over none of them is not evaluated."""
    for rule in rules:
        if not any(keyword in rule[1] for keyword in keywords):
            continue
        if rule[0] == "IF":
            yield from _applicable(rule[3] if rule[2](state) else rule[4], state, keywords)
        elif rule[0] == "FOR":
            for value in rule[3](state):
                yield from _applicable(rule[4], state | {rule[2]: value}, keywords)
        else:
            yield rule, state


def _first_met(program, state, keyword):
    met = None
    for rule, scope in _applicable(program.rules, state, [keyword]):
        if met is None and rule[3](scope):
            met = rule[2]
    return met


def run(program):
    """Return the number of states, and each transition as (source, destination, kind, rate), counted from 1."""
    deaths, prunes = program.counts["DEATHIF"] * program.one_death, program.counts["PRUNEIF"]
    first_prune = deaths + 1 + (prunes + 1) * (program.trim == 2)
    start = deaths + prunes + 2 * bool(program.trim) + prunes * (program.trim == 2) + 1
    states = [{"X": 0, "Y": 6, "A1": 0, "A2": 0, "A3": 1, "B": False}]
    numbers, transitions = {tuple(states[0].values()): start}, []

    def number_of(state, is_trimmed):
        death, prune = _first_met(program, state, "DEATHIF"), None
        if death is None:
            prune = _first_met(program, state, "PRUNEIF")
        if death is not None and program.one_death:
            return death + 1
        if prune is not None:
            return first_prune + prune
        if is_trimmed:
            return start - 1
        if (key := tuple(state.values())) not in numbers:
            numbers[key] = start + len(states)
            states.append(state)
        return numbers[key]

    for source, state in enumerate(states, start):
        if _first_met(program, state, "DEATHIF") is not None:
            continue
        moves = sorted(_applicable(program.rules, state, ["TRANTO"]), key=lambda move: move[0][3] == 0)
        for (_, _, changes, kind, rate), scope in moves:
            destination = state | dict(change(scope) for change in changes)
            if len(destination) > len(state) or any(destination[name] not in NUMBERS[name] for name in NUMBERS):
                raise RunTimeError
            is_trimmed = program.trim and kind == 0 and moves[0][0][3] != 0
            transitions.append((source, number_of(destination, is_trimmed), kind, 0.5 * rate(scope)))
    if not transitions:
        raise RunTimeError
    steps = [(first_prune + k, deaths + 1 + k) for k in range(prunes * (program.trim == 2))]
    steps += [(start - 1, deaths + prunes + 1)] * bool(program.trim)
    return start - 1 + len(states), [(*step, 0, 7) for step in steps] + transitions
