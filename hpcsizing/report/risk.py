"""What a lender asks of a validation: P50 and P90, and which uncertain inputs matter."""

from collections.abc import Iterable

import numpy as np

from hpcsizing.metric import LENDERS_METRICS
from hpcsizing.report.prose import listed
from hpcsizing.report.validations import of_design
from hpcsizing.store.records import Validation
from hpcsizing.tables import Table

_EXCEEDANCE = ("metric", "unit", "p50", "P90", "worst_tail", "missing")


def exceedance(check: Validation, row: int, also: Iterable[str] = ()) -> Table:
    """P50 and P90 of one design's main metrics, and of `also`. It is empty if the file predates them."""
    if "P90" not in check.statistics.columns:
        return Table({name: np.arange(0) for name in _EXCEEDANCE})
    own = check.statistics.take((check.statistics["design"] == row) & (check.statistics["worst_tail"] != ""))
    names = own["metric"].tolist()
    # Where there are both, they are equal.
    unmet = "worst_year_lpsp" if "worst_year_lpsp" in names else "lpsp"
    wanted = [unmet if name == "lpsp" else name for name in (*LENDERS_METRICS, "lpsp", *also)]
    rows = np.array([names.index(name) for name in dict.fromkeys(wanted) if name in names], int)
    return Table({name: own[name][rows] for name in _EXCEEDANCE})


def importance(check: Validation, row: int) -> dict[str, Table]:
    """For each main metric of one design, the drawn inputs by their share of its variance; "" is the remainder."""
    if (table := check.tables.get("importance")) is None:
        return {}
    own = of_design(table, row)
    return {
        metric: Table({name: own[name][own["metric"] == metric] for name in ("input", "share", "direction")})
        for metric in dict.fromkeys(own["metric"].tolist())
    }


def remainder(check: Validation) -> str:
    """What the variance that no single input explains is put down to."""
    random = check.randomness or {}
    series = [name for name, varies in random.get("series", {}).items() if varies]
    causes = ["weather"] * any("load" not in name for name in series)
    causes += ["load"] * any("load" in name for name in series)
    causes += ["failures"] * any(random.get("failures", {}).values())
    return listed([*causes, "interactions"]).capitalize()
