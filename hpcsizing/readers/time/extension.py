"""A whole year from part of one: each missing hour borrows a recorded hour of the same weekday and a like season."""

import numpy as np

from hpcsizing.arrays import HOURS, Bools, Ints

WEEK = 168
_MEAN_YEAR = 8766  # hours
_PEAK_OF_SEASON = 20 * 24  # about 21 January: the coldest time in the north, and the warmest in the south
_DONORS = 3  # they take turns week by week, so that one odd day is not copied through a season


def donors(clock: Ints, known: Bools, wanted: Bools) -> Ints | None:
    """For each hour, the one whose value it takes: itself, unless it is `wanted`.

    `clock` is the hours since 1970 that the users' clocks show. Seasons are alike if they are as far from
    midwinter, so spring stands for autumn. None if some hour of the week is never known.
    """
    season = np.abs((clock // 24 * 24 - _PEAK_OF_SEASON + _MEAN_YEAR // 2) % _MEAN_YEAR - _MEAN_YEAR // 2)
    taken = np.arange(HOURS)
    for hour in range(WEEK):
        have, lack = (np.flatnonzero(mask & (clock % WEEK == hour)) for mask in (known, wanted))
        if not len(have):
            return None
        nearest = np.argsort(np.abs(season[lack, None] - season[have]), axis=1, kind="stable")
        taken[lack] = have[nearest[np.arange(len(lack)), clock[lack] // WEEK % min(_DONORS, len(have))]]
    return taken
