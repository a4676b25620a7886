"""The exact Markov chain of a small fleet, whose state is the free units at each station."""

import itertools

import numpy as np


def exact(distance, load, units, radius):
    """Return each zone's availability and each station's mean busy units."""
    distance, units = np.where(np.array(distance) <= radius, distance, np.inf), np.array(units)
    states = list(itertools.product(*(range(count + 1) for count in units)))
    number, step = {state: at for at, state in enumerate(states)}, np.eye(len(units), dtype=int)
    rates, served = np.zeros((len(states), len(states))), np.zeros((len(states), len(load)))
    for at, free in enumerate(map(np.array, states)):
        for site in np.flatnonzero(free < units):
            rates[at, number[tuple(free + step[site])]] = units[site] - free[site]
        for zone, trips in enumerate(np.where(free > 0, distance, np.inf)):
            served[at, zone] = trips.min() < np.inf
            closest = np.flatnonzero(trips == trips.min()) if served[at, zone] else []
            for site in closest:
                rates[at, number[tuple(free - step[site])]] += load[zone] / len(closest)
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    chance = np.linalg.solve(balance, np.eye(len(states))[0])
    return chance @ served, chance @ (units - np.array(states))
