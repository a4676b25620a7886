"""Solves a p-median problem with FasterPAM or spopt. It runs in the peers' own environment."""

import json
import sys
import time
from importlib.metadata import version
from typing import Any

import numpy as np


def fasterpam(matrix: Any, sites: int, seconds: float) -> dict[str, Any]:
    import kmedoids

    start, results = time.monotonic(), list[Any]()
    while time.monotonic() - start < seconds:
        results.append(kmedoids.fasterpam(matrix, sites, random_state=len(results)))
    best = min(results, key=lambda result: result.loss).medoids.tolist()
    return {"sites": best, "restarts": len(results), "version": version("kmedoids")}


def spopt(matrix: Any, sites: int, seconds: float) -> dict[str, Any]:
    import pulp
    from spopt.locate import PMedian

    start = time.monotonic()
    model = PMedian.from_cost_matrix(matrix, np.ones(len(matrix)), sites)
    model.problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=seconds))
    taken, finished = time.monotonic() - start, model.problem.sol_status == pulp.LpSolutionOptimal
    best = [at for at, site in enumerate(model.fac_vars) if finished and site.value() > 0.5]
    return {"sites": best, "seconds": taken, "version": version("spopt")}


if __name__ == "__main__":
    task = json.load(sys.stdin)
    method = {"fasterpam": fasterpam, "spopt": spopt}[task["method"]]
    print(json.dumps(method(np.load(task["matrix"]), task["sites"], task["seconds"])))
