import numpy as np
import pytest

from hpcsizing.components.grid.connection import Grid
from hpcsizing.components.grid.convex import convex_view
from tests.models.dispatch.plants import LOAD, SUN, pv

PEAK = {"days": "weekdays", "hours": "16:00-21:00"}
TIME_OF_USE = {
    "energy": [PEAK | {"price_per_kwh": 0.3, "export_price_per_kwh": 0.1}, {"price_per_kwh": 0.1}],
    "demand": [{"price_per_kw": 9}, PEAK | {"months": [6, 7], "price_per_kw": 14}],
    "fixed_per_month": 20,
}


def view_of(built):
    return convex_view(built.job, built.model.plant.one(Grid), built.model.series, LOAD)


@pytest.mark.parametrize(
    ("grid", "fixed", "windows"),
    [
        ({"tariff": TIME_OF_USE}, 240, 14),
        ({"hourly_price": {"daily": list(range(1, 25)), "scale": 0.02}, "export_price_per_kwh": 0.01}, 0, 0),
        (
            {"tariff": {"demand": [{"price_per_kw": 9}]}, "price_per_kwh": 0.2, "export_price_per_kwh": 0.1},
            0,
            12,
        ),
    ],
)
def test_an_exact_view_gives_the_bill(plant, grid, fixed, windows):
    built = plant(grid=grid, pv=pv(150))
    view, bought, sold = view_of(built), np.maximum(LOAD - 150 * SUN, 0), np.maximum(150 * SUN - LOAD, 0)
    cost = (
        view.buy @ bought
        - view.sell @ sold
        + sum(w.price_per_kw * bought[w.steps].max() for w in view.windows)
    )
    assert (view.inexact, len(view.windows)) == ([], windows)
    assert cost + fixed == pytest.approx(built.metrics()["grid_cost"], rel=1e-12)


def test_tiers_give_the_price_that_the_load_reaches_and_every_reason_is_named(plant):
    energy = [{"price_per_kwh": price, "up_to_kwh": kwh} for price, kwh in ((0.3, 1000), (0.2, 42000))]
    tariff = {
        "energy": [{"tiers": [*energy, {"price_per_kwh": 0.1}]}],
        "demand": [{"tiers": [{"price_per_kw": 9, "up_to_kw": 10}, {"price_per_kw": 4}]}],
        "ratchet": {"share": 0.5},
        "minimum_per_month": 5,
    }
    view = view_of(plant(grid={"tariff": tariff, "metering": "net-metering"}))
    assert (
        view.buy[[0, 1000]].tolist() == view.sell[[0, 1000]].tolist() == [0.1, 0.2]
    )  # 60 kW for 31 and 28 days
    assert [(w.month, w.price_per_kw) for w in view.windows] == [(month, 4) for month in range(1, 13)]
    assert view.inexact == ["energy tiers", "demand tiers", "net metering", "a ratchet", "a minimum charge"]
