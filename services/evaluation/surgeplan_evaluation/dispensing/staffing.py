"""Exact staffing for given loads.

A station's total wait is convex in its servers, and the limits on servers are nested, so a
staffing that no single addition or transfer improves is optimal. Too few servers cost a penalty
that is convex too, which lets a search pass through plans that do not fit.
"""

import math
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.compiled import inlined, inner, lean_kernel
from surgeplan_common.contracts.dispensing import StaffRequest, StaffResponse, Stations
from surgeplan_common.queues import UTILIZATION_TOLERANCE, offered_load, wait_minutes
from surgeplan_common.stopping import Cancellation

# Gains err low and losses high by this share of the cost, or two sites could trade for ever.
ROUNDING = 1e-12


class Rules(NamedTuple):
    """The arrays have one entry a station."""

    scale: Floats  # Total wait is scale * load^2 / (servers - load), over servers if shortest.
    max_utilization: Floats
    min_servers: Counts
    max_servers: Counts
    available_servers: Counts
    total_servers: int
    shortest_queue: bool
    missing_server_cost: float  # Charged per whole server short, and again per fraction.


class Roster(NamedTuple):
    """A staffing and its marginal values. Two-dimensional arrays are stations by slots."""

    load: Floats
    servers: Counts  # 0 in a slot that holds no site.
    cost: Floats
    gain: Floats  # What one more server would save.
    loss: Floats  # What one fewer would cost.
    used: Counts  # Per station.
    price: Floats  # Per station: dual prices at which this staffing is every site's own choice.


def make_rules(
    stations: Stations, wait_weight: float = 1.0, missing_server_cost: float | None = None
) -> Rules:
    """By default a missing server costs more than any wait, so a staffing that fits is found."""
    scale = wait_weight * (1 + stations.service_cv**2) / 2 * stations.window_minutes
    if missing_server_cost is None:
        lanes = 1 if stations.shortest_queue else stations.max_servers
        missing_server_cost = 1 + 2 * float(np.max(scale * lanes / (1 - stations.max_utilization)))
    return Rules(
        scale,
        stations.max_utilization,
        stations.min_servers,
        stations.max_servers,
        stations.available_servers,
        int(stations.total_servers),
        bool(stations.shortest_queue),
        float(missing_server_cost),
    )


def empty_roster(station_count: int, slots: int) -> Roster:
    shape = (station_count, slots)
    return Roster(
        load=np.zeros(shape),
        servers=np.zeros(shape, np.int64),
        cost=np.zeros(shape),
        gain=np.zeros(shape),
        loss=np.full(shape, np.inf),
        used=np.zeros(station_count, np.int64),
        price=np.zeros(station_count),
    )


@inlined
def overloaded(rules: Rules, station: int, load: float, servers: int) -> bool:
    return load > servers * rules.max_utilization[station] * (1 + UTILIZATION_TOLERANCE)


@inlined
def station_cost(rules: Rules, station: int, load: float, servers: int) -> float:
    """Return the total wait; past the utilization limit, its tangent there plus the penalty."""
    scale = rules.scale[station]
    if not overloaded(rules, station, load, servers):
        lanes = servers if rules.shortest_queue else 1
        return scale * load * load / ((servers - load) * lanes)
    limit = rules.max_utilization[station]
    needed, ratio = load / limit, limit / (1 - limit)
    at_limit, slope = scale * load * ratio, scale * ratio * ratio
    if rules.shortest_queue:
        at_limit, slope = at_limit / needed, slope * (2 - limit) / needed
    short = needed - servers
    whole = math.ceil(needed / (1 + UTILIZATION_TOLERANCE)) - servers
    return at_limit + slope * short + rules.missing_server_cost * (short + whole)


@inner
def set_station(
    rules: Rules, roster: Roster, station: int, slot: int, load: float, servers: int
) -> float:
    """Record one station's load and servers, and return the change in cost."""
    cost, gain, loss = 0.0, 0.0, math.inf
    if servers > 0:
        cost = station_cost(rules, station, load, servers)
        if servers < rules.max_servers[station]:
            gain = cost * (1 - ROUNDING) - station_cost(rules, station, load, servers + 1)
        if servers > rules.min_servers[station]:
            loss = station_cost(rules, station, load, servers - 1) * (1 + ROUNDING) - cost
    change = cost - roster.cost[station, slot]
    roster.used[station] += servers - roster.servers[station, slot]
    roster.load[station, slot], roster.servers[station, slot] = load, servers
    roster.cost[station, slot] = cost
    roster.gain[station, slot], roster.loss[station, slot] = gain, loss
    return change


