"""A batch of designs on the network, and its linearisation at the mean (Ye et al. 2015, eq. 20 to 22, 31)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcsizing.arrays import Bools, Floats
from hpcsizing.models.plf.loads import Loads
from hpcsizing.models.plf.plants import Farms
from hpcsizing.models.plf.ratings import rated_rows
from hpcsizing.network.flow import Cases, LoadFlow

NO_SURPLUS_KW = np.full((1, 1), 1e-9)  # as the level of a CDF; eq. 3 counts a tie
_NUDGE = 1e-4  # of a plant's rating, a capacitor or a load's standard deviation


class Chances(NamedTuple):
    """What a method finds for a batch of designs."""

    below: Callable[[Floats], Floats]  # from voltages (buses, levels) to their CDF (buses, designs, levels)
    total: Floats  # what each CDF rises to
    unsolved: Floats  # the chance that the load flow has no solution; NaN if it has none at the mean
    inadequacy: Floats  # eq. 3
    beyond: dict[str, Floats]  # by metric: each rated branch's or generator's chance, as (designs, ...)


class Linear(NamedTuple):
    """Each bus's voltage at the mean and its sensitivities, as (buses, designs, ...)."""

    v_pu: Floats
    by_plant: Floats  # (..., plants, 2): to the whole rating, and to one capacitor
    by_load: Floats  # (..., random loads): to one standard deviation
    failed: Bools  # (designs,)


@dataclass(frozen=True)
class System:
    """The network with some designs' plants on it."""

    flow: LoadFlow
    loads: Loads
    farms: Farms
    load_scale: Floats  # of each design

    @property
    def shortfall_kw(self) -> Floats:
        """The mean load that the plants must cover."""
        return self.load_scale * self.loads.total_kw - self.loads.fixed_generation_kw

    def solve(
        self, means: Floats, states: Floats, levels: Floats, ratings: bool = False
    ) -> tuple[Linear, Floats]:
        """Linearise at `means`, and give the voltages (buses, designs, states) of some further states too.

        `means` is (plants, designs, 2) and `states` is (plants, designs, 2, states), each of output and
        capacitors. `levels` has each state's total load, in standard deviations from its mean.
        With `ratings`, the rows of `rated_rows` follow those of the buses.

        The sensitivities are differences between load flows, which the lanes solve sooner than a library
        inverts one Jacobian.
        """
        loads, (plants, designs, _) = self.loads, means.shape
        first_load = 1 + 2 * plants
        first_state = first_load + len(loads.random)
        cases = Cases(designs * (first_state + len(levels)), plants + 1, loads.swing_with_total)
        position, kw, kvar = (
            rows.reshape(plants + 1, designs, -1) for rows in (cases.position, cases.kw, cases.kvar)
        )

        points = np.empty((plants, designs, 2, kw.shape[2]))
        points[..., :first_state], points[..., first_state:] = means[..., None], states
        points[..., 1:first_load] += _NUDGE * np.eye(2 * plants).reshape(plants, 1, 2, 2 * plants)
        points *= self.farms.sizes[..., None]
        position[:-1], kw[:-1], kvar[:-1] = self.farms.position[..., None], points[:, :, 0], points[:, :, 1]

        nudged = np.s_[-1, :, first_load:first_state]
        less = -_NUDGE * self.load_scale[:, None] * loads.std_kva
        position[nudged], kw[nudged], kvar[nudged] = loads.random, less.real, less.imag
        cases.scale.reshape(designs, -1)[:] = self.load_scale[:, None]
        cases.level.reshape(designs, -1)[:, first_state:] = levels

        flows = self.flow.solve(cases, "magnitudes")
        rows = np.vstack([flows.v_pu, *rated_rows(flows)]) if ratings and len(flows.greatest) else flows.v_pu
        v_pu = rows.reshape(len(rows), designs, -1)
        slopes = (v_pu[..., 1:first_state] - v_pu[..., :1]) / _NUDGE
        by_plant = slopes[..., : 2 * plants].reshape(len(v_pu), designs, plants, 2)
        failed = np.isnan(v_pu[0, :, :first_state].sum(axis=1))
        linear = Linear(v_pu[..., 0].copy(), by_plant.copy(), slopes[..., 2 * plants :].copy(), failed)
        return linear, v_pu[..., first_state:]
