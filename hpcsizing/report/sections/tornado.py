"""How far each input moves the recommended design's results."""

from functools import partial

import numpy as np

from hpcsizing.report import sensitivity
from hpcsizing.report.blocks import Block, Fold, Grid, Items, Plate, Text
from hpcsizing.report.figures import risk
from hpcsizing.report.grids import cell
from hpcsizing.report.labels import lowered, shown_unit
from hpcsizing.report.prose import in_a_sentence, listed
from hpcsizing.report.summary import CaseView
from hpcsizing.report.wording import spelt
from hpcsizing.store.records import Result

_CHARTS = 3
_VISIBLE = 1e-3  # of the widest swing
_BARS = 14
_ENDS = ("at_low", "at_high")


def tornado(result: Result, view: CaseView, tag: str) -> list[Block]:
    """Nothing unless `sensitivity` was run on this design."""
    case = view.case
    if not (view.best and (study := sensitivity.of_design(result, view.number, view.best["design"]))):
        return []
    said = ["Each input is moved in turn, with the design and every other input as they are.", *study.notes]
    said += [f"For this analysis alone, the job had {spelt(study.overrides)}."] * bool(study.overrides)
    blocks: list[Block] = [Text(" ".join(said))]
    for number, name in enumerate(sensitivity.metrics(study)[:_CHARTS]):
        table, words = sensitivity.tornado(study, name), in_a_sentence(case, name)
        flat = table["swing"] <= _VISIBLE * np.nan_to_num(table["swing"]).max()
        moving, still = table.take(~flat), table["label"][flat].tolist()
        caption = f"What moves the {words}, the widest swing first."
        caption += f" The first {_BARS} of {len(moving)} inputs are drawn." * (len(moving) > _BARS)
        caption += f" It hardly depends on {listed(map(lowered, still))}." * (0 < len(still) < _BARS // 2)
        draw = partial(risk.tornado, case, moving.take(slice(_BARS)))
        rows = [
            [r["label"], r["low_label"], r["high_label"], *(cell(case, name, r[end]) for end in _ENDS)]
            for r in table.records()
        ]
        heads = ["Input", "Low", "High", "At low", "At high"]
        units = ["", "", "", *[shown_unit(case, name)[1]] * 2]
        blocks.append(Plate(f"{tag}tornado{f'-{number + 1}' * bool(number)}", caption, draw))
        values = Grid("At each end of each input's range.", heads, rows, units)
        blocks.append(Fold(f"The {words} by input", [values], printed=False))
    broken = list(sensitivity.violations(case, study))
    return [*blocks, *[Items(broken, "Constraints at risk")] * bool(broken)]
