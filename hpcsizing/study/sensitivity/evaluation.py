"""One design under changed keys. Keys that can be variables share one derived job, and one batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.errors import InputError
from hpcsizing.job.variables import Designs
from hpcsizing.models.risk import RiskModel
from hpcsizing.parallel.farm import Farm
from hpcsizing.study.plan import Planned
from hpcsizing.study.sensitivity.numbers import Number
from hpcsizing.study.sensitivity.variants import drawn_keys, variant

Changes = Mapping[str, float]

_ROUNDING = 1e-10


@dataclass(frozen=True)
class Subject:
    """The design to study, and the metrics to give."""

    planned: Planned
    design: Designs
    numbers: Mapping[str, Number]
    metrics: Sequence[str]

    def outcomes(self, farm: Farm, changes: Sequence[Changes]) -> tuple[Floats, list[Floats | InputError]]:
        """The metrics as the job stands, and under each of the changes, unless the job refuses it."""
        base = self._evaluate(farm, self.planned, self.design)[0]
        together = [at for at, change in enumerate(changes) if all(map(self._can_vary, change))]
        found = dict(
            zip(together, self._in_one_batch(farm, [changes[at] for at in together], base), strict=False)
        )
        rows = [found[at] if at in found else self._alone(farm, own) for at, own in enumerate(changes)]
        return base, [row if isinstance(row, InputError) else _settled(row, base) for row in rows]

    def _can_vary(self, path: str) -> bool:
        """Giving a key can switch on a part of the model, which a plain factor never does."""
        number = self.numbers[path]
        if not number.valid.varies or number.value is None or path in drawn_keys(self.planned):
            return False
        return number.given or path.endswith("scale")

    def _in_one_batch(self, farm: Farm, changes: Sequence[Changes], base: Floats) -> list[Floats]:
        """Nothing if the job cannot take these variables together, or is then no longer the same job."""
        if not changes:
            return []
        rows: list[Changes] = [{}, *changes]
        paths = dict.fromkeys(path for change in changes for path in change)
        columns = {
            path: np.array([row.get(path, self.numbers[path].value) for row in rows]) for path in paths
        }
        variables = {
            path: {"min": own.min().item(), "max": own.max().item()}
            | ({"step": 1} if self.numbers[path].valid.whole else {})
            for path, own in columns.items()
        }
        try:
            planned = variant(self.planned, variables)
        except InputError:
            return []
        unmoved, *found = self._evaluate(farm, planned, self._designs(planned, columns, len(rows)))
        return found if np.array_equal(_settled(unmoved, base), base, equal_nan=True) else []

    def _alone(self, farm: Farm, change: Changes) -> Floats | InputError:
        try:
            planned = variant(self.planned, change)
        except InputError as error:
            return error
        row: Floats = self._evaluate(farm, planned, self._designs(planned, {}, 1))[0]
        return row

    def _designs(self, planned: Planned, columns: Mapping[str, Floats], count: int) -> Designs:
        own = {name: values.repeat(count) for name, values in self.design.named().items()}
        return Designs.from_named(planned.problem.space, own | dict(columns), count)

    def _evaluate(self, farm: Farm, planned: Planned, designs: Designs) -> Floats:
        problem = planned.problem
        if isinstance(problem.model, RiskModel):
            tails = tuple(name for name in self.metrics if name not in problem.model.sampler.metrics)
            problem = replace(problem, model=replace(problem.model, wanted=tails))
        found = problem.evaluate_all(farm, farm.lend(problem), designs.codes)
        return np.stack([found.get(name, np.full(len(designs), np.nan)) for name in self.metrics], axis=1)


def _settled(row: Floats, base: Floats) -> Floats:
    """A metric that differs from the base by rounding alone has not changed."""
    return np.where(np.isclose(row, base, rtol=_ROUNDING, atol=1e-12), base, row)
