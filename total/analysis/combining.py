"""The bounds of a system, from those of parts that fail independently."""

import math
from collections.abc import Sequence
from dataclasses import replace

from total.results import CauseBounds, Point

_ROUNDING = 1e-14


def _log_survival(probability: float) -> float:
    return math.log1p(-probability) if probability < 1 else -math.inf


def either(probabilities: Sequence[tuple[float, int]]) -> float:
    """1 - prod((1 - p)^copies), without losing the digits of a tiny p."""
    return abs(math.expm1(math.fsum(copies * _log_survival(p) for p, copies in probabilities if copies)))


def combined(parts: Sequence[tuple[Point, int]]) -> Point:
    """Each part comes with the number of its copies."""
    if len(parts) == 1 and parts[0][1] == 1:
        return parts[0][0]
    lower = either([(point.lower, copies) for point, copies in parts]) * (1 - _ROUNDING)
    upper = min(1.0, either([(point.upper, copies) for point, copies in parts]) * (1 + _ROUNDING))
    causes: list[CauseBounds] = []
    for index, (point, copies) in enumerate(parts):
        # A cause is the system's if it comes first, which is certain when all else survives the mission.
        others = [(other.upper, count - (place == index)) for place, (other, count) in enumerate(parts)]
        survival = math.exp(math.fsum(count * _log_survival(p) for p, count in others if count))
        for cause in point.causes:
            most = min(upper, copies * cause.upper, either([(cause.upper, copies)]) * (1 + _ROUNDING))
            causes.append(replace(cause, lower=copies * cause.lower * survival * (1 - _ROUNDING), upper=most))
    # What the other causes cannot account for is left to this one.
    spare = lower - math.fsum(cause.upper for cause in causes) * (1 + _ROUNDING)
    causes = [replace(cause, lower=max(cause.lower, spare + cause.upper)) for cause in causes]
    warnings = tuple(dict.fromkeys(warning for point, _ in parts for warning in point.warnings))
    return Point(parts[0][0].time, lower, upper, tuple(causes), warnings=warnings)
