"""Reads and checks what all models share."""

from surgeplan.case.case import Case
from surgeplan.case.links import number_nodes, read_edges, read_matrix
from surgeplan.case.places import Places, read_places
from surgeplan.case.target_area import within_target_area
from surgeplan.faults import Faults, InputError, quote
from surgeplan.schema.parsing import parse, salvage
from surgeplan.schema.plan import GivenPlan
from surgeplan.schema.scenario import Scenario
from surgeplan.schema.tables import TableSource
from surgeplan.schema.travel import TravelSettings
from surgeplan.tables.documents import read_plan
from surgeplan.tables.reader import read_table
from surgeplan.tables.sources import Sources
from surgeplan.tables.table import Table
from surgeplan_common.contracts.travel import Links, Metric, SpeedLaw, Travel

UNIT_METRES = {"mi": 1609.344, "km": 1000.0, "m": 1.0}
LINK_KEYS = {"matrix": "matrix", "network": "edges"}


def load_case(document: object, sources: Sources, faults: Faults) -> Case | None:
    """Return the case as far as it can be read, or None. It is sound only if there is no fault."""
    if (scenario := salvage(Scenario, document, faults)) is None:
        _check_tables_alone(document, sources, faults)
        return None
    travel, own_sites = scenario.travel, scenario.sites is not None
    need_position = travel.metric not in LINK_KEYS
    zones = sites = None
    if table := _table(scenario.zones, "zones", sources, faults):
        zones = sites = read_places(
            table, faults, need_position=need_position, as_sites=not own_sites
        )
    if scenario.sites is not None:
        table = _table(scenario.sites, "sites", sources, faults)
        sites = (
            table and read_places(table, faults, need_position=need_position, as_sites=True)
        ) or None
    start_from = _start_from(scenario, sources, faults)
    if zones is None or sites is None:
        return None
    _check_coordinates(travel, zones, sites, faults)
    nodes = number_nodes(zones, sites)
    how = Travel(
        Metric(travel.metric),
        zones.geographic,
        UNIT_METRES[scenario.distance_unit],
        travel.speed,
        SpeedLaw(travel.speed_law),
        _links(travel, nodes, sources, faults),
    )
    return within_target_area(Case(scenario, zones, sites, how, nodes, start_from, sources), faults)


def _table(source: TableSource, key: str, sources: Sources, faults: Faults) -> Table | None:
    try:
        table = read_table(source, key, sources)
    except InputError as error:
        faults.extend(error.faults)
        return None
    if not len(table):
        faults.extend([table.fault("empty_table", "The table has no rows. Add some.")])
        return None
    return table


def _check_tables_alone(document: object, sources: Sources, faults: Faults) -> None:
    """Find the faults in the zones and sites although the settings cannot be used."""
    for key in ("zones", "sites"):
        if not isinstance(document, dict) or document.get(key) is None:
            continue
        try:
            source = parse(TravelSettings, {"metric": "matrix", "matrix": document[key]}).matrix
        except InputError:
            continue
        if source is not None and (table := _table(source, key, sources, faults)):
            read_places(table, faults, need_position=False, as_sites=key == "sites")
            table.numbers("demand", faults, default=0)


def _check_coordinates(
    travel: TravelSettings, zones: Places, sites: Places, faults: Faults
) -> None:
    if travel.metric in LINK_KEYS or not (zones.located and sites.located):
        return
    if zones.geographic != sites.geographic:
        message = "One table has lat and lon, and the other x and y. Give both the same kind."
        faults.add("sites", "mixed_coordinates", message)
    elif travel.metric == ("euclidean" if zones.geographic else "great_circle"):
        have, other = (
            ("lat and lon", "great_circle") if zones.geographic else ("x and y", "euclidean")
        )
        message = f"{quote(travel.metric)} does not work on {have}. Use {quote(other)}."
        faults.add("travel.metric", "wrong_metric", message)


def _links(
    travel: TravelSettings, nodes: dict[str, int], sources: Sources, faults: Faults
) -> Links | None:
    links = None
    for metric, key in LINK_KEYS.items():
        source, field = getattr(travel, key), f"travel.{key}"
        if source is None and travel.metric == metric:
            faults.add(
                field, "missing_key", f"The metric {quote(metric)} needs this table. Add it."
            )
        elif source is not None and travel.metric != metric:
            message = f"Only the metric {quote(metric)} reads this. Set that metric, or remove it."
            faults.add(field, "unused_key", message)
        elif source is not None and (table := _table(source, field, sources, faults)):
            links = (read_matrix if metric == "matrix" else read_edges)(table, nodes, faults)
    return links


def _start_from(scenario: Scenario, sources: Sources, faults: Faults) -> GivenPlan | None:
    source, field = scenario.search.start_from, "search.start_from"
    try:
        return read_plan(sources.file(source, field), field) if isinstance(source, str) else source
    except InputError as error:
        faults.extend(error.faults)
        return None
