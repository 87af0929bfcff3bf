"""Numbers with units, and arithmetic on parameters, as typed into a cell.

The arithmetic is decimal, so that a coverage of 0.999999999999 keeps the digits of what it leaves.
"""

import decimal
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from total.diagnostics import suggestion
from total.pasted import plain_signs

if TYPE_CHECKING:
    from lark import Lark, Tree

# Dimensions are powers of time.
RATE, PLAIN, TIME = -1, 0, 1
HOURS_PER_YEAR = 8760
NAME_PATTERN = r"[^\W\d]\w*"

_CONTEXT = decimal.Context(prec=50, Emax=999, Emin=-999)
_CONTEXT.traps[decimal.Underflow] = True
_LONGEST_CELL = 500
_NUMBER = r"([0-9]+(_[0-9]+)*\.?([0-9]+(_[0-9]+)*)?|\.[0-9]+)([eE][-+]?[0-9]+)?"
_GRAMMAR = rf"""
?sum: product | sum (PLUS | MINUS) product -> operation
?product: signed | product (TIMES | OVER) signed -> operation
?signed: power | (PLUS | MINUS) signed -> sign
?power: measured | measured POWER signed -> operation
?measured: atom | atom (NAME | PERCENT) -> measure
?atom: NUMBER -> number | NAME -> name | "(" sum ")" -> group
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER.2: "/" | /per\b/i
POWER: "**" | "^"
PERCENT: "%"
NAME: /{NAME_PATTERN}/
NUMBER: /{_NUMBER}/
%ignore /\s+/
"""


@dataclass(frozen=True)
class Quantity:
    """A value in hours to the power of `dimension`. A PLAIN one takes the unit of its column."""

    value: Decimal
    dimension: int = PLAIN


def _units() -> dict[str, Quantity]:
    seconds = {
        "ns nanosecond": "1e-9",
        "us microsecond": "1e-6",
        "ms msec millisecond": "1e-3",
        "s sec second": "1",
        "min minute": "60",
        "h hr hour": "3600",
        "d day": "86400",
        "week": "604800",
        "y yr year": str(3600 * HOURS_PER_YEAR),
    }
    units = {
        name + plural: Quantity(_CONTEXT.divide(Decimal(length), 3600), TIME)
        for names, length in seconds.items()
        for name in names.split()
        for plural in (("", "s") if len(name) > 2 or name in ("hr", "yr") else ("",))
    }
    rates = {"fit": "1e-9", "fits": "1e-9", "fpmh": "1e-6", "hz": "3600"}
    units |= {name: Quantity(Decimal(rate), RATE) for name, rate in rates.items()}
    return units | {"%": Quantity(Decimal("0.01")), "ppm": Quantity(Decimal("1e-6"))}


UNITS = _units()
Parameters = Mapping[str, Quantity | None]
"""None marks a parameter that has an error of its own."""


class QuantityError(ValueError):
    pass


@cache
def _parser() -> "Lark":
    # Most cells are a number, a measure or a name, and the first frame should not wait for a parser.
    from lark import Lark

    return Lark(_GRAMMAR, start="sum", parser="lalr")


@lru_cache(maxsize=1024)
def _parse(text: str) -> "Tree[Any]":
    from lark import UnexpectedInput

    if re.search(r"\d,\d", text):
        raise QuantityError(f'The comma in "{text}" is ambiguous. Write decimals with a point, and no separators.')
    if len(text) > _LONGEST_CELL:
        raise QuantityError(f"A value has at most {_LONGEST_CELL} characters. Use parameters to shorten it.")
    try:
        return _parser().parse(text)
    except UnexpectedInput as error:
        rest = "" if getattr(getattr(error, "token", None), "type", "") == "$END" else text[error.pos_in_stream :]
        trouble = f'Cannot read "{rest}" in "{text}".' if rest and rest != text else f'"{text}" is incomplete.'
        raise QuantityError(f"{trouble} Write a number, such as 1e-4, 100 FIT, 2 s or 3 * lam.") from None


def quantity_of(text: str, parameters: Parameters) -> Quantity:
    text = plain_signs(text).strip()
    try:
        with decimal.localcontext(_CONTEXT) as context:
            if re.fullmatch(rf"[-+]?{_NUMBER}", text):
                result = Quantity(+Decimal(text))
            elif text in parameters:
                result = _parameter(text, parameters)
            elif (measure := re.fullmatch(rf"({_NUMBER}) (\w+)", text)) and (unit := _find_unit(text.split()[1])):
                result = _combine(Quantity(Decimal(measure[1])), "*", unit)
            elif re.fullmatch(r"[-+]?(nan|inf|infinity)", text, re.IGNORECASE):
                raise QuantityError(f'"{text}" is not a finite number.')
            else:
                result = _evaluate(_parse(text), parameters)
            if result.value and not -300 <= context.abs(result.value).adjusted() < 300:
                raise decimal.Overflow
            return result
    except ZeroDivisionError:
        raise QuantityError(f'"{text}" divides by zero.') from None
    except (decimal.Overflow, decimal.Underflow):
        raise QuantityError(f'"{text}" is beyond the range of numbers, 1e-300 to 1e300.') from None
    except (decimal.InvalidOperation, RecursionError):
        raise QuantityError(f'"{text}" cannot be worked out.') from None


