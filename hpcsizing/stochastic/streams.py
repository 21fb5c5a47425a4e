"""Random numbers by position: the n-th number of a stream needs none of those before it.

A stream is one 64-bit word, and the generator is SplitMix64. A number of one stream can start another, so
each sample, component and unit has its own, at no cost, whichever others are simulated.
"""

from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hpcsizing.arrays import Floats
from hpcsizing.compiled import compiled
from hpcsizing.stochastic.distributions import normal_cdf, normal_density
from hpcsizing.stochastic.samples import Samples

Streams: TypeAlias = NDArray[np.uint64]

_NORMAL_BITS = 12


@compiled
def word(stream: np.uint64, position: int) -> np.uint64:
    """The 64 random bits at a position of a stream. They also serve as a stream of their own."""
    bits = np.uint64(stream) + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def uniform(stream: np.uint64, position: int) -> float:
    """A number strictly between 0 and 1."""
    return (float(word(stream, position) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def branches(stream: np.uint64, first: int, count: int, step: int = 1) -> Streams:
    """The streams that start at `count` positions of a stream."""
    found = np.empty(count, np.uint64)
    for index in range(count):
        found[index] = word(stream, first + index * step)
    return found


def streams(samples: Samples, name: str) -> Streams:
    """A stream for each sample, for the series or the component of that name alone."""
    return branches(_root(samples.seed, samples.stream, name), samples.first, samples.count, samples.step)


@lru_cache(256)
def _root(seed: int, stream: int, name: str) -> np.uint64:
    return np.uint64(Samples(seed, stream, 0, 0).generator(*name.encode()).bit_generator.random_raw())


@compiled
def uniforms(streams: Streams, position: int) -> Floats:
    """Each stream's number between 0 and 1 at one position."""
    found = np.empty(len(streams))
    for index in range(len(streams)):
        found[index] = uniform(streams[index], position)
    return found


def fill_normals(streams: Streams, first: int, out: Floats) -> None:
    """Fill `out[row, column]` with the standard normal at position `first + row` of stream `column`."""
    _look_up_normals(streams, first, normal_values(), out)


@cache
def normal_values() -> Floats:
    """Equally likely normal quantiles, with a variance of exactly 1. A draw is then one load."""
    chances, lower = np.arange(0.5, 2 ** (_NORMAL_BITS - 1)) / 2**_NORMAL_BITS, 0.0
    for _ in range(16):  # Newton's method, which takes 12 steps to the farthest
        lower -= (normal_cdf(lower) - chances) / normal_density(lower)
    values = np.append(lower, -np.flip(lower))
    return values / values.std()


@compiled
def _look_up_normals(streams: Streams, first: int, values: Floats, out: Floats) -> None:
    for row in range(len(out)):
        for column in range(len(streams)):
            out[row, column] = values[word(streams[column], first + row) >> np.uint64(64 - _NORMAL_BITS)]
