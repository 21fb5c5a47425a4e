"""The converter between the AC and DC buses."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from hpcsizing.arrays import Floats
from hpcsizing.components.component import Flow, Step
from hpcsizing.components.equipment import Rated
from hpcsizing.components.failures import Failures
from hpcsizing.components.roles import Direction, Link
from hpcsizing.job.job import Job
from hpcsizing.job.section import Efficiency, KeyFault, NonNegative, Range, key
from hpcsizing.job.variables import Variable
from hpcsizing.lanes import Value


class ConverterTable(Rated, Failures):
    """The link between the AC and DC buses (Ghazvini et al. eq. 6). Without it there is one bus."""

    nouns: ClassVar = ("power conversion", "converter")

    kw: NonNegative | None = key(
        None, "A unit's maximum output as an inverter. Without it there is no limit."
    )
    efficiency: Efficiency = key(1.0, "Its efficiency as an inverter, at rated power.")
    no_load_loss: Annotated[float | Variable, Range(0, 0.4)] = key(
        0.0, "Its no-load loss while it operates, as a fraction of its rating."
    )
    rectifier_efficiency: Efficiency | None = key(
        None, "Its efficiency as a rectifier. The default is `efficiency`."
    )
    rectifier_share: NonNegative = key(
        1.0, "Its rectifier rating as a fraction of `kw`; 0 for an inverter alone."
    )

    @model_validator(mode="after")
    def _shares_a_rating(self) -> Self:
        if self.kw is None and self.rectifier_share not in (0, 1):
            raise KeyFault("rectifier_share", "is a share of `kw`, which is missing. Add kw.")
        return self

    def idle_keys(self) -> dict[str, str]:
        idle = super().idle_keys()
        if self.kw is None:
            idle["no_load_loss"] = "there is no kw"
        if self.rectifier_share == 0:
            idle["rectifier_efficiency"] = "rectifier_share is 0"
        return idle


class Converter(Link[ConverterTable]):
    Table = ConverterTable
    meaning = "The link between the AC and DC buses."
    columns = (
        Flow("inverter_in_kw", "Inverter in"),
        Flow("inverter_out_kw", "Inverter out"),
        Flow("rectifier_in_kw", "Rectifier in"),
        Flow("rectifier_out_kw", "Rectifier out"),
        Flow("dc_excess_kw", "Excess on DC"),
    )

    def advise(self, job: Job, series: Mapping[str, Floats]) -> None:
        if not any(component.bus == "dc" for component in self.plant.components):
            job.inputs.warn("Nothing is on the DC bus, so the [converter] only adds its cost.")

    def efficiency(self, to_bus: str) -> Value:
        return self.number(
            (self.keys.rectifier_efficiency if to_bus == "dc" else None) or self.keys.efficiency
        )

    def directions(self, step: Step) -> tuple[Direction, Direction]:
        units = step.units[self.name]
        return self._direction("ac", units), self._direction(
            "dc", units * self.number(self.keys.rectifier_share)
        )

    def convert(self, step: Step, to_ac_kw: Value, to_dc_kw: Value, dc_excess_kw: Value) -> None:
        inverter, rectifier = self.directions(step)
        flows = inverter.input(to_ac_kw), to_ac_kw, rectifier.input(to_dc_kw), to_dc_kw, dc_excess_kw
        step.record(self.name, dict(zip(self.columns, flows, strict=True)))

    def _direction(self, to_bus: str, units: Value) -> Direction:
        rating_kw, loss = self.keys.rating(self.plant.designs, units), self.number(self.keys.no_load_loss)
        no_load_kw = 0.0 if self.keys.kw is None else rating_kw * loss
        return Direction(rating_kw, 1.0 / self.efficiency(to_bus) - loss, no_load_kw)
