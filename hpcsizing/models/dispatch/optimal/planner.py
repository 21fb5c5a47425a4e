"""The levels that the store should aim at in each step."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_

from hpcsizing.arrays import HOURS
from hpcsizing.lanes import Index, Value, any_lane, clip, maximum, where
from hpcsizing.models.dispatch.optimal.market import Market
from hpcsizing.models.dispatch.optimal.peaks import Month
from hpcsizing.models.dispatch.optimal.supply import Kind, Offer, Supply

# Of a look-ahead; and how far a year that ends where it starts is planned beyond its end.
HORIZON_HOURS = 28 * 24
FORECAST_HOURS = 48
_PEAKS_FROM_HOURS = 35 * 24  # ago: whole weeks, and before the month began

_ROWS: tuple[Kind, ...] = ("grid", "export", "generators", "over the peak", "free")


class Planner:
    """Call `plan` before each year, `begin` before each run through it, and `targets` in each step."""

    def __init__(self, market: Market, steps: int, foresight: bool) -> None:
        self.market, self.program, self.outlook = market, market.program, market.outlook
        self._steps, self._an_hour, self._foresight = steps, steps // HOURS, foresight
        self._row = self.outlook.windows * self.program.width
        self._planned, self._peaks = (self.program.scratch(max(12 * self._row, 1)) for _ in range(2))

    def plan(self, first_kwh: Value | None) -> None:
        """`first_kwh` is what is stored as the year starts; None if it starts where it ends."""
        program, market = self.program, self.market
        self._cyclic = first_kwh is None
        if self.outlook.windows:
            with program.loop(12) as number:
                # The month before can fill the store for a peak on the first day.
                level = market.store.room_kwh
                if first_kwh is not None:
                    level = where(program.number(number) > 0.0, level, first_kwh - market.floor_kwh)
                ago = 0 if self._foresight else self._steps - _PEAKS_FROM_HOURS * self._an_hour
                month = Month(market, number, lambda at: (at + ago) % self._steps if ago else at, level)
                for n, peak in enumerate(month.best_peaks()):
                    self._planned.store(number * self._row + n * program.width, peak)
        self.begin()
        if self.outlook.by_levels and self._foresight:
            self._plan_levels()

    def begin(self) -> None:
        with self.program.loop(12 * self.outlook.windows) as place:
            self._peaks.store(place * self.program.width, self._planned.lanes(place * self.program.width))

    def peaks(self, at: Index) -> list[Value]:
        return [self._peaks.lanes(place) for place in self._places(at)]

    def bought(self, at: Index, kw: Value) -> None:
        """A peak that has been passed is paid for, and can be used for the rest of the month."""
        for place, inside in zip(self._places(at), self.market.windows(at), strict=True):
            self._peaks.store(place, maximum(self._peaks.lanes(place), kw * inside))

    def targets(self, at: Index, offers: Sequence[Offer]) -> list[tuple[Value, Value]]:
        """For each offer, the level to charge up to from it, and the level to discharge down to in its place."""
        planned, room_kwh = [offer for offer in offers if self._is_planned(offer)], self.market.store.room_kwh
        if self.outlook.by_levels and self._foresight:
            table = self.program.floats("plan.targets")
            found: list[Value] = [
                table.lanes(self._place(offer.kind, way, at)) for offer in planned for way in (0, 1)
            ]
        else:
            found = self._look_ahead(at, [level for offer in planned for level in self._levels(offer)])
        pairs = iter(zip(found[::2], found[1::2], strict=True))
        return [next(pairs) if self._is_planned(offer) else (room_kwh, room_kwh) for offer in offers]

    def _is_planned(self, offer: Offer) -> bool:
        """Free power is always stored, unless there will be pay for taking some."""
        return offer.kind != "free" or self.outlook.negative

    def _levels(self, offer: Offer) -> list[tuple[Value, bool]]:
        """Its two worths, and how each breaks a tie: charge early, and discharge early.

        Before generators that are best run flat out, the store holds back instead, so as to fill in for them.
        """
        store, holds = self.market.store, offer.kind == "generators" and self.outlook.lumpy
        return [(store.charge_worth(offer.price), False), (store.discharge_worth(offer.price), not holds)]

    def _places(self, at: Index) -> list[Index]:
        month = self.program.ints("plan.month")[at] if self.outlook.windows else at
        return [month * self._row + n * self.program.width for n in range(self.outlook.windows)]

    def _place(self, kind: Kind, way: int, at: Index) -> Index:
        return (at + (2 * _ROWS.index(kind) + way) * self._steps) * self.program.width

    def _supply(self, at: Index, known: Index) -> Supply:
        return self.market.planned(at, known, self.peaks(at))

    def _plan_levels(self) -> None:
        program, start = self.program, self.program.integer("lanes") * 0
        offers = [offer for offer in self._supply(start, start).offers if self._is_planned(offer)]
        traded = [offer.kind for offer in offers if offer.kind in ("grid", "export")]
        for offer in offers:
            if offer.kind not in traded:
                self._sweep(offer, [offer.kind], lambda kind, at: True)
        if traded:
            with program.loop(program.integer("plan.price_count")) as place:
                price = program.floats("plan.prices").uniform(place)

                def has_it(kind: Kind, at: Index) -> object:
                    return program.floats("plan.buy" if kind == "grid" else "plan.sell").uniform(at) == price

                self._sweep(Offer("grid", price, 0.0), traded, has_it)

    def _sweep(self, offer: Offer, kinds: Sequence[Kind], applies: Callable[[Kind, Index], object]) -> None:
        """One price's two levels, backwards through the year. They are the targets of the kinds that have it."""
        program, room_kwh, levels = self.program, self.market.store.room_kwh, self._levels(offer)
        cells = [program.cell(where(worth < 0.0, room_kwh, 0.0)) for worth, _ in levels]
        for count in (HORIZON_HOURS * self._an_hour, self._steps)[not self._cyclic :]:
            with program.loop(count) as passed:
                at = count - 1 - passed
                for kind in kinds if count == self._steps else ():
                    with program.when(any_lane(applies(kind, at))):  # type: ignore[arg-type]
                        for way, cell in enumerate(cells):
                            program.floats("plan.targets").store(self._place(kind, way, at), cell.value)
                supply = self._supply(at, at)
                for cell, level in zip(cells, levels, strict=True):
                    cell.value = clip(cell.value - supply.move_kwh(*level), 0.0, room_kwh)

    def _look_ahead(self, now: Index, levels: Sequence[tuple[Value, bool]]) -> list[Value]:
        """The same levels, found forwards: each step ahead narrows a level's range, until none is left.

        With self-discharge a kWh shrinks on its way, so it must be worth more when it arrives.
        """
        program, store, day = self.program, self.market.store, 24 * self._an_hour
        lows, highs, moved = ([program.cell(first) for _ in levels] for first in (0.0, store.room_kwh, 0.0))
        growth = program.cell(1.0)
        with program.loop((HORIZON_HOURS if self._foresight else FORECAST_HOURS) * self._an_hour) as passed:
            ahead = now + passed + 1
            if self._foresight and not self._cyclic:
                program.leave_unless(ahead < self._steps)
            at = ahead % self._steps
            supply = self._supply(
                at, at if self._foresight else (now + passed % day + (1 + self._steps - day)) % self._steps
            )
            growth.value /= maximum(store.kept, 0.5)
            for (worth, ties), low, high, so_far in zip(levels, lows, highs, moved, strict=True):
                so_far.value += supply.move_kwh(worth * growth.value, ties) * growth.value
                bounds = low.value, high.value
                low.value = clip(-so_far.value, *bounds)
                high.value = clip(store.room_kwh * growth.value - so_far.value, *bounds)
            program.leave_unless(
                any_lane(reduce(or_, (low.value < high.value for low, high in zip(lows, highs, strict=True))))
            )
        return [
            where(worth < 0.0, high.value, low.value)
            for (worth, _), low, high in zip(levels, lows, highs, strict=True)
        ]
