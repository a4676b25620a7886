"""Road times on Andorra, through the geodata service."""

import os
import tempfile
import time
from typing import Any

import numpy as np

from benchmarks.harness import effort, publish, shared, table
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.models.trips import find_nearest
from surgeplan.tables.sources import LocalFiles
from surgeplan_common.contracts.travel import Measure
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation
from surgeplan_geodata.roads.extract import read_streets

SCATTER_DEGREES = 0.001


def scenario(extract: str, zones: int, sites: int) -> dict[str, Any]:
    """Scatter places near nodes of the extract's roads."""
    streets = read_streets((shared() / "data" / "osm" / extract).read_bytes(), Cancellation())
    random = np.random.default_rng(1)
    spots = streets.position[random.choice(streets.tail, zones + sites)]
    spots += random.uniform(-SCATTER_DEGREES, SCATTER_DEGREES, spots.shape)
    rows = [
        {"id": str(at), "lon": lon, "lat": lat, "demand": 1}
        for at, (lon, lat) in enumerate(spots.tolist())
    ]
    return {
        "distance_unit": "km",
        "zones": rows[:zones],
        "sites": rows[zones:],
        "travel": {"metric": "road", "roads": extract},
        "siting": {"objective": "min_total_travel", "site_count": 1},
    }


def seconds_for(services: Services, document: dict[str, Any]) -> float:
    start = time.perf_counter()
    prepared = operations.prepare(document, LocalFiles(shared() / "data" / "osm"))
    case = prepared.case
    trips = find_nearest(case, prepared.start(services), Measure.MINUTES, case.sites.allowed)
    assert len(trips.cost) == len(case.zones) * len(case.sites)
    return time.perf_counter() - start


def main() -> None:
    zones, sites = (100, 20) if effort() == "quick" else (1000, 200)
    small, large = (scenario("andorra.osm.pbf", count, sites) for count in (zones, 10 * zones))
    with connect() as services, tempfile.TemporaryDirectory() as folder:
        seconds_for(services, scenario("krems.osm", 2, 1))  # Loads the kernel.
        os.environ["SURGEPLAN_CACHE_DIR"] = folder
        cold, warm, tenfold = (seconds_for(services, each) for each in (small, small, large))
    rows = [
        [f"{zones:,} by {sites}", "Read from the extract", f"{cold:.2f}"],
        [f"{zones:,} by {sites}", "Cached", f"{warm:.2f}"],
        [f"{10 * zones:,} by {sites}", "Cached", f"{tenfold:.2f}"],
    ]
    method = (
        "Driving times between places scattered near Andorra's roads, from reading the scenario to "
        f"having every pair in the gateway. Ten times the zones take {tenfold / warm:.1f} times as "
        "long."
    )
    publish("roads", "Road times", method, table(["Zones by sites", "Graph", "Seconds"], rows))


if __name__ == "__main__":
    main()
