"""Prices demand and the budgets, which leaves a knapsack for each site and opening period."""

import numpy as np

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.compiled import inner, kernel, lean_kernel
from surgeplan_common.contracts.phased import CLOSED, PhasedProblem
from surgeplan_common.shipping.paths import Market
from surgeplan_milp.knapsack import fill_knapsack
from surgeplan_milp.phased.schedules import limits_of, uses_of
from surgeplan_milp.volume import Volume


def relax(problem: PhasedProblem, market: Market) -> Volume:
    """Return an ascent on the least cost. Its solutions are sites by periods, flattened."""
    (site_count, periods), total = problem.choices.shape, float(problem.totals.sum())
    budgets, rows = limits_of(problem)[1:], np.arange(site_count)
    # Budgets are measured in units of demand, so that one step suits every multiplier.
    binding = np.isfinite(budgets) & (budgets > 0)
    uses = uses_of(problem)[1:][binding] * (total / budgets[binding])[:, None, None]
    sizes = np.r_[market.demand, np.full(len(uses), total)]
    customers, most = len(market.demand), int(min(problem.max_sites, site_count))
    margins, scratch = np.zeros((site_count, periods, 3)), np.empty((2, customers))
    fixed = np.where(problem.choices, problem.fixed_cost, np.inf)

    def oracle(multipliers: Floats) -> tuple[float, Floats, Floats]:
        worth, tolls = multipliers[:customers], multipliers[customers:]
        _value_openings(market, problem.choices, worth, margins, scratch[0], scratch[1])
        net = fixed - margins[:, :, 0] + (tolls[:, None, None] * uses).sum(axis=0)
        period = net.argmin(axis=1)
        order = np.where(problem.required, -np.inf, net[rows, period])
        chosen = np.argsort(order, kind="stable")[: min(most, (order < 0).sum())]
        opens, solution = np.full(site_count, CLOSED, np.int32), np.zeros((site_count, periods))
        opens[chosen], solution[chosen, period[chosen]] = period[chosen], 1
        slope = np.r_[market.demand, (uses * solution).sum(axis=(1, 2)) - total]
        saved = _deliver(market, opens, worth, margins, scratch[0], scratch[1], slope)
        value = (worth * market.demand).sum() - total * tolls.sum() - saved
        return float(value + net[chosen, period[chosen]].sum()), slope, solution.ravel()

    a_unit = float(
        problem.fixed_cost.min(axis=1).sum() / max(market.capacity[:site_count].sum(), market.tiny)
    )
    nearest = np.minimum(problem.neighbours.nearest()[1] + a_unit, market.last_resort_cost)
    start = np.r_[np.repeat(nearest, periods), np.zeros(len(uses))]
    return Volume(oracle, start, sizes, 0.0, np.inf)


@kernel
def _value_openings(
    market: Market, choices: Flags, worth: Floats, margins: Floats, gain: Floats, size: Floats
) -> None:
    periods, demand, zones = market.periods, market.demand, len(worth) // market.periods
    highest, firsts, costs = np.empty(zones), np.empty(zones, np.int64), np.empty(zones)
    gains, sizes = np.empty(len(worth)), np.empty(len(worth))
    for zone in range(zones):
        highest[zone] = 0
        for customer in range(zone * periods, (zone + 1) * periods):
            highest[zone] = max(highest[zone], worth[customer])
    for site in range(len(choices)):
        near = 0  # The zones that are worth a trip in some period.
        for pair in range(market.site_starts[site], market.site_starts[site + 1]):
            firsts[near], costs[near] = market.zone[pair] * periods, market.cost[pair]
            near += market.cost[pair] < highest[market.zone[pair]]
        # With carry-over an earlier opening only adds customers and raises the margin, so those
        # below a later opening's margin need no second look.
        count, margin = 0, 0.0
        for period in range(periods - 1, -1, -1):
            if not market.carry_over:
                count, margin = 0, 0.0
            for at in range(near):
                customer = firsts[at] + period
                gains[count], sizes[count] = worth[customer] - costs[at], demand[customer]
                count += (gains[count] > margin) & (sizes[count] > 0)
            if not choices[site, period]:
                continue
            for at in range(count):
                gain[at], size[at] = gains[at], sizes[at]
            found = fill_knapsack(gain, size, count, market.capacity[site])
            margins[site, period, 0], margins[site, period, 1], margins[site, period, 2] = found
            kept, margin = 0, found[1] * (1 - 1e-12)
            for at in range(count if market.carry_over else 0):
                gains[kept], sizes[kept] = gains[at], sizes[at]
                kept += gains[at] > margin
            count = kept


@lean_kernel
def _deliver(
    market: Market,
    opens: Indices,
    worth: Floats,
    margins: Floats,
    gain: Floats,
    size: Floats,
    unmet: Floats,
) -> float:
    """Take the sites' and the shortages' deliveries from `unmet`. Return what shortage saves."""
    periods, demand = market.periods, market.demand
    for site in range(len(opens)):
        period = opens[site]
        if period < 0:
            continue
        margin, share = margins[site, period, 1], margins[site, period, 2]
        end = periods if market.carry_over else period + 1
        for pair in range(market.site_starts[site], market.site_starts[site + 1]):
            first, cost = market.zone[pair] * periods, market.cost[pair]
            for customer in range(first + period, first + end):
                if worth[customer] - cost >= margin:
                    taken = 1.0 if worth[customer] - cost > margin else share
                    unmet[customer] -= taken * demand[customer]
    return _leave_short(market, len(opens), worth, gain, size, unmet)


@inner
def _leave_short(
    market: Market, site_count: int, worth: Floats, gain: Floats, size: Floats, unmet: Floats
) -> float:
    periods, demand, cost, saved = market.periods, market.demand, market.shortage_cost, 0.0
    for period in range(periods):
        count = 0
        for customer in range(period, len(demand), periods):
            if worth[customer] > cost and demand[customer] > 0:
                gain[count], size[count] = worth[customer] - cost, demand[customer]
                count += 1
        found = fill_knapsack(gain, size, count, market.capacity[site_count + period])
        saved += found[0]
        for customer in range(period, len(demand), periods):
            if worth[customer] - cost >= found[1]:
                taken = 1.0 if worth[customer] - cost > found[1] else found[2]
                unmet[customer] -= taken * demand[customer]
    return saved
