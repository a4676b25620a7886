"""Reads and checks what all models share."""

from dataclasses import replace

from surgeplan.case import links as linking
from surgeplan.case.case import Case
from surgeplan.case.frames import check_metric, on_one_plane, suited_to
from surgeplan.case.globe import UNIT_METRES
from surgeplan.case.oddities import check_headings, check_points, check_together
from surgeplan.case.places import Places, read_places
from surgeplan.case.plan_ids import with_restored_ids
from surgeplan.case.roads import with_roads
from surgeplan.case.statuses import with_listed_statuses
from surgeplan.case.target_area import within_target_area
from surgeplan.faults import Faults, InputError, quote
from surgeplan.schema.base import Notice
from surgeplan.schema.parsing import parse, salvage
from surgeplan.schema.plan import GivenPlan
from surgeplan.schema.scenario import Scenario
from surgeplan.schema.tables import TableSource
from surgeplan.schema.travel import TravelSettings
from surgeplan.tables.documents import read_plan
from surgeplan.tables.headings import PEOPLE, matches
from surgeplan.tables.reader import read_table
from surgeplan.tables.sources import Sources
from surgeplan.tables.table import Table
from surgeplan.tables.wide import Known
from surgeplan_common.contracts.travel import Links, Metric, SpeedLaw, Travel

LINK_KEYS = {"matrix": "matrix", "network": "edges"}
TIMED_MODELS = ("dispensing", "territory")


class _Reading:
    """Reads a scenario's tables, and gathers their faults and warnings."""

    def __init__(self, sources: Sources, faults: Faults) -> None:
        self.sources, self.faults = sources, faults
        self.warnings: list[Notice] = []

    def table(self, source: TableSource, key: str, known: Known | None = None) -> Table | None:
        try:
            table = read_table(source, key, self.sources, known)
        except InputError as error:
            self.faults.extend(error.faults)
            return None
        if not len(table):
            self.faults.extend([table.fault("empty_table", "The table has no rows. Add some.")])
            return None
        # The tables and the case share one list, to which a model's reading may yet add.
        self.warnings += table.warnings
        return replace(table, warnings=self.warnings)

    def places(self, source: TableSource, key: str, metric: str, as_sites: bool) -> Places | None:
        if (table := self.table(source, key)) is None:
            return None
        places = read_places(
            suited_to(metric, table),
            self.faults,
            need_position=metric not in LINK_KEYS,
            as_sites=as_sites,
        )
        check_points(places)
        check_headings(places.table)
        return places


def load_case(document: object, sources: Sources, faults: Faults) -> Case | None:
    """Return the case as far as it can be read, or None. It is sound only if there is no fault."""
    reading = _Reading(sources, faults)
    if (scenario := salvage(Scenario, document, faults)) is None:
        _check_tables_alone(document, reading)
        return None
    travel, unit_metres = scenario.travel, UNIT_METRES[scenario.distance_unit]
    zones = sites = reading.places(scenario.zones, "zones", travel.metric, scenario.sites is None)
    if scenario.sites is not None:
        sites = reading.places(scenario.sites, "sites", travel.metric, True)
    start_from = _start_from(scenario, sources, faults)
    if zones is None or sites is None:
        return None
    sites = with_listed_statuses(sites, scenario, faults)
    check_together(zones, sites)
    _check_households(scenario, zones.table)
    if travel.metric == "euclidean":
        zones, sites = on_one_plane(zones, sites, unit_metres)
    check_metric(travel.metric, zones, sites, faults)
    nodes, links = linking.number_nodes(zones, sites), _links(scenario, zones, sites, reading)
    how = Travel(
        Metric(travel.metric),
        zones.geographic,
        unit_metres,
        travel.speed,
        SpeedLaw(travel.speed_law),
        links,
    )
    case = Case(scenario, zones, sites, how, nodes, None, sources, reading.warnings)
    case = within_target_area(with_roads(case, faults), faults)
    if links is not None:
        linking.warn_of_isolated(case.zones, sites, nodes, links, travel.metric == "matrix")
    return replace(case, start_from=start_from and with_restored_ids(case, start_from))


def _check_tables_alone(document: object, reading: _Reading) -> None:
    """Find the faults in the zones and sites although the settings cannot be used."""
    for key in ("zones", "sites"):
        if not isinstance(document, dict) or document.get(key) is None:
            continue
        try:
            source = parse(TravelSettings, {"metric": "matrix", "matrix": document[key]}).matrix
        except InputError:
            continue
        if source is not None and (places := reading.places(source, key, "matrix", key == "sites")):
            places.table.numbers("demand", reading.faults, default=0)


def _check_households(scenario: Scenario, zones: Table) -> None:
    counts_people = "demand" in zones and matches(PEOPLE, zones.heading("demand"))
    if scenario.dispensing and counts_people and "demand" not in zones.scales:
        message = (
            "This column counts people, and dispensing plans for vehicles, one a household. "
            'Give the people per household, as in "divide": {"demand": 2.5}.'
        )
        zones.warn("demand_is_people", message, column="demand")


def _links(scenario: Scenario, zones: Places, sites: Places, reading: _Reading) -> Links | None:
    links, travel, faults = None, scenario.travel, reading.faults
    known = Known(zones.table.all_ids, sites.table.all_ids)
    for metric, key in LINK_KEYS.items():
        source, field = getattr(travel, key), f"travel.{key}"
        if source is None and travel.metric == metric:
            faults.add(
                field, "missing_key", f"The metric {quote(metric)} needs this table. Add it."
            )
        elif source is not None and travel.metric != metric:
            message = f"Only the metric {quote(metric)} reads this. Set that metric, or remove it."
            faults.add(field, "unused_key", message)
        elif source is not None and (table := reading.table(source, field, known)):
            timed = scenario.model_name in TIMED_MODELS and travel.speed is None
            read = linking.read_matrix if metric == "matrix" else linking.read_edges
            measure = linking.measure_in(table, prefer_minutes=timed)
            links = read(table, zones, sites, measure, scenario.distance_unit, faults)
    return links


def _start_from(scenario: Scenario, sources: Sources, faults: Faults) -> GivenPlan | None:
    source, field = scenario.search.start_from, "search.start_from"
    try:
        return read_plan(sources.file(source, field), field) if isinstance(source, str) else source
    except InputError as error:
        faults.extend(error.faults)
        return None
