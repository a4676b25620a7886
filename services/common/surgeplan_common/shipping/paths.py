"""Successive shortest paths between sources.

Nodes are the sites, then the periods' shortages, then the last resort, then the sink. A parcel is
the part of a customer's demand that one node holds; an arc hands a parcel to another node.

Ties abound, and a small parcel could be passed to and fro almost for ever. As in Edmonds and
Karp's algorithm, one node is drained at a time and ties go to the path with the fewest arcs.
"""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import inner, lean_kernel


class Market(NamedTuple):
    site_starts: Counts  # The pairs, by site.
    zone: Indices
    cost: Floats
    demand: Floats  # Per customer: zone * periods + period.
    capacity: Floats  # Per node.
    periods: int
    carry_over: bool
    shortage_cost: float
    last_resort_cost: float
    tiny: float


class Work(NamedTuple):
    # The open sites in reach of each zone, in the order in which they open.
    option_starts: Counts
    option_site: Indices
    option_cost: Floats
    scanned: Counts  # Per zone.
    # Per parcel. `following` links each node's parcels, and the free ones.
    customer: Indices
    holder: Indices
    amount: Floats
    unit_cost: Floats
    following: Indices
    free: Counts  # The first freed parcel, and the first never used.
    # Per node.
    first: Indices
    stale: Flags
    excess: Floats
    taken: Floats
    distance: Floats
    hops: Indices
    previous: Indices
    settled: Flags
    # Nodes by nodes: the cheapest hand-over, and its parcel.
    arc_cost: Floats
    arc_parcel: Indices


@inner
def _give(work: Work, node: int, customer: int, amount: float, cost: float) -> None:
    parcel = work.free[0]
    if parcel >= 0:
        work.free[0] = work.following[parcel]
    else:
        parcel = work.free[1]
        work.free[1] += 1
    work.customer[parcel], work.holder[parcel] = customer, node
    work.amount[parcel], work.unit_cost[parcel] = amount, cost
    work.following[parcel], work.first[node] = work.first[node], parcel
    work.stale[node] = True


@lean_kernel
def assign(
    market: Market, work: Work, nodes: Counts, opens: Indices, wanted: Flags, price: Floats
) -> float:
    """Give each customer of the wanted periods to its cheapest node. Return the dual value."""
    periods, starts, sink = market.periods, work.option_starts, len(price) - 1
    for at in range(len(starts)):
        starts[at] = 0
    for shift in range(2, 0, -1):  # A counting sort: count, then place.
        for site in nodes:
            if site < len(opens):
                for pair in range(market.site_starts[site], market.site_starts[site + 1]):
                    slot = market.zone[pair] * periods + opens[site] + shift
                    if shift == 1:
                        work.option_site[starts[slot]] = site
                        work.option_cost[starts[slot]] = market.cost[pair]
                    starts[slot] += 1
        if shift == 2:
            for at in range(1, len(starts)):
                starts[at] += starts[at - 1]
    work.free[0], work.free[1], dual, total = -1, 0, 0.0, 0.0
    for node in nodes:
        work.first[node], work.stale[node], work.excess[node] = -1, True, 0.0
    for zone in range(len(work.scanned)):
        best, least, paid = 0, np.inf, 0.0
        for period in range(periods):
            customer = zone * periods + period
            if not market.carry_over:
                least = np.inf
            for at in range(starts[customer], starts[customer + 1]):
                if work.option_cost[at] + price[work.option_site[at]] < least:
                    best, paid = work.option_site[at], work.option_cost[at]
                    least = paid + price[best]
            if wanted[period] and market.demand[customer] > 0:
                node, cost, amount = best, paid, market.demand[customer]
                if market.shortage_cost + price[len(opens) + period] < least:
                    node, cost = len(opens) + period, market.shortage_cost
                if market.last_resort_cost < cost + price[node]:
                    node, cost = sink - 1, market.last_resort_cost
                _give(work, node, customer, amount, cost)
                work.excess[node] += amount
                dual, total = dual + amount * (cost + price[node]), total + amount
    work.excess[sink] = -total
    for node in nodes[:-1]:
        most = market.capacity[node]
        work.taken[node] = most if price[node] > 0 else min(most, work.excess[node])
        work.excess[node] -= work.taken[node]
        work.excess[sink] += work.taken[node]
        dual -= price[node] * most
    return dual


