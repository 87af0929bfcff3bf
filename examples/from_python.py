"""Builds a voting triad, finds how many spares it needs, and writes a report: python examples/from_python.py"""

import total

triad = total.build(
    {
        "name": "Triad with spares",
        "mission_time": "10 h",
        "target": 1e-9,
        "components": [{"name": "cpu", "permanent": "100 FPMH"}],
        "pools": [{"name": "spares", "component": "cpu", "count": 0, "kind": "cold", "recovery": "1 s"}],
        "groups": [{"name": "triad", "component": "cpu", "size": 3, "spares": ["spares"]}],
    }
)

by_count = triad.sweep("spares.count", range(4))
print(by_count, end="\n\n")

enough = next(count for count, upper in zip(by_count.values, by_count.upper, strict=True) if upper <= 1e-9)
design = triad.with_values({"spares.count": enough})
print(design.solve())
design.export("triad-report.html")
