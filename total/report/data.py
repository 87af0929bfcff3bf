"""Results for other programs. Numbers keep all their digits."""

import csv
import io
import json
from typing import Any

from total.diagnostics import Severity
from total.results import Point, Result, Run


def result_json(result: Result) -> str:
    runs = [_run(run, result.target) for run in result.runs]
    warnings = [*(str(each) for each in result.problems if each.severity is not Severity.MINOR), *result.notes]
    document: dict[str, Any] = {"runs": runs, "target": result.target, "warnings": warnings}
    if result.any_fails:
        document["orprob"] = _run(result.any_fails, None)
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _run(run: Run, target: float | None) -> dict[str, Any]:
    points = [_point(point, target) for point in run.points]
    return {
        "method": run.method,
        "states": run.states,
        "transitions": run.transitions,
        "variable": run.variable,
        "points": points,
    }


def _point(point: Point, target: float | None) -> dict[str, Any]:
    return {
        "value": point.value,
        "time": point.time,
        "lower": point.lower,
        "upper": point.upper,
        "verdict": None if target is None else point.verdict(target),
        "causes": [{"label": c.label, "lower": c.lower, "upper": c.upper, "pruned": c.pruned} for c in point.causes],
        "operational": [{"state": s.state, "lower": s.lower, "upper": s.upper} for s in point.operational],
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