def _evaluate(tree: "Tree[Any]", parameters: Parameters) -> Quantity:
    match tree.data, tree.children:
        case "number", [digits]:
            return Quantity(+Decimal(str(digits)))
        case "name", [name]:
            return _parameter(str(name), parameters)
        case "sign", [sign, operand]:
            inner = _evaluate(operand, parameters)
            return Quantity(-inner.value if sign == "-" else inner.value, inner.dimension)
        case "measure", [operand, unit]:
            inner = _evaluate(operand, parameters)
            if inner.dimension != PLAIN:
                raise QuantityError(f'The value before "{unit}" already has a unit.')
            return _combine(inner, "*", _unit(str(unit), parameters))
        case "operation", [left, symbol, right] if str(symbol).lower() in ("/", "per"):
            return _combine(_evaluate(left, parameters), "/", _divisor(left, str(symbol), right, parameters))
        case "operation", [left, symbol, right]:
            return _combine(_evaluate(left, parameters), str(symbol), _evaluate(right, parameters))
    return _evaluate(tree.children[0], parameters)


def _find_unit(name: str) -> Quantity | None:
    return UNITS.get(name.casefold().replace("\N{GREEK SMALL LETTER MU}", "u"))


def _divisor(left: "Tree[Any]", symbol: str, right: "Tree[Any]", parameters: Parameters) -> Quantity:
    if right.data == "name" and (unit := _find_unit(name := str(right.children[0]))):
        if name in parameters:
            raise QuantityError(f'"/{name}" could be the unit or the parameter. Write /(1 {name}) or /({name}).')
        return unit
    divisor = _evaluate(right, parameters)
    if right.data == "measure" and symbol == "/" and divisor.dimension and not _evaluate(left, parameters).dimension:
        unit_name = right.children[1]
        raise QuantityError(f'"a/b {unit_name}" is ambiguous. Write a/(b {unit_name}) or (a/b) {unit_name}.')
    return divisor


def _unit(name: str, parameters: Parameters) -> Quantity:
    if unit := _find_unit(name):
        return unit
    if name in parameters:
        raise QuantityError(f'Put * before "{name}" to multiply by it.')
    if name.lower() == "e":
        raise QuantityError("The exponent is incomplete, as in 1e-4.")
    if name.lower() == "m":
        raise QuantityError('"m" is not a unit. Write min for minutes, or ms for milliseconds.')
    if name.lower() == "x":
        raise QuantityError("Leave out the x, or write * to multiply.")
    advice = suggestion(name, [*UNITS, "FIT", "FPMH"]) or " Use ms, s, min, h, d, y, FIT, FPMH or %."
    raise QuantityError(f'"{name}" is not a unit.{advice}')


def _parameter(name: str, parameters: Parameters) -> Quantity:
    if name not in parameters:
        advice = suggestion(name, parameters) or " Add it to the parameters, or write a number."
        raise QuantityError(f'There is no parameter "{name}".{advice}')
    if (quantity := parameters[name]) is None:
        raise QuantityError(f'The parameter "{name}" has an error. Mend that first.')
    return quantity


_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}


def _combine(left: Quantity, symbol: str, right: Quantity) -> Quantity:
    if symbol not in _ARITHMETIC:
        dimension = left.dimension * right.value
        if right.dimension or dimension != int(dimension):
            raise QuantityError("This power gives a unit that is neither a time nor a rate.")
        if not left.value and right.value < 0:
            raise ZeroDivisionError
        return Quantity(left.value**right.value, int(dimension))
    value = _ARITHMETIC[symbol](left.value, right.value)
    if symbol in "*/":
        return Quantity(value, left.dimension + (right.dimension if symbol == "*" else -right.dimension))
    if left.dimension and right.dimension and left.dimension != right.dimension:
        raise QuantityError("A time and a rate cannot be added or subtracted.")
    return Quantity(value, left.dimension or right.dimension)


def scales_a_time(text: str, parameters: Parameters) -> bool:
    """Whether a valid text multiplies a parameter that is a time, and gives a time."""
    used = [parameters[name] for name in re.findall(NAME_PATTERN, text) if name in parameters]
    uses_time = any(each and each.dimension == TIME for each in used)
    return "*" in text and uses_time and quantity_of(text, parameters).dimension == TIME


def rename_parameter(text: str, old: str, new: str) -> str:
    """Rename a parameter wherever the text uses it, leaving alone a unit of the same name."""

    def replacement(match: re.Match[str]) -> str:
        before = text[: match.start()].rstrip()
        follows_value = re.search(r"[\w).]$", before) and not re.search(r"\bper$", before, re.IGNORECASE)
        return new if match[0] == old and not follows_value else match[0]

    return re.sub(rf"{_NUMBER}|{NAME_PATTERN}", replacement, text)


def number_words(value: float) -> str:
    """A number to four digits, as an engineer would write it."""
    if value and not 0.01 <= abs(value) < 1e5:
        mantissa, exponent = f"{value:.3e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    return f"{float(f'{value:.4g}'):g}"


def time_words(hours: float) -> str:
    """A time in the unit that suits its size."""
    for unit, least in (("y", 1), ("h", 1), ("min", 2), ("s", 1), ("ms", 1), ("µs", 1), ("ns", 0)):
        length = _find_unit(unit)
        if hours and length and (count := hours / float(length.value)) >= least * 0.99995:
            return f"{number_words(count)} {unit}"
    return "0 s"
