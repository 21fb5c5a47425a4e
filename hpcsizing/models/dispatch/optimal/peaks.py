"""The purchase that each demand window of a month should not exceed.

The month's least cost is convex in those peaks, and the levels give it with no flows. The ellipsoid method
needs only its slope, has no branches, and does not stall at a kink; in one dimension it is bisection.
"""

from collections.abc import Callable, Sequence
from math import inf

from hpcsizing.lanes import Index, Value, any_lane, clip, maximum, minimum, sqrt, where
from hpcsizing.models.dispatch.optimal.market import Market
from hpcsizing.models.dispatch.optimal.outlook import MOST_PRICES
from hpcsizing.models.dispatch.optimal.supply import Supply

CUTS = (0, 24, 80, 140, 220, 320, 440)
"""The most, for each number of windows."""

_NUDGE = 1e-6  # of a peak, for its slope
_CLOSE = 1e-3  # to the least cost, as a share of the demand charges
_MONTH_HOURS = 744.0


class Month:
    """One month's search. `known` gives the step whose load and weather are assumed in each."""

    def __init__(
        self, market: Market, number: Index, known: Callable[[Index], Index], first_kwh: Value
    ) -> None:
        program = self.program = market.program
        self.market, self._known, self._first_kwh = market, known, first_kwh
        self._first = program.ints("plan.month_steps")[number]
        self._steps = program.ints("plan.month_steps")[number + 1] - self._first
        windows = market.outlook.windows
        self._rates = [program.floats("plan.rates").uniform(number * windows + n) for n in range(windows)]
        self._list_levels(number)

    def best_peaks(self) -> list[Value]:
        program, size = self.program, len(self._rates)
        lowest, highest = self._bounds()
        # Where two peaks are equal, raising either alone shows no slope. So they start apart.
        spans = [
            (low, high - low, 0.5 - 0.0137 * n)
            for n, (low, high) in enumerate(zip(lowest, highest, strict=True))
        ]
        centre = [program.cell(low + span * share) for low, span, share in spans]
        radii = [span * (1.0 - share) for _, span, share in spans]
        shape = [
            [program.cell(r * r * float(size * (i == j))) for j in range(size)] for i, r in enumerate(radii)
        ]
        least, best = program.cell(inf), [program.cell(high) for high in highest]
        bound, unsettled = program.cell(-inf), program.cell(1.0)
        nudge = (maximum(*highest) + 1e-3) * _NUDGE
        with program.loop(CUTS[size]):
            peaks = [cell.value for cell in centre]
            nudged = [[peak + nudge * float(i == j) for j, peak in enumerate(peaks)] for i in range(size)]
            cost, *others = self._costs([peaks, *nudged])
            for cell, peak in zip(best, peaks, strict=True):
                cell.value = where((cost < least.value) & (unsettled.value > 0.0), peak, cell.value)
            least.value = minimum(least.value, cost)
            slopes = [(other - cost) / nudge for other in others]
            towards = [
                sum(cell.value * slope for cell, slope in zip(row, slopes, strict=True)) for row in shape
            ]
            reach = sqrt(maximum(sum(a * b for a, b in zip(slopes, towards, strict=True)), 1e-200))
            # No peaks cost less than `bound`. A lane that is close enough keeps its own, whatever the others do.
            bound.value = maximum(bound.value, cost - reach)
            charges = sum(rate * cell.value for rate, cell in zip(self._rates, best, strict=True))
            unsettled.value = where(least.value - bound.value > _CLOSE * charges, unsettled.value, 0.0)
            program.leave_unless(any_lane(unsettled.value > 0.0))
            depth, towards = clip((cost - least.value) / reach, 0.0, 0.5), [step / reach for step in towards]
            moved = (1.0 + size * depth) / (size + 1)
            for i, row in enumerate(shape):
                centre[i].value -= moved * towards[i]
                for j, cell in enumerate(row):
                    if size == 1:
                        cell.value *= 0.25 * (1.0 - depth) * (1.0 - depth)
                    else:
                        cut = cell.value - (2.0 * moved / (1.0 + depth)) * (towards[i] * towards[j])
                        cell.value = cut * ((1.0 - depth * depth) * (size * size / (size * size - 1)))
        return [maximum(cell.value, 0.0) for cell in best]

    def _supply(self, passed: Index, peaks: Sequence[Value]) -> Supply:
        return self.market.planned(self._first + passed, self._known(self._first + passed), peaks, rough=True)

    def _bounds(self) -> tuple[list[Value], list[Value]]:
        """No peak can be held below the first, and none need be above the second."""
        lowest, highest = ([self.program.cell(0.0) for _ in self._rates] for _ in range(2))
        with self.program.loop(self._steps) as passed:
            supply = self._supply(passed, [inf] * len(self._rates))
            kw = {offer.kind: offer.kw for offer in supply.offers}
            net_kw = supply.demand_kw - kw.get("export", 0.0) - kw["free"]
            least_kw = minimum(net_kw - supply.discharge_kw - kw.get("generators", 0.0), kw["grid"])
            most_kw = kw["grid"]
            if not self.market.outlook.negative:
                most_kw = minimum(net_kw + supply.store.charge_kw, most_kw)
            windows = self.market.windows(self._first + passed)
            for inside, low, high in zip(windows, lowest, highest, strict=True):
                low.value = maximum(low.value, least_kw * inside)
                high.value = maximum(high.value, most_kw * inside)
        return [cell.value for cell in lowest], [cell.value for cell in highest]

    def _list_levels(self, month: Index) -> None:
        """Every worth at which the best move changes, each with the gap up to the next."""
        program, market, store = self.program, self.market, self.market.store
        width, ends = program.width, program.ints("plan.month_prices")
        fixed = [0.0, store.discharge_worth(0.0), store.discharge_worth(market.peak_price)]
        fixed += [store.charge_worth(market.generator_price), store.discharge_worth(market.generator_price)]
        self._worths, self._gaps = (program.scratch((2 * MOST_PRICES + len(fixed)) * width) for _ in range(2))
        self._count = (ends[month + 1] - ends[month]) * 2 + len(fixed)
        for row, worth in enumerate(fixed):
            self._worths.store(row * width, worth)
        with program.loop(ends[month + 1] - ends[month]) as place:
            price = program.floats("plan.rough_prices").uniform(ends[month] + place)
            for way, worth in enumerate((store.charge_worth(price), store.discharge_worth(price))):
                self._worths.store((place * 2 + way + len(fixed)) * width, worth)
        cheapest = program.cell(inf)  # below it nothing is bought, so the peaks change nothing
        with program.loop(self._steps) as passed:
            price = program.floats("plan.rough_buy").uniform(self._first + passed)
            cheapest.value = minimum(cheapest.value, store.charge_worth(price), store.discharge_worth(price))
        with program.loop(self._count) as place:
            own, above = self._worths.lanes(place * width), program.cell(inf)
            with program.loop(self._count) as other:
                theirs = self._worths.lanes(other * width)
                higher = (theirs > own) | ((theirs == own) & (program.number(other) > program.number(place)))
                above.value = where(higher, minimum(above.value, theirs), above.value)
            matters = (above.value < inf) & (own >= cheapest.value)
            self._gaps.store(place * width, where(matters, above.value - own, 0.0))

    def _costs(self, trials: Sequence[Sequence[Value]]) -> list[Value]:
        """The month's least cost under each set of peaks, but for a constant.

        It is the cost of discharging flat out, plus the integral over worth of what the store then lacks.
        """
        program, room_kwh = self.program, self.market.store.room_kwh
        steep = -_MONTH_HOURS * self.market.peak_price  # keeps the cost convex below a peak of 0
        costs = [
            program.cell(
                sum(maximum(rate * peak, steep * peak) for rate, peak in zip(self._rates, peaks, strict=True))
            )
            for peaks in trials
        ]
        with program.loop(self._steps) as passed:
            for cost, peaks in zip(costs, trials, strict=True):
                cost.value += self._supply(passed, peaks).flat_out_cost()
        with program.loop(self._count) as place:
            worth, gap = (table.lanes(place * program.width) for table in (self._worths, self._gaps))
            with program.when(any_lane(gap > 0.0)):
                levels, lacks = ([program.cell(first) for _ in trials] for first in (self._first_kwh, 0.0))
                with program.loop(self._steps) as passed:
                    for level, lack, peaks in zip(levels, lacks, trials, strict=True):
                        kept_kwh = level.value * self.market.store.kept
                        reached_kwh = kept_kwh + self._supply(passed, peaks).move_kwh(worth)
                        level.value = clip(reached_kwh, 0.0, room_kwh)
                        lack.value += maximum(-reached_kwh, 0.0)
                for cost, level, lack in zip(costs, levels, lacks, strict=True):
                    cost.value += gap * (lack.value + where(worth < 0.0, room_kwh - level.value, 0.0))
        return [cost.value for cost in costs]
