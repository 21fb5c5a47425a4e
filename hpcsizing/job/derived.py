"""A job that a model makes from the user's, such as its baseline. It says nothing of its own keys twice."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hpcsizing.errors import InputError, suggest
from hpcsizing.job.job import Job
from hpcsizing.job.layers import ABSENT
from hpcsizing.job.source import Tree, is_variable, overlaps
from hpcsizing.job.variables import Variable, is_number


@dataclass(frozen=True)
class DerivedJob(Job):
    """It shares what its parent has read. Its notes and defaults are dropped, and so are its idle keys.

    The user wrote the keys at the paths `own` for it alone, below `table`. They are heeded and blamed there.
    """

    parent: Job | None = None
    table: str = ""
    own: tuple[str, ...] = ()

    @classmethod
    def of(cls, parent: Job, tree: Tree, table: str = "", own: tuple[str, ...] = ()) -> "DerivedJob":
        inputs = replace(parent.inputs, facts={}, defaults={}, series={}, notes=[], warnings=[], idle={})
        tree = {name: parent.tree[name] for name in ("model", "seed") if name in parent.tree} | tree
        return cls(parent.source, tree, inputs, parent.scenario, parent.prefix, (), parent, table, own)

    def refuse(self, path: str, problem: str) -> InputError:
        assert self.parent
        table = path.rpartition(".")[0] or path
        return self.parent.refuse(self.table + path if self._is_own(table) else path, problem)

    def heed(self, what: str, complaint: InputError | str | None) -> None:
        if self.parent and what in self.own:
            self.parent.heed(self.table + what, complaint)

    def file(self, path: str, name: str) -> Path:
        assert self.parent
        return self.parent.file(self.table + path if self._is_own(path) else path, name)

    def _is_own(self, path: str) -> bool:
        return any(overlaps(path, own) for own in self.own)


def laid_over(under: Tree, over: Tree, refuse: Callable[[str, str], InputError], prefix: str = "") -> Tree:
    """One table's keys over another's, as with `extends`."""
    merged = dict(under)
    for name, value in over.items():
        old = under.get(name)
        if value == ABSENT:
            if old is None:
                raise refuse(prefix + name, f"there is no such key to drop. {suggest(name, under)}")
            del merged[name]
        elif isinstance(value, dict) and isinstance(old, dict) and not (prefix and is_variable(value)):
            merged[name] = laid_over(old, value, refuse, f"{prefix}{name}.")
        else:
            merged[name] = copy.deepcopy(value)
    return merged


def below(tree: Any, path: str) -> Any:
    """What is at a dotted path, or None."""
    for name in filter(None, path.split(".")):
        tree = tree.get(name) if isinstance(tree, dict) else None
    return tree


def as_written(job: Job) -> Tree:
    """The job's tables as its file has them, before any override or scenario."""
    return below(job.inputs.once("as written", replace(job.source, overrides={}).tree), job.prefix) or {}


def usual_value(job: Job, number: float | Variable, default: float) -> float:
    """One value to plan by. It does not depend on the other designs of a list, or on a distribution's ends."""
    if not isinstance(number, Variable):
        return number
    while isinstance(job, DerivedJob) and job.parent:
        job = job.parent
    value = below(job.tree, number.name)
    if is_variable(value) and job.source.overridden(job.prefix + number.name):
        value = below(as_written(job), number.name)
    if is_variable(value):
        ends = value.get("choices") or (value["min"], value["max"])
        return float(min(ends) + max(ends)) / 2
    return float(value) if is_number(value) else default
