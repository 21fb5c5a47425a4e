"""The design that a case's stored tables describe."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from hpcsizing.report.blocks import Block, Fold, Plate, Text
from hpcsizing.report.grids import stored
from hpcsizing.store.records import About, Case
from hpcsizing.tables import Table


@dataclass(frozen=True)
class Subject:
    about: About
    case: Case
    metrics: dict[str, float]
    tag: str  # in front of its figures' names

    def plate(self, name: str, caption: str, draw: Callable[..., None], *data: Any) -> Plate:
        return Plate(self.tag + name, caption, partial(draw, *data))

    def fold(self, summary: str, caption: str, table: Table) -> Fold:
        return Fold(summary, [stored(self.case, caption, table)])

    def typical_year(self) -> Iterator[Block]:
        """A note, where the metrics are over Monte Carlo years and the tables are not."""
        if self.case.model == "dispatch" and self.case.for_risk:
            yield Text(
                "This is the typical year, with no outages, so it differs from the means above.", "note"
            )
