"""Results for other programs. Numbers keep all their digits."""

import csv
import io
import json
from dataclasses import asdict
from typing import Any

from total.results import Point, Result


def result_json(result: Result) -> str:
    runs = [
        {
            "method": run.method,
            "states": run.states,
            "transitions": run.transitions,
            "variable": run.variable,
            "points": [_point(point, result.target) for point in run.points],
        }
        for run in result.runs
    ]
    warnings = [*map(str, result.problems), *result.notes]
    document = {"runs": runs, "target": result.target, "warnings": warnings}
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _point(point: Point, target: float | None) -> dict[str, Any]:
    return {
        "value": point.value,
        "time": point.time,
        "lower": point.lower,
        "upper": point.upper,
        "verdict": None if target is None else point.verdict(target),
        "causes": [asdict(cause) for cause in point.causes],
    }


def result_csv(result: Result) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["run", "variable", "value", "time", "lower", "upper"])
    for number, run in enumerate(result.runs, 1):
        variable = _never_a_formula(run.variable or "")
        writer.writerows([number, variable, p.value, p.time, p.lower, p.upper] for p in run.points)
    return text.getvalue()


def _never_a_formula(text: str) -> str:
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
