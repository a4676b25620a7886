"""Runs a phased plan's openings under demand above or below the forecast."""

import numpy as np

from surgeplan.models.estimates import interval, intervals, simulated_figure, summarised
from surgeplan.models.given import Given, refuse_single_site
from surgeplan.models.phased.decisions import decide_given
from surgeplan.models.phased.problem import Problem
from surgeplan.models.phased.rules import SHARE_SLACK, broken_rules, costs_by_period, share_of
from surgeplan.run import Run
from surgeplan.schema.base import Interval
from surgeplan.schema.simulation import PlaceMeasures, Simulation, SimulationOptions
from surgeplan_common.arrays import Flags
from surgeplan_common.contracts.phased import SIMULATE_PHASED, SimulatePhasedRequest

DEFAULT_REPLICATIONS = 200
HEADLINES = (
    ("cost", "Total cost", ""),
    ("delivered_share", "Share of demand served", "%"),
    ("shortage", "Demand unmet", ""),
    ("floor_met_share", "Runs in which every period meets the floor", "%"),
)


def simulate(problem: Problem, given: Given, options: SimulationOptions, run: Run) -> Simulation:
    refuse_single_site(options)
    problem, count = problem.forecast(run), options.replications or DEFAULT_REPLICATIONS
    case = problem.case
    spread = problem.settings.simulation
    decisions = decide_given(problem, given, run)
    request = SimulatePhasedRequest(
        problem.among(decisions.sites, run),
        decisions.opens,
        spread.demand_factor,
        spread.period_cv,
        spread.demand_cv,
        count,
        run.settings.seed,
    )
    drawn = run.call(SIMULATE_PHASED, request, "Simulating demand", stoppable=True)
    shares = share_of(drawn.delivered, drawn.demand)
    demand = drawn.demand.sum(1)
    delivered = drawn.delivered.sum(1)
    result = Simulation(
        model="phased",
        replications=count,
        seed=run.settings.seed,
        warnings=[*case.warnings, *problem.warnings, *broken_rules(problem, decisions)],
        cost=interval(drawn.cost + costs_by_period(problem, decisions)[:2].sum()),
        delivered=interval(delivered),
        delivered_share=interval(np.minimum(1, delivered / demand), most=1),
        shortage=interval(np.maximum(0, demand - delivered)),
        floor_met_share=_proportion(shares.min(1) >= problem.settings.min_service - SHARE_SLACK),
        delivered_share_by_period=intervals(np.minimum(1, shares), most=1),
        sites=[
            PlaceMeasures(id=place, delivered=sent)
            for place, sent in zip(
                case.sites.ids_of(decisions.sites), summarised(drawn.sent), strict=True
            )
        ],
        zones=[
            PlaceMeasures(id=place, delivered_share=share)
            for place, share in zip(case.zones.ids, summarised(drawn.zone_share, 1), strict=True)
        ],
    )
    result.figures = [
        simulated_figure(key, label, getattr(result, key), unit) for key, label, unit in HEADLINES
    ]
    return result


def _proportion(hits: Flags) -> Interval:
    """Return Wilson's interval, which has a width even when every run agrees."""
    share, pull = float(hits.mean()), 1.959964**2 / len(hits)
    centre, half = share + pull / 2, np.sqrt(pull * (share * (1 - share) + pull / 4))
    low, high = (centre - half) / (1 + pull), (centre + half) / (1 + pull)
    return Interval(mean=share, low=min(share, max(0, low)), high=max(share, min(1, high)))
