"""Random small systems that use every column."""

import math


def _rate(random, low, high):
    return float(f"{10 ** random.uniform(low, high):.2g}")


def _recovery(random, general):
    rate = _rate(random, 2.5, 4)
    if general and random.random() < 0.7:
        return {"mean": 1 / rate, "sd": 1 / rate / math.sqrt(random.choice([1, 2, 3]))}
    return rate


def random_spec(random, general=False):
    component = {"name": "unit"}
    faults = random.choice(["p", "p", "p", "pt", "pt", "pi", "t", "i", "pti"])
    if "p" in faults:
        component["permanent"] = _rate(random, -5, -2)
    if "t" in faults:
        component |= {"transient": _rate(random, -4, -2), "disappear": _rate(random, 2, 4)}
    if "i" in faults:
        component |= {"intermittent": _rate(random, -5, -2), "benign": _rate(random, 2, 4)}
        component["reactivate"] = _rate(random, -2, 3)
    pools = []
    for number in range(random.choice([0, 1, 1, 2])):
        pool = {"name": f"pool{number}", "component": "unit", "count": random.choice([0, 1, 1, 2])}
        pool |= {"kind": random.choice(["hot", "warm", "cold"]), "detectable": random.choice([0, 0, 0.7, 1])}
        pool |= {"factor": random.choice([0.1, 0.5])} if pool["kind"] == "warm" else {}
        pools.append(pool | {"recovery": _recovery(random, general)})
    groups = []
    for number in range(random.choice([1, 1, 2])):
        size, copies = random.choice([1, 2, 3, 3, 3, 4, 5]), random.choice([1, 1, 2, 2, 3])
        group = {"name": f"group{number}", "component": "unit", "size": size, "copies": copies}
        group["need"] = random.choice(["majority", "majority", 1, random.randint(1, size)])
        group["spares"] = random.sample([pool["name"] for pool in pools], random.randint(0, len(pools)))
        group["degrade"] = random.choice(["none", "by-one", "to-simplex", "retire"])
        group["coverage"] = random.choice([1, 1, 0.999])
        if group["degrade"] != "none":
            group["recovery"] = _recovery(random, general)
        if group["degrade"] == "retire":
            group["copies_needed"] = random.choice([1, random.randint(1, copies)])
        groups.append(group)
    return {"mission_time": random.choice([10, 100]), "components": [component], "pools": pools, "groups": groups}
