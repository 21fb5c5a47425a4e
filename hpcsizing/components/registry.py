"""The components that a `dispatch` job can have, by table. Results list them in this order."""

from typing import Any

from hpcsizing.components import converter, flexible_load, generator, heat, load, pv, water
from hpcsizing.components.battery import bank
from hpcsizing.components.component import Component
from hpcsizing.components.grid import connection
from hpcsizing.components.hydrogen import electrolyser, fuel_cell, tank
from hpcsizing.components.wind import turbines

COMPONENTS: dict[str, type[Component[Any]]] = {
    "load": load.Load,
    "flexible_load": flexible_load.FlexibleLoad,
    "pv": pv.PvArray,
    "wind": turbines.WindTurbines,
    "battery": bank.Battery,
    "diesel": generator.Generators,
    "converter": converter.Converter,
    "regulator": bank.Regulator,
    "grid": connection.Grid,
    "water": water.Water,
    "pump": water.Pump,
    "tank": water.Tank,
    "electrolyser": electrolyser.Electrolyser,
    "hydrogen_tank": tank.HydrogenTank,
    "fuel_cell": fuel_cell.FuelCell,
    "hydrogen": tank.HydrogenDemand,
    "heat": heat.Heat,
}
