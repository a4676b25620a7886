"""Reads and checks a territory scenario."""

from dataclasses import dataclass

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, quote, some_of
from surgeplan.models.trips import find_nearest, require_measure, zone_to_zone
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.territory import TerritorySettings
from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.regions import Drives, ListedRequests, Promise
from surgeplan_common.contracts.territory import Fieldwork, RequestPattern
from surgeplan_common.contracts.travel import Measure, Metric

METHODS = ("auto", "hybrid", "median")
MOST_PAIRS = 20_000_000
MOST_REQUESTS_PER_SHIFT = 20_000
MOST_ROUTED = 100
MOST_ROUTED_WITH_DEADLINES = 300  # A deadline on every request rules out most arcs.
MOST_ROUTED_PAIRS = 100_000


@dataclass(frozen=True)
class Problem:
    case: Case
    settings: TerritorySettings
    promise: Promise
    requests_per_shift: Floats
    listed: ListedRequests | None

    @property
    def exact(self) -> bool:
        return self.settings.dispatch == "optimal"

    def drives(self, run: Run, sites: Indices) -> Drives:
        run.report("Measuring trips")
        from_site = find_nearest(self.case, run, Measure.MINUTES, sites, outbound=True).dense()
        return Drives(from_site, zone_to_zone(self.case, run, Measure.MINUTES).T.copy())

    def fieldwork(self, drives: Drives) -> Fieldwork:
        settings, window = self.settings, self.settings.shift_minutes
        if settings.arrivals == "early_burst":
            window = min(window / 2, settings.response_limit_minutes)
        return Fieldwork(
            drives,
            self.promise,
            self.requests_per_shift,
            self.listed,
            RequestPattern(settings.arrivals),
            settings.arrival_cv,
            settings.arrival_window_minutes or window,
            settings.on_site_minutes,
            settings.on_site_cv,
            settings.travel_cv,
            settings.dispatch == "nearest",
            settings.max_units_per_site,
        )


def read(case: Case, faults: Faults) -> Problem:
    settings, zones = case.scenario.territory, len(case.zones)
    assert settings is not None
    require_measure(case, Measure.MINUTES, faults)
    _check_zone_to_zone(case, faults)
    _check_settings(case, settings, faults)
    listed, share = None, settings.share_within_limit
    if settings.requests:
        listed = _listed(case, settings, faults)
    elif settings.dispatch == "optimal":
        listed, share = ListedRequests(np.arange(zones, dtype=np.int32), np.zeros(zones)), 1.0
        message = (
            "No requests are listed, so each zone makes one at minute 0, and every one must be "
            "reached within the limit. For anything else, list territory.requests."
        )
        case.warnings.append(Notice(code="one_request_per_zone", message=message))
    if listed is None:
        per_shift = case.zones.table.numbers("demand", faults) * settings.shift_minutes / 60
    else:
        per_shift = np.bincount(listed.zone, minlength=zones).astype(np.float64)
    _check_size(case, settings, per_shift, share, faults)
    promise = Promise(
        settings.response_limit_minutes, share, settings.min_served_share, settings.shift_minutes
    )
    return Problem(case, settings, promise, per_shift, listed)


def _listed(case: Case, settings: TerritorySettings, faults: Faults) -> ListedRequests:
    requests = settings.requests or []
    for at, request in enumerate(requests):
        field = f"territory.requests[{at}]"
        if request.zone not in case.zones.index:
            message = f"There is no zone {quote(request.zone)}. Correct it, or add the zone."
            faults.add(f"{field}.zone", "unknown_zone", message)
        if request.minute > settings.shift_minutes:
            message = (
                f"Minute {request.minute:g} is past the shift's end, {settings.shift_minutes:g}. "
                "Remove the request, or lengthen the shift."
            )
            faults.add(f"{field}.minute", "out_of_range", message)
    ordered = sorted(requests, key=lambda request: request.minute)
    zone = [case.zones.index.get(request.zone, 0) for request in ordered]
    return ListedRequests(np.array(zone, np.int32), np.array([r.minute for r in ordered], float))


def _check_settings(case: Case, settings: TerritorySettings, faults: Faults) -> None:
    if (window := settings.arrival_window_minutes or 0) > settings.shift_minutes:
        message = f"{window:g} is longer than the shift of {settings.shift_minutes:g}. Shorten it."
        faults.add("territory.arrival_window_minutes", "out_of_range", message)
    if settings.dispatch != "optimal":
        return
    if (method := case.scenario.search.method) in METHODS[1:]:
        message = f'{quote(method)} needs "fcfs" or "nearest" dispatch. Use "auto" with "optimal".'
        faults.add("search.method", "bad_value", message)
    if settings.share_units:
        message = 'Regions do not overlap under "optimal" dispatch. Remove this key.'
        faults.add("territory.share_units", "unused_key", message)


def _check_zone_to_zone(case: Case, faults: Faults) -> None:
    links = case.travel.links
    if case.travel.metric != Metric.MATRIX or links is None or len(case.zones) == 1:
        return
    nodes = case.zone_points.node
    onward = np.isin(links.tail, nodes) & np.isin(links.head, nodes) & (links.tail != links.head)
    lacking = ~np.isin(nodes, links.head[onward])
    # A zone may be cut off in earnest. One that can be left but not entered has lost its rows.
    if lacking.all() or np.isin(nodes[lacking], links.tail[onward]).any():
        message = (
            "Units drive from job to job, so the matrix needs zone-to-zone times, and it has none "
            f"to {some_of(case.zones.ids_of(lacking))}. Add rows with a zone's id under both "
            '"zone" and "site", or use a metric that works from coordinates.'
        )
        faults.add("travel.matrix", "no_zone_to_zone_times", message)


def _check_size(
    case: Case, settings: TerritorySettings, per_shift: Floats, share: float, faults: Faults
) -> None:
    zones, sites, requests = len(case.zones), len(case.sites.allowed), float(per_shift.sum())
    if zones * (zones + sites) > MOST_PAIRS:
        message = (
            f"{zones:,} zones and {sites:,} sites make {zones * (zones + sites):,} trips, and the "
            f"territory model holds {MOST_PAIRS:,}. Merge zones, or plan a part at a time."
        )
        faults.add("zones", "too_large", message)
    if settings.dispatch == "optimal":
        most = MOST_ROUTED_WITH_DEADLINES if share == 1 else MOST_ROUTED
        if requests > most or np.count_nonzero(per_shift) * sites > MOST_ROUTED_PAIRS:
            message = (
                f"{requests:,.0f} requests and {sites:,} candidate sites are too large a case to "
                f"solve exactly: the limits are {most} requests, and {MOST_ROUTED_PAIRS:,} pairs "
                'of a requesting zone and a site. List fewer, or use "fcfs" or "nearest" dispatch.'
            )
            faults.add("territory.requests", "too_large", message)
    elif requests > MOST_REQUESTS_PER_SHIFT:
        message = (
            f"A shift has {requests:,.0f} requests, and at most {MOST_REQUESTS_PER_SHIFT:,} can be "
            "simulated. Check that demand is requests an hour, not people."
        )
        faults.add("territory.requests" if settings.requests else "zones", "too_large", message)
    elif requests == 0:
        message = "Every zone's demand is 0, so there is nothing to plan. Give requests an hour."
        faults.add("zones", "no_demand", message)
