"""The adequacy indices by capacity outage tables (Wang and Singh 2009, eq. 39 to 43).

Each state of the wind and PV subsystems leaves a net load in each hour, which is looked up in the
conventional subsystem's cumulative table. That is the paper's combined table, without building it hourly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpcsizing.arrays import Floats
from hpcsizing.compiled import compiled
from hpcsizing.models.adequacy.system import FIELDS, GENERATORS, PV, WIND, Fleet, Hours, Indices, runs
from hpcsizing.stochastic.capacity import CapacityTable, CumulativeTable, add_units, cumulate, no_units

_RAREST_STATE = 1e-18
_BANDS = 1024


class Lookup(NamedTuple):
    """A cumulative table, with an index that finds a load's row in a step or two."""

    table: CumulativeTable
    next_kw: Floats  # the level that a row's load does not exceed
    first_row: NDArray[np.uint32]  # for each of the equal bands of load
    bands_per_kw: float


def conventional(fleet: Fleet, design: int) -> CapacityTable:
    """The table of one design's conventional units."""
    size, kw, unavailability, mttf_hours, mttr_hours = (field[design, GENERATORS:] for field in fleet)
    table = no_units()
    for group in zip(size, kw, unavailability, 1 / (mttf_hours + mttr_hours), strict=True):
        table = add_units(table, *group)
    return table


def evaluate(fleet: Fleet, hours: Hours, trace: Floats) -> Floats:
    """The fields of `Indices` by design.

    `trace` is empty, or (2, hours) zeros, to which each hour's LOLP and unserved kW are added.
    """
    out = np.empty((FIELDS, len(fleet.size)))
    for rows in runs(*(field[:, GENERATORS:] for field in fleet)):
        levels = conventional(fleet, rows.start)
        lookup = Lookup(cumulate(levels), *_index(levels.kw))
        _evaluate(lookup, fleet, hours, rows.start, rows.stop, trace, out)
    return np.maximum(out, 0.0)


@compiled
def _evaluate(
    lookup: Lookup, fleet: Fleet, hours: Hours, first: int, last: int, trace: Floats, out: Floats
) -> None:
    for design in range(first, last):
        for row, value in enumerate(_indices(lookup, fleet, hours, design, trace)):
            out[row, design] = value


@compiled
def _renewable(fleet: Fleet, design: int, group: np.intp) -> CapacityTable:
    at = design, group
    cycles = 1 / (fleet.mttf_hours[at] + fleet.mttr_hours[at])
    return add_units(no_units(), fleet.size[at], fleet.kw[at], fleet.unavailability[at], cycles)


@compiled
def _indices(lookup: Lookup, fleet: Fleet, hours: Hours, design: int, trace: Floats) -> Indices:
    """Weigh the sums over the hours by the probability of each state of the renewables.

    In balance, the frequency with which their failures lose the load is each state's LOLP times the excess
    of its repairs over its failures, so it needs no further pass through the hours.
    """
    wind, pv = _renewable(fleet, design, np.intp(WIND)), _renewable(fleet, design, np.intp(PV))
    tie = hours.tie_kw[design]
    net_kw, rows = np.empty(len(hours.load_kw)), np.empty(len(hours.load_kw), np.uint32)
    lole = eue = by_load = by_conventional = by_renewable = 0.0
    for w in range(len(wind.kw)):
        for s in range(len(pv.kw)):
            chance = wind.probability[w] * pv.probability[s]
            if chance < _RAREST_STATE:
                continue
            _net_load(lookup, hours, design, wind.kw[w], pv.kw[s], tie, net_kw, rows)
            lolp, unserved_kwh, lolp_rises, frequency = _sum_hours(lookup, net_kw, tie, rows)
            lole += chance * lolp
            eue += chance * unserved_kwh
            by_load += chance * lolp_rises
            by_conventional += chance * frequency
            by_renewable += (
                wind.net_rise[w] * pv.probability[s] + wind.probability[w] * pv.net_rise[s]
            ) * lolp
            for hour in range(trace.shape[1]):
                trace[0, hour] += chance * lookup.table.probability[rows[hour]]
                trace[1, hour] += chance * _unserved_kw(lookup.table, rows[hour], net_kw[hour])
    return Indices(lole, eue, by_load, by_conventional, by_renewable)


@compiled
def _net_load(
    lookup: Lookup,
    hours: Hours,
    design: int,
    wind_kw: float,
    pv_kw: float,
    tie: float,
    net_kw: Floats,
    bands: NDArray[np.uint32],
) -> None:
    """What the conventional units must carry in each hour (eq. 41), and its band in the index."""
    load, scale = hours.load_kw, hours.load_scale[design]
    wind, pv = hours.wind[design % len(hours.wind)], hours.pv[design % len(hours.pv)]
    bands_per_kw, last_band = lookup.bands_per_kw, len(lookup.first_row) - 1.0
    for hour in range(len(load)):
        net = load[hour] * scale - wind_kw * wind[hour] - pv_kw * pv[hour]
        band = (net - tie) * bands_per_kw + 1.0
        net_kw[hour] = net
        bands[hour] = np.int32(min(band, last_band) if band > 0 else 0.0)


@compiled
def _sum_hours(
    lookup: Lookup, net_kw: Floats, tie: float, rows: NDArray[np.uint32]
) -> tuple[float, float, float, float]:
    """The sums of LOLP, of unserved load, of LOLP's rises and of the table's frequency. Bands become rows.

    Over a closed period LOLP rises as much as it falls, so its rises are half of all its changes.
    """
    table, next_kw, first_row = lookup.table, lookup.next_kw, lookup.first_row
    lolp_sum = unserved_kwh = changes = frequency = before = 0.0
    for hour in range(len(net_kw)):
        row = np.uint64(first_row[rows[hour]])
        while next_kw[row] < net_kw[hour] - tie:
            row += np.uint64(1)
        rows[hour], lolp = row, table.probability[row]
        lolp_sum += lolp
        unserved_kwh += _unserved_kw(table, row, net_kw[hour])
        changes += abs(lolp - before)
        frequency += table.frequency[row]
        before = lolp
    first = table.probability[rows[0]]  # it was compared with 0, and not with the last hour
    changes += abs(first - before) - first
    return lolp_sum, unserved_kwh, changes / 2, frequency


@compiled
def _unserved_kw(table: CumulativeTable, row: np.uint64, net_kw: float) -> float:
    """Eq. 40, from the mean outage at the level just below the load."""
    return table.mean_outage_kw[row] + table.probability[row] * (net_kw - table.kw[row])


@compiled
def _index(levels_kw: Floats) -> tuple[Floats, NDArray[np.uint32], float]:
    """The rest of a `Lookup`. Band b starts at (b - 1) / `bands_per_kw`; band 0 is every load below 0."""
    bands = _BANDS + 4 * len(levels_kw)
    bands_per_kw = (bands - 1.5) / max(levels_kw[-1], 1e-30)
    next_kw, first_row, row = np.empty(len(levels_kw) + 1), np.empty(bands + 1, np.uint32), 0
    for level in range(len(next_kw)):
        next_kw[level] = levels_kw[level] if level < len(levels_kw) else np.inf
    for band in range(bands + 1):
        while next_kw[row] * bands_per_kw + 1.0 < band:
            row += 1
        first_row[band] = row
    return next_kw, first_row, bands_per_kw
