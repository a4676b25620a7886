"""What a reader of the report should know before relying on it."""

from surgeplan.schema.plan import Plan

BY_MODEL = {
    "dispensing": (
        "Demand is in vehicles, one a household.",
        "The formula's waits assume a steady rate of arrivals over the window, and that queues "
        "have settled. A surge makes them longer; simulate the plan to see by how much.",
    ),
    "coverage": (
        "A site may supply a zone only within the distance bands, and a farther band serves a "
        "smaller fraction of its demand.",
        "Stock is placed once. Queues and resupply are not modelled.",
    ),
    "siting": ("A zone is never split between sites. Waiting at the sites is not modelled.",),
    "availability": (
        "Calls come at random at a constant rate, and only a unit based within the radius counts "
        "as available to a zone.",
    ),
    "territory": (
        "Each base's units serve its own region over one shift. Its figures hold for the request "
        "rates, times and dispatch rule below.",
    ),
    "phased": (
        "A site stays open once it has opened. Costs and each period's demand are taken as known.",
    ),
}
BY_METRIC = {
    "great_circle": "Trips are straight lines over the globe; roads are longer.",
    "euclidean": "Trips are straight lines; roads are longer.",
    "rectilinear": "Trips follow a grid, north or south and then east or west, not real roads.",
    "matrix": "Trips are those of the matrix given. A pair that it lacks cannot be travelled.",
    "network": "Trips are shortest paths along the edges given, in either direction.",
    "road": "Trips are the fastest legal drives on OpenStreetMap roads, with no live traffic.",
}


def assumptions_of(plan: Plan) -> list[str]:
    travel = plan.settings.get("travel")
    metric = str(travel.get("metric")) if isinstance(travel, dict) else ""
    return [
        "All of a zone's demand is at one point.",
        *([BY_METRIC[metric]] if metric in BY_METRIC else []),
        *BY_MODEL.get(plan.model, ()),
        *(["Zones outside the target area are left out."] * ("target_area" in plan.settings)),
        "A range in brackets is the 95% interval of a simulated figure.",
    ]