@inner
def _find_arcs(market: Market, work: Work, nodes: Counts, node: int) -> None:
    periods, last_resort = market.periods, len(work.first) - 2
    costs, parcels = work.arc_cost[node], work.arc_parcel[node]
    for other in nodes:
        costs[other] = np.inf
    parcel, before = np.int64(work.first[node]), np.int64(-1)
    while parcel >= 0:  # Free the empty parcels.
        after = work.following[parcel]
        if work.amount[parcel] > 0:
            zone, before = work.customer[parcel] // periods, parcel
            work.scanned[zone] = work.option_starts[zone * periods]
        else:
            if before < 0:
                work.first[node] = after
            else:
                work.following[before] = after
            work.following[parcel], work.free[0] = work.free[0], parcel
        parcel = after
    parcel = work.first[node]
    while parcel >= 0:
        customer, paid = work.customer[parcel], work.unit_cost[parcel]
        zone, end = customer // periods, work.option_starts[customer + 1]
        # With carry-over a zone's periods share their options, which need reading only once.
        begin = work.scanned[zone] if market.carry_over else work.option_starts[customer]
        work.scanned[zone] = max(begin, end)
        for at in range(begin, end):
            other = work.option_site[at]
            if work.option_cost[at] - paid < costs[other]:
                costs[other], parcels[other] = work.option_cost[at] - paid, parcel
        shortage = last_resort - periods + customer - zone * periods
        if market.shortage_cost - paid < costs[shortage]:
            costs[shortage], parcels[shortage] = market.shortage_cost - paid, parcel
        if market.last_resort_cost - paid < costs[last_resort]:
            costs[last_resort], parcels[last_resort] = market.last_resort_cost - paid, parcel
        parcel = work.following[parcel]
    work.stale[node] = False


@inner
def _nearest_deficit(market: Market, work: Work, nodes: Counts, price: Floats, node: int) -> int:
    """Run Dijkstra's algorithm on reduced costs. Return -1 if only rounding is left."""
    sink, distance, hops = len(price) - 1, work.distance, work.hops
    for other in nodes:
        distance[other], work.settled[other] = np.inf, False
    distance[node], hops[node] = 0.0, 0
    while node >= 0 and work.excess[node] >= 0:
        work.settled[node] = True
        if node != sink:
            if work.stale[node]:
                _find_arcs(market, work, nodes, node)
            work.arc_cost[node, sink] = 0 if work.taken[node] < market.capacity[node] else np.inf
        else:
            for other in nodes:
                work.arc_cost[sink, other] = 0 if work.taken[other] > 0 else np.inf
        base, steps = distance[node] - price[node], hops[node] + 1
        nearest, least, fewest = -1, np.inf, -1
        for other in nodes:
            if not work.settled[other]:
                through = base + work.arc_cost[node, other] + price[other]
                if through < distance[other] or (
                    through == distance[other] and steps < hops[other]
                ):
                    distance[other], hops[other], work.previous[other] = through, steps, node
                if distance[other] < least or (distance[other] == least and hops[other] < fewest):
                    nearest, least, fewest = other, distance[other], hops[other]
        node = nearest
    return node


@inner
def _hand_over(market: Market, work: Work, source: int, target: int) -> None:
    sink, step = len(work.first) - 1, min(work.excess[source], -work.excess[target])
    head = target
    while head != source:
        tail = work.previous[head]
        if head == sink:
            step = min(step, market.capacity[tail] - work.taken[tail])
        else:
            held = work.taken[head] if tail == sink else work.amount[work.arc_parcel[tail, head]]
            step = min(step, held)
        head = tail
    work.excess[source] -= step
    work.excess[target] += step
    head = target
    while head != source:
        tail = work.previous[head]
        if head == sink:
            room = market.capacity[tail] - work.taken[tail]
            work.taken[tail] = market.capacity[tail] if step >= room else work.taken[tail] + step
        elif tail == sink:
            work.taken[head] -= step
        else:
            parcel, same = work.arc_parcel[tail, head], work.first[head]
            customer = np.int64(work.customer[parcel])
            work.amount[parcel] -= step
            work.stale[tail] |= work.amount[parcel] <= 0
            while same >= 0 and work.customer[same] != customer:
                same = work.following[same]
            if same >= 0:
                work.amount[same] += step
            else:
                cost = work.unit_cost[parcel] + work.arc_cost[tail, head]
                _give(work, head, int(customer), step, cost)
        head = tail


@lean_kernel
def balance(market: Market, work: Work, nodes: Counts, price: Floats, rise: float) -> float:
    """Move parcels until no node is over its capacity, and return what is left of `rise`.

    The dual value only rises. Once it has risen by more than `rise`, the work stops there.
    NaN means that it ran out of parcels or of steps.
    """
    source, paths = nodes[0], 0
    while rise >= 0:
        if not paths or work.excess[source] <= market.tiny:
            for node in nodes:
                if work.excess[node] > work.excess[source]:
                    source = node
        if work.excess[source] <= market.tiny:
            break
        paths += 1
        if work.free[1] + len(nodes) > len(work.amount) or paths > len(work.amount) * len(nodes):
            return np.nan
        target = _nearest_deficit(market, work, nodes, price, source)
        if target < 0:
            break
        for node in nodes:
            if work.settled[node]:
                price[node] += work.distance[target] - work.distance[node]
                rise -= (work.distance[target] - work.distance[node]) * work.excess[node]
        _hand_over(market, work, source, target)
    for node in nodes:
        price[node] = max(0.0, price[node] - price[-1])
    return rise
