"""The kernel from each year's totals to a plant's metrics, its ledger and its returns."""

from functools import cache

from hpcsizing.components.component import Tap, Year
from hpcsizing.economics.ledger import BASELINE, LEDGER, SUMMARY, Page, write_costs, write_relief
from hpcsizing.economics.returns import RETURN_METRICS, RETURNS, write_returns
from hpcsizing.lanes import Index, Kernel, Program, Value
from hpcsizing.metric import Metric
from hpcsizing.models.dispatch.accounts import Accounts
from hpcsizing.models.dispatch.binding import LaneDesigns
from hpcsizing.models.dispatch.blueprint import Blueprint


class Pricing:
    """From `totals[tap, year, lane]` and `sums[series, year, lane]` to `metrics[metric, lane]`.

    Tracing it shows which totals must be summed.
    """

    def __init__(self, blueprint: Blueprint) -> None:
        self.taps: dict[Tap, int] = {}
        self.series: dict[str, int] = {}
        self.metrics: dict[str, Metric] = {}
        self._blueprint = blueprint
        self.kernel = Kernel(self._body, 1)

    def _body(self, program: Program) -> None:
        blueprint, lanes, years = self._blueprint, program.integer("lanes"), self._blueprint.years or 1
        with program.loop(program.integer("vectors")) as vector:
            at = vector * program.width

            @cache
            def of_tap(tap: Tap, year: int) -> Value:
                row = self.taps.setdefault(tap, len(self.taps))
                return program.floats("totals").lanes(lanes * (row * years + year) + at)

            def of_series(path: str, year: int) -> Value:
                row = self.series.setdefault(path, len(self.series))
                return program.floats("sums").lanes(lanes * (row * years + year) + at)

            each = [Year(year, of_tap, of_series) for year in range(years)]
            accounts, values = Accounts(blueprint, LaneDesigns(program, blueprint.slots, at), each), {}

            def give(name: str, value: Value, metric: Metric) -> None:
                program.floats("metrics").store(lanes * len(self.metrics) + at, value)
                self.metrics[name], values[name] = metric, value

            for figure in accounts.figures():
                metric = Metric(figure.unit, figure.meaning, figure.more_is_better, figure.is_share)
                give(figure.name, figure.value, metric)
            if blueprint.wanted.new:
                for name, value in self._money(program, at, accounts, values).items():
                    give(name, value, RETURN_METRICS[name])

    def _money(
        self, program: Program, at: Index, accounts: Accounts, metrics: dict[str, Value]
    ) -> dict[str, Value]:
        ledger, finance, designs = Page(program, LEDGER, at), self._blueprint.finance, accounts.designs
        write_costs(program, ledger, accounts.costs)
        for name in SUMMARY:
            ledger[name, 0] = metrics[name]
        if finance:
            names = finance.eligible or ()
            eligible = {name: owned for name, owned in accounts.owned.items() if name in names}
            produced_kwh = accounts.produced_kwh(names) if finance.production_incentive_per_kwh else [0.0]
            write_relief(program, ledger, accounts.costs, finance, designs, eligible, produced_kwh)
        if not self._blueprint.wanted.returns:
            return {}
        pages = ledger, Page(program, BASELINE, at), Page(program, RETURNS, at)
        return write_returns(program, pages, accounts.terms, finance, designs, accounts.served_worth_kwh())


pricing_of = cache(Pricing)
