"""Capacity outage tables with probability and frequency, by unit addition (Wang and Singh 2009, VI-A).

A table lists the capacities that can be in service, rising, so that sums over the rare, deep outages start
from their smallest terms and keep their digits.
"""

from typing import NamedTuple

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.compiled import compiled

MOST_LEVELS = 65_536
_SAME = 1e-12  # capacities this close, as a share of the greatest, are one level
_NEGLIGIBLE = 1e-40


class CapacityTable(NamedTuple):
    """The levels of capacity in service."""

    kw: Floats
    probability: Floats
    net_rise: Floats  # how often, an hour, a level is left by a repair, less how often by a failure
    rounded: bool  # whether distinct levels were merged to stay within MOST_LEVELS


class CumulativeTable(NamedTuple):
    """Row i is for a load that lies above exactly i levels."""

    kw: Floats  # the highest of those levels; 0 in row 0
    probability: Floats  # that the capacity is at or below it
    frequency: Floats  # of falling to or below it, an hour
    mean_outage_kw: Floats  # the expected shortfall from it


@compiled
def no_units() -> CapacityTable:
    """The table to start from."""
    probability = np.zeros(1)
    probability[0] = 1.0
    return CapacityTable(np.zeros(1), probability, np.zeros(1), False)


@compiled
def add_units(
    table: CapacityTable, count: float, kw: float, unavailability: float, cycles: float
) -> CapacityTable:
    """The table with further identical units. `cycles` is 1 / (MTTF + MTTR), a unit's failures an hour."""
    if unavailability == 0 or kw == 0:
        return _add_unit(table, count * kw, 0.0, 0.0)
    for _ in range(int(count)):
        table = _add_unit(table, kw, unavailability, cycles)
        if len(table.kw) > MOST_LEVELS:
            table = _coarsen(table)
    return table


@compiled
def cumulate(table: CapacityTable) -> CumulativeTable:
    """The cumulative table, with the mean outage by its recurrence (step 4 of the paper's procedure)."""
    rows = len(table.kw) + 1
    kw, probability, frequency, mean_outage_kw = np.zeros((4, rows))
    for level in range(rows - 1):
        kw[level + 1] = table.kw[level]
        probability[level + 1] = min(probability[level] + table.probability[level], 1.0)
        frequency[level + 1] = max(frequency[level] + table.net_rise[level], 0.0)
        mean_outage_kw[level + 1] = mean_outage_kw[level] + probability[level] * (kw[level + 1] - kw[level])
    probability[-1], frequency[-1] = 1.0, 0.0
    return CumulativeTable(kw, probability, frequency, mean_outage_kw)


@compiled
def _add_unit(old: CapacityTable, unit_kw: float, unavailability: float, cycles: float) -> CapacityTable:
    """Merge the old levels, with the unit down, and the old levels plus the unit, with it up."""
    size, same_kw = len(old.kw), _SAME * (old.kw[-1] + unit_kw)
    kw, probability, net_rise = np.zeros(2 * size), np.zeros(2 * size), np.zeros(2 * size)
    down = up = levels = 0
    while up < size:
        if down < size and old.kw[down] <= old.kw[up] + unit_kw:
            source, level_kw, share, rise = down, old.kw[down], unavailability, cycles
            down += 1
        else:
            source, level_kw, share, rise = up, old.kw[up] + unit_kw, 1 - unavailability, -cycles
            up += 1
        if share * old.probability[source] < _NEGLIGIBLE:
            continue
        if levels == 0 or level_kw - kw[levels - 1] > same_kw:
            kw[levels] = level_kw
            levels += 1
        probability[levels - 1] += share * old.probability[source]
        net_rise[levels - 1] += share * old.net_rise[source] + rise * old.probability[source]
    return CapacityTable(kw[:levels], probability[:levels], net_rise[:levels], old.rounded)


@compiled
def _coarsen(old: CapacityTable) -> CapacityTable:
    """Merge the levels in each of MOST_LEVELS / 2 equal bands at their mean, which keeps the mean capacity."""
    kw, probability, net_rise = np.zeros(len(old.kw)), np.zeros(len(old.kw)), np.zeros(len(old.kw))
    bands_per_kw, band, levels = MOST_LEVELS / 2 / (old.kw[-1] - old.kw[0]), -1, 0
    for level in range(len(old.kw)):
        band, before = int((old.kw[level] - old.kw[0]) * bands_per_kw), band
        levels += band > before
        probability[levels - 1] += old.probability[level]
        kw[levels - 1] += (old.kw[level] - kw[levels - 1]) * (
            old.probability[level] / probability[levels - 1]
        )
        net_rise[levels - 1] += old.net_rise[level]
    return CapacityTable(kw[:levels], probability[:levels], net_rise[:levels], True)