@inlined
def priced_choice(
    rules: Rules, station: int, load: float, guess: int, price: float
) -> tuple[int, float]:
    """Return the servers that minimise cost plus price, and that minimum."""
    least, most = rules.min_servers[station], rules.max_servers[station]
    servers = min(max(guess, least), most)
    value = station_cost(rules, station, load, servers) + price * servers
    for step in (1, -1):
        start = servers
        while least <= servers + step <= most:
            beside = station_cost(rules, station, load, servers + step) + price * (servers + step)
            if beside >= value:
                break
            servers, value = servers + step, beside
        if servers != start:
            break
    return servers, value


@inner
def rebalance(rules: Rules, roster: Roster) -> float:
    """Move servers until the staffing is optimal, set its prices, and return the change in cost."""
    stations, slots = roster.load.shape
    change = 0.0
    while True:
        spare = rules.total_servers
        best_gain, least_loss = 0.0, math.inf
        to_station = to_slot = from_station = from_slot = -1
        settled = True
        for station in range(stations):
            taker = giver = 0
            gain, loss = 0.0, math.inf
            for slot in range(slots):
                if roster.gain[station, slot] > gain:
                    taker, gain = slot, roster.gain[station, slot]
                if roster.loss[station, slot] < loss:
                    giver, loss = slot, roster.loss[station, slot]
            room = rules.available_servers[station] - roster.used[station]
            if (gain > loss and taker != giver) or (room < 0 and loss < math.inf):
                change += _shift(rules, roster, station, giver, -1)
                if room >= 0:
                    change += _shift(rules, roster, station, taker, 1)
                settled = False
            if room > 0 and gain > best_gain:
                to_station, to_slot, best_gain = station, taker, gain
            if loss < least_loss:
                from_station, from_slot, least_loss = station, giver, loss
            roster.price[station] = gain
            spare -= roster.used[station]
        if not settled:
            continue
        if spare > 0 and to_station >= 0:
            change += _shift(rules, roster, to_station, to_slot, 1)
        elif from_station >= 0 and (
            spare < 0 or (best_gain > least_loss and to_station != from_station)
        ):
            change += _shift(rules, roster, from_station, from_slot, -1)
        else:
            for station in range(stations):
                roster.price[station] = max(roster.price[station], best_gain)
            return change


@inlined
def _shift(rules: Rules, roster: Roster, station: int, slot: int, step: int) -> float:
    servers = roster.servers[station, slot] + step
    return set_station(rules, roster, station, slot, roster.load[station, slot], servers)


@inlined
def first_guess(rules: Rules, station: int, load: float) -> int:
    needed = math.ceil(min(load / rules.max_utilization[station], 1e9))
    return min(max(needed, rules.min_servers[station]), rules.max_servers[station])


@lean_kernel
def _staff_free_stations(
    rules: Rules, roster: Roster, load: Floats, fixed: Counts, kept: Counts
) -> None:
    for station in range(load.shape[1]):
        roster.used[station] += kept[station]
        for slot in range(load.shape[0]):
            servers = 0
            if fixed[slot, station] < 0:
                servers = first_guess(rules, station, load[slot, station])
                servers = max(servers, roster.servers[station, slot])
            set_station(rules, roster, station, slot, load[slot, station], servers)
    rebalance(rules, roster)
    for station in range(load.shape[1]):
        roster.used[station] -= kept[station]


def staff(request: StaffRequest, cancellation: Cancellation) -> StaffResponse:
    stations, visits = request.stations, request.visits
    rules, servers = make_rules(stations), request.fixed_servers.copy()
    roster = empty_roster(visits.shape[2], visits.shape[1])  # Each plan starts from the last.
    for load, fixed in zip(offered_load(stations, visits), servers, strict=True):
        cancellation.check()
        _staff_free_stations(rules, roster, load, fixed, np.maximum(fixed, 0).sum(axis=0))
        fixed[fixed < 0] = roster.servers.T[fixed < 0]
    return StaffResponse(servers, wait_minutes(stations, visits, servers, stations.shortest_queue))
