"""Demand from an epidemic's parameters."""

from dataclasses import dataclass

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, InputError
from surgeplan.run import Run
from surgeplan.schema.base import Fix, Notice
from surgeplan.schema.phased import EpidemicSettings
from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.phased import FORECAST_EPIDEMIC, ForecastEpidemicRequest

KEY = "phased.epidemic"
MOST_PULSES = 10_000


@dataclass(frozen=True)
class Outbreak:
    request: ForecastEpidemicRequest
    factor: Floats  # Per zone: its demand a time unit, if the share that it follows were 1.
    follows_infected: bool


def read_outbreak(case: Case, epidemic: EpidemicSettings, periods: int, faults: Faults) -> Outbreak:
    zones, full = case.zones.table, epidemic.dynamics == "sir"
    susceptible, infected = (
        zones.numbers(name, faults, default=getattr(epidemic, name), most=1)
        for name in ("susceptible_share", "infected_share")
    )
    own = [name for name in ("infected_share", "susceptible_share") if name in zones]
    for row in np.flatnonzero(susceptible + infected > 1 + 1e-9).tolist():
        message = (
            f"A susceptible_share of {susceptible[row]:g} and an infected_share of "
            f"{infected[row]:g} are more than everyone. Make them sum to 1 or less."
        )
        if not own:
            faults.add(f"{KEY}.infected_share", "shares_do_not_sum", message)
            break
        faults.extend([zones.fault("shares_do_not_sum", message, row, own[0])])
    if full and not infected.any():
        message = '"sir" starts from an outbreak, and no one is infected. Set this above 0.'
        faults.add(f"{KEY}.infected_share", "bad_value", message)
    if not full and epidemic.demand_follows == "infected":
        message = 'No one is "infected" under "infection_free". Set the dynamics to "sir".'
        faults.add(f"{KEY}.demand_follows", "bad_value", message)
    elif not full and infected.any():
        message = f'infected_share is not read unless {KEY}.dynamics is "sir".'
        fix = Fix(label="Follow the outbreak", changes={f"{KEY}.dynamics": "sir"})
        case.warnings.append(Notice(code="infection_ignored", message=message, fixes=[fix]))
    pulse_period = epidemic.pulse_period or epidemic.period_length
    if periods * epidemic.period_length > MOST_PULSES * pulse_period:
        message = f"{pulse_period:g} makes over {MOST_PULSES:,} pulses. Check its unit of time."
        faults.add(f"{KEY}.pulse_period", "out_of_range", message)
    request = ForecastEpidemicRequest(
        susceptible,
        infected * full,
        epidemic.birth_rate,
        epidemic.transmission_rate,
        epidemic.recovery_rate,
        epidemic.pulse_share,
        pulse_period,
        pulse_period if epidemic.first_pulse is None else epidemic.first_pulse,
        epidemic.period_length,
        periods,
    )
    return Outbreak(request, zones.numbers("demand", faults), epidemic.demand_follows == "infected")


def forecast_demand(outbreak: Outbreak, run: Run) -> tuple[Floats, float, tuple[Notice, ...]]:
    """Return zones by periods, the longest safe pulse period, and a warning if it is exceeded."""
    course = run.call(FORECAST_EPIDEMIC, outbreak.request, "Forecasting demand", stoppable=True)
    share = course.infected if outbreak.follows_infected else course.susceptible
    demand, longest = outbreak.factor[:, None] * share, course.longest_pulse_period
    if not demand.any():
        message = 'The epidemic gives no demand. Check its shares and the zones\' column "demand".'
        raise InputError.at(KEY, "no_demand", message)
    if (period := outbreak.request.pulse_period) <= longest:
        return demand, longest, ()
    message, fixes = "With a pulse_share of 0, no pulse period keeps the disease out.", []
    if longest:
        step = 10 ** (np.floor(np.log10(longest)) - 3)
        safe = float(f"{longest // step * step:.4g}")
        message = (
            f"Pulses every {period:g} do not keep the disease out: the longest pulse period that "
            f"does is {safe:g}. Shorten it, or raise the pulse_share."
        )
        fixes = [Fix(label=f"Vaccinate every {safe:g}", changes={f"{KEY}.pulse_period": safe})]
    return demand, longest, (Notice(code="pulse_period_too_long", message=message, fixes=fixes),)
