"""The kinetic battery model, which limits the power of such cells as lead-acid."""

from typing import Annotated

from hpcsizing.components.roles import Store
from hpcsizing.job.section import REQUIRED, Efficiency, Range, Section, key
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import Program, Value, expm1, fma, maximum


class Kinetic(Section):
    """The two tanks of the kinetic battery model. They span the whole capacity, and start in equilibrium."""

    c: Efficiency = key(REQUIRED, "The share of the capacity that is available at once.")
    k_per_hour: Annotated[float | Variable, Range(1e-6, 1e6)] = key(
        REQUIRED, "The kinetic model's rate constant."
    )


class Tanks:
    """Manwell and McGowan's two tanks (Ghazvini et al. 2015, section 2.4), solved exactly over a step.

    The share `c` of the capacity is available at once, and the rest flows into it at the rate k.
    """

    def __init__(self, battery: Store, program: Program, keys: Kinetic) -> None:
        self._battery, self.c = battery, battery.number(keys.c)
        self.available = program.cell(battery.stored_kwh * self.c)
        k_per_step = battery.number(keys.k_per_hour) * battery.plant.step_hours
        self._settling = -expm1(-k_per_step)
        # What the available tank gains for each kWh that the cells take in evenly over the step.
        self._response = self.c + (1.0 - self.c) * self._settling / k_per_step

    def leak(self, change_kwh: Value) -> None:
        self.available.value = maximum(fma(change_kwh, self.c, self.available.value), 0.0)

    def limits(self, outward: Value, inward: Value) -> tuple[Value, Value]:
        """The powers that would just empty and just fill the available tank."""
        rested_kwh, full_kwh = self._rested_kwh(), self._battery.kwh * self.c
        filling_kw = fma(rested_kwh, -inward / self._response, full_kwh * inward / self._response)
        return rested_kwh * (-outward / self._response), filling_kw

    def take(self, gain_kwh: Value) -> None:
        self.available.value = fma(gain_kwh, self._response, self._rested_kwh())

    def _rested_kwh(self) -> Value:
        """The available energy after a step of rest."""
        inflow_kwh = self._battery.stored_kwh * (self.c * self._settling)
        return fma(self.available.value, 1.0 - self._settling, inflow_kwh)

    def settle(self) -> None:
        """Come to equilibrium, as after a change of capacity."""
        self.available.value = self._battery.stored_kwh * self.c
