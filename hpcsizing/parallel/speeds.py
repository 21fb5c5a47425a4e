"""Shares of a scatter that follow the ranks' speeds, so that a slow node holds no other back for long."""

import numpy as np

from hpcsizing.arrays import Floats, Ints

_FORGETTING = 0.6  # the weight of the latest scatter
_SLOWEST = 0.1


class Speeds:
    """Each rank's speed in the last few scatters, over the mean."""

    def __init__(self, ranks: int) -> None:
        self._speeds = np.ones(ranks)

    def shares(self, rows: int, block: int) -> Ints:
        """How many rows each rank gets, in whole blocks."""
        reach = self._speeds.cumsum()
        ends = np.rint(reach * (-(-rows // block) / reach[-1])).astype(np.int64) * block
        return np.diff(np.minimum(ends, rows), prepend=0)

    def learn(self, rows: Ints, seconds: Floats) -> None:
        """Take in how many rows each rank worked out, and in how long."""
        rates = rows / np.maximum(seconds, 1e-9)
        rates = np.where(rows > 0, rates / rates[rows > 0].mean(), 1.0)
        self._speeds += _FORGETTING * (np.maximum(rates, _SLOWEST) - self._speeds)
