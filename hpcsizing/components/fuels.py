"""What a generator burns, and how much of it at each load."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import model_validator

from hpcsizing.components.equipment import data_sheet_column
from hpcsizing.job.section import REQUIRED, KeyFault, Positive, Range, Section, key


@dataclass(frozen=True)
class Fuel:
    """Typical figures for a litre, or for a m³ of gas: the lower heating value, and the fossil CO2."""

    kwh: float
    co2_kg: float
    is_gas: bool = False


FUELS = {
    "diesel": Fuel(9.84, 2.68),
    "petrol": Fuel(8.9, 2.31),
    "lpg": Fuel(6.6, 1.51),
    "heavy-fuel-oil": Fuel(10.9, 3.0),
    "biodiesel": Fuel(9.2, 0.0),
    "natural-gas": Fuel(9.9, 1.93, is_gas=True),
    "biogas": Fuel(6.0, 0.0, is_gas=True),
}

_Loads = Annotated[tuple[float, ...], data_sheet_column(Range(0, 1, varies=False), 2, rising=True)]
_Amounts = Annotated[tuple[float, ...], data_sheet_column(Range(0, varies=False), 2, rising=True)]


class FuelCurve(Section):
    """A data sheet's fuel use, in straight pieces. The first and the last piece go on beyond its ends."""

    load: _Loads = key(REQUIRED, "Outputs, as shares of the rating, such as [0.25, 0.5, 0.75, 1].")
    l_per_hour: _Amounts = key(REQUIRED, "One generator's fuel consumption at each of those loads.")
    kw: Positive | None = key(
        None,
        "The rating of the generator on the data sheet, from which the curve is scaled. The default is `kw`.",
    )

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        if len(self.load) != len(self.l_per_hour):
            raise KeyFault("l_per_hour", f"must have a number for each of the {len(self.load)} loads.")
        return self
