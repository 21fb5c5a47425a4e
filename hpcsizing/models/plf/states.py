"""Exact AC load flows on a grid of wind and sun states, with only the loads linearised.

Each plant's distribution is cut into a few groups of neighbouring states, and every pair of groups is solved
twice: with the total load one standard deviation below its mean, and one above. That gives each bus a normal
voltage for that pair. What is left is small, and widens it by the sensitivities at the mean: the spread within
the groups, and how the total load is shared among the buses.
"""

from functools import cache, partial

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.compiled import compiled
from hpcsizing.models.plf.ratings import chances_beyond
from hpcsizing.models.plf.system import NO_SURPLUS_KW, Chances, System
from hpcsizing.stochastic.mixture import mixture_cdf
from hpcsizing.stochastic.renewable_plant import (
    CAPACITOR_VARIANCE,
    CAPACITORS,
    COVARIANCE,
    OUTPUT,
    OUTPUT_VARIANCE,
    WEIGHT,
    grouped_states,
)


def by_states(system: System, most_states: int) -> Chances:
    farms, designs = system.farms, len(system.load_scale)
    count, picks, levels = _grid(len(farms.resources), most_states)
    states, means = np.empty((len(picks), designs, 6, len(levels))), np.empty((len(picks), designs, 2))
    for plant, resource in enumerate(farms.resources):
        groups = grouped_states(*resource, farms.settings[plant], farms.sizes[plant], count)
        states[plant] = groups[:, :, picks[plant]]
        means[plant] = (groups[:, OUTPUT : CAPACITORS + 1] * groups[:, WEIGHT, None]).sum(axis=2)
    linear, v_pu = system.solve(means, states[:, :, OUTPUT : CAPACITORS + 1], levels, ratings=True)

    load_std_kw = system.load_scale * system.loads.total_std_kw
    weights, surplus_kw, variances = _surpluses(states, farms.sizes, system.shortfall_kw, load_std_kw)
    inadequacy = mixture_cdf(weights, surplus_kw, variances, NO_SURPLUS_KW)[0, :, 0]
    solved, means, variances = _voltages(
        states, weights, v_pu.copy(), linear.by_plant, linear.by_load, system.loads.with_total
    )
    unsolved = np.where(linear.failed, np.nan, (weights - solved).sum(axis=1))
    buses = len(system.flow.network)
    below = partial(mixture_cdf, solved, means[:buses], variances[:buses])
    beyond = chances_beyond(system.flow, solved, means[buses:], variances[buses:])
    return Chances(below, solved.sum(axis=1), unsolved, inadequacy, beyond)


@cache
def _grid(plants: int, most_states: int) -> tuple[int, Ints, Floats]:
    """The groups of a plant; then each plant's group and the load's level in every flow, low loads first."""
    groups = int(most_states ** (1 / plants) + 1e-9) if plants else 1
    flows = np.indices((2, *[groups] * plants)).reshape(plants + 1, -1)
    return groups, flows[1:], 2.0 * flows[0] - 1


@compiled
def _surpluses(
    states: Floats, sizes: Floats, shortfall_kw: Floats, std_kw: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each state's chance, and the mean and variance of generation less load in it (eq. 35)."""
    plants, designs, count = len(states), states.shape[1], states.shape[3] // 2
    weights = np.ones((designs, count))
    means, variances = np.empty((1, designs, count)), np.empty((1, designs, count))
    for design in range(designs):
        for state in range(count):
            mean, variance = -shortfall_kw[design], std_kw[design] ** 2
            for plant in range(plants):
                rated_kw = sizes[plant, design, 0]
                weights[design, state] *= states[plant, design, WEIGHT, state]
                mean += rated_kw * states[plant, design, OUTPUT, state]
                variance += rated_kw**2 * states[plant, design, OUTPUT_VARIANCE, state]
            means[0, design, state], variances[0, design, state] = mean, variance
    return weights, means, variances


@compiled
def _voltages(
    states: Floats, weights: Floats, v_pu: Floats, by_plant: Floats, by_load: Floats, with_total: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each state's chance, or 0 if it has no solution, and the mean and variance of each voltage in it."""
    buses, (designs, count) = len(v_pu), weights.shape
    solved = weights.copy()
    means, variances = np.empty((buses, designs, count)), np.empty((buses, designs, count))
    for design in range(designs):
        for bus in range(buses):
            sharing = along = 0.0
            for load, slope in enumerate(by_load[bus, design]):
                sharing, along = sharing + slope**2, along + slope * with_total[load]
            sharing = max(sharing - along**2, 0.0)
            light, heavy = v_pu[bus, design, :count], v_pu[bus, design, count:]
            mean, variance = means[bus, design], variances[bus, design]
            for state in range(count):
                mean[state] = (light[state] + heavy[state]) / 2
                variance[state] = ((light[state] - heavy[state]) / 2) ** 2 + sharing
            for plant in range(len(states)):
                a, b = by_plant[bus, design, plant, 0], by_plant[bus, design, plant, 1]
                own = states[plant, design]
                for state in range(count):
                    variance[state] += (
                        a * a * own[OUTPUT_VARIANCE, state]
                        + 2 * a * b * own[COVARIANCE, state]
                        + b * b * own[CAPACITOR_VARIANCE, state]
                    )
        for state in range(count):
            if np.isnan(means[0, design, state]):
                solved[design, state], means[:, design, state], variances[:, design, state] = 0.0, 0.0, 0.0
    return solved, means, variances
