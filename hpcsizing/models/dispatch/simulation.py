"""Run the kernel: settings and series in, each year's totals or each hour's flows out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from hpcsizing.arrays import HOURS, Floats, Ints
from hpcsizing.lanes import Kernel, aligned, native_width
from hpcsizing.models.dispatch.kernel.binding import Settings, bind, sort_settings
from hpcsizing.models.dispatch.kernel.year import Shape, year_kernel

_MOST_VECTORS = 7

Series = Mapping[str, Floats | Ints | int]


class Simulation:
    """The kernel for a batch's settings. Other batches of the job differ only in what is `varying`."""

    def __init__(self, settings: Settings, shape: Shape, years: int) -> None:
        self.shape, self._years = shape, years
        self._structure, self._fixed, self.varying = sort_settings(settings)
        self._kernels: dict[int, Kernel] = {}

    def kernel(self, count: int) -> Kernel:
        """A small swarm gets one block of just its own size, where the usual blocks would leave lanes empty."""
        usual, fitted = self.shape.vectors, -(-count // native_width())
        fits = 1 < fitted <= _MOST_VECTORS and fitted % usual and not self.shape.by_lane
        vectors = fitted if fits else usual
        if vectors not in self._kernels:
            self._kernels[vectors] = year_kernel(self._structure, replace(self.shape, vectors=vectors))
        return self._kernels[vectors]

    def totals(
        self, series: Series, count: int, *varying: Floats, ends: Iterable[int] | None = None
    ) -> Floats:
        """The shape's results for `count` designs, as (results, years, designs).

        Given `ends`, it works up to each in turn, and leaves out the designs after the last.
        """
        kernel = self.kernel(count)
        arguments = bind(self._fixed, varying, count, kernel.width)
        results = aligned(len(self.shape.results), self._years, arguments["lanes"])
        done = end = 0
        for end in (count,) if ends is None else ends:
            blocks = -(-end // kernel.width) - done
            kernel(**series, **arguments, results=results, years=self._years, first_block=done, blocks=blocks)
            done += blocks
        return results[:, :, :end]

    def trace(self, series: Series, names: tuple[str, ...]) -> dict[str, Floats]:
        """These flows of a batch of one design, for each hour of each year."""
        kernel = year_kernel(self._structure, replace(self.shape, results=names, traced=True))
        hours = self._years * HOURS
        results = np.zeros((len(names), hours + kernel.width))
        kernel(
            **series,
            **bind(self._fixed, self.varying, 1, kernel.width),
            results=results,
            years=self._years,
            first_block=0,
            blocks=1,
        )
        return dict(zip(names, results[:, :hours], strict=True))
