"""An SIR epidemic under pulse vaccination.

With births and deaths m, transmission b and recovery g, the susceptible and infected shares obey

    S' = m - (b I + m) S        I' = b I S - (m + g) I

and each pulse multiplies S by 1 - p. With I = 0, S = 1 - (1 - S0) exp(-m t) between pulses.
"""

import itertools
import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import exprel

from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.phased import ForecastEpidemicRequest, ForecastEpidemicResponse
from surgeplan_common.errors import RefusedError
from surgeplan_common.stopping import Cancellation

MOST_EVALUATIONS = 1_000_000


def forecast(
    epidemic: ForecastEpidemicRequest, cancellation: Cancellation
) -> ForecastEpidemicResponse:
    starts, zone = np.unique([epidemic.susceptible, epidemic.infected], axis=1, return_inverse=True)
    susceptible, seeded = starts[0], starts[1] > 0
    # Between outbreaks I falls below any tolerance, so its logarithm is what is integrated.
    log_infected, count = np.log(np.where(seeded, starts[1], 1)), starts.shape[1]
    birth, calls = epidemic.birth_rate, itertools.count()

    def slopes(_: float, state: Floats) -> Floats:
        cancellation.check()
        if next(calls) > MOST_EVALUATIONS:
            message = (
                "The epidemic moves too fast to follow over these periods. Check that the rates "
                "and period_length are in the same unit of time."
            )
            raise RefusedError("bad_value", message, "phased.epidemic")
        s, i = state[:count], seeded * np.exp(np.minimum(state[count : 2 * count], 0))
        growth = epidemic.transmission_rate * s - birth - epidemic.recovery_rate
        return np.concatenate([birth - (epidemic.transmission_rate * i + birth) * s, growth, s, i])

    ends = epidemic.period_length * np.arange(1, epidemic.periods + 1)
    pulses = np.arange(epidemic.first_pulse, ends[-1], epidemic.pulse_period)
    events = sorted([(time, False) for time in ends] + [(time, True) for time in pulses])
    integrals, now, period = np.zeros((2, count, epidemic.periods)), 0.0, 0
    for time, is_pulse in events:
        if period == epidemic.periods:
            break
        if (span := time - now) > 0 and seeded.any():
            state = np.concatenate([susceptible, log_infected, np.zeros(2 * count)])
            with np.errstate(over="ignore", invalid="ignore"):  # In steps that are then rejected.
                path = solve_ivp(slopes, (0, span), state, "DOP853", [span], rtol=1e-9, atol=1e-12)
            if not path.success:
                raise ArithmeticError(path.message)
            susceptible, log_infected, *areas = path.y[:, -1].reshape(4, count)
            integrals[:, :, period] += areas
        else:
            integrals[0, :, period] += span * (1 - (1 - susceptible) * exprel(-birth * span))
            susceptible = 1 - (1 - susceptible) * math.exp(-birth * span)
        susceptible = susceptible * (1 - epidemic.pulse_share * is_pulse)
        now, period = time, period + (not is_pulse)
    by_zone = integrals.clip(0)[:, zone.ravel()]
    return ForecastEpidemicResponse(by_zone[0], by_zone[1], longest_pulse_period(epidemic))


def longest_pulse_period(epidemic: ForecastEpidemicRequest) -> float:
    """Return the period at which the mean susceptible share over a cycle reaches (m + g) / b."""
    birth, share = epidemic.birth_rate, epidemic.pulse_share
    threshold = (birth + epidemic.recovery_rate) / epidemic.transmission_rate
    if threshold >= 1 or (birth == 0 and share > 0):
        return math.inf
    if share == 0:
        return 0.0

    def margin(births: float) -> float:
        immune = share * exprel(-births) / (share - (1 - share) * math.expm1(-births))
        return float(1 - immune - threshold)

    return float(brentq(margin, 0, 1 + 1 / (1 - threshold), xtol=1e-15) / birth)
