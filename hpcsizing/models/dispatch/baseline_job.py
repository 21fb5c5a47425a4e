"""Work out what doing nothing means for a job. Rank 0 only."""

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from hpcsizing.arrays import Floats
from hpcsizing.components.price_warnings import SIZES
from hpcsizing.components.registry import COMPONENTS
from hpcsizing.errors import InputError, suggest
from hpcsizing.job.derived import DerivedJob, as_written, below, laid_over
from hpcsizing.job.goal import Goal
from hpcsizing.job.job import Job
from hpcsizing.job.source import Tree, assign, flatten, is_variable
from hpcsizing.job.variables import Designs, Space
from hpcsizing.models.dispatch.advice import RELIABILITY
from hpcsizing.models.dispatch.baseline import Baseline
from hpcsizing.models.dispatch.baseline_search import cheapest
from hpcsizing.models.dispatch.control import RESERVES
from hpcsizing.models.dispatch.description import equipment
from hpcsizing.models.dispatch.model import Dispatch
from hpcsizing.models.dispatch.schema import Tables
from hpcsizing.models.loopholes import is_assumption
from hpcsizing.models.risk import split_statistic

# The demands, with the equipment that only they use.
_NEEDS = ("load", "flexible_load", "heat", "water", "pump", "tank", "hydrogen")
_HYDROGEN_STORAGE = {"electrolyser", "hydrogen_tank", "fuel_cell"}
_SETTINGS = ("time_step_minutes", "weather", "economics", "uncertainty")
_OF_TAX = ("tax_rate", "depreciation", "depreciation_years")
_CHOICES = (*SIZES, "type", "install_year")
_FIXED_COSTS = ("fixed_capital", "fixed_om_per_year")
_SERVICE = (*RELIABILITY, "unmet_water_m3", "unmet_hydrogen_kg", "unmet_flexible_kwh")
_MORE_GENERATORS = (2, 4, 8)


@dataclass(frozen=True)
class Found:
    """A job's baseline, with its own job and a sentence that says what it is."""

    job: DerivedJob
    model: Dispatch
    chosen: Floats
    choices: frozenset[str]  # the variables that are its own to choose
    words: str

    def beside(self, space: Space) -> Baseline:
        """For designs in that space."""
        own = self.model.space.columns
        shared = [(own[name], at) for name, at in space.columns.items() if name in own.keys() - self.choices]
        baseline = Baseline(self.model, self.chosen, tuple(shared))
        if not shared:
            _ = baseline.common_ledger  # it is kept, and goes to the other ranks with the model
        return baseline

    def varied(self, variables: Tree, assemble: Callable[[Job], Dispatch]) -> "Found":
        """The same plant, with those of these keys as variables that it has and does not choose."""
        tree = copy.deepcopy(self.job.tree)
        for path, variable in variables.items():
            table, _, key = path.rpartition(".")
            kept = below(tree, table) is not None and (table != "finance" or key in _OF_TAX)
            own = (
                path in self.job.own or path in self.choices or (table == "economics" and key in _FIXED_COSTS)
            )
            if kept and not own and (table != "control" or key in tree[table]):
                assign(tree, path, variable, path)
        job = replace(self.job, tree=tree)
        model, before = assemble(job), self.model.space.columns
        chosen = [self.chosen[before[v.name]] if v.name in before else v.low for v in model.space.variables]
        return replace(self, job=job, model=model, chosen=np.array(chosen, float))


def find(job: Job, tables: Tables, assemble: Callable[[Job], Dispatch]) -> Found:
    """`assemble` makes a job's model, with no baseline."""
    written, given = as_written(job) if job.source.overrides else job.tree, _own_keys(job)
    tree, buys = _default_tree(job, tables, written, given)
    decided = _restore_decisions(tree, as_written(job))
    tree = laid_over(tree, given, lambda path, problem: job.refuse(f"baseline.{path}", problem))
    own = tuple(flatten(given))
    assumed = {
        path
        for path in _variables(tree) - decided
        if not (_is_choice(path, tree) or is_variable(below(given, path)))
    }
    listed = _take_out_listed(job, tree, assumed)
    assumed &= _variables(tree)
    limits = {
        split_statistic(name)[0].removeprefix("worst_year_"): at
        for name, at in job.header.goal.limits.items()
    }
    goal = Goal(limits={name: limit for name, limit in limits.items() if name in _SERVICE})

    def sized(tree: Tree) -> tuple[float, Found]:
        derived = DerivedJob.of(
            job, tree | {"goal": goal.model_dump(exclude_defaults=True)}, "baseline.", own
        )
        model = assemble(derived)
        shortfall, chosen = cheapest(model, goal, assumed)
        choices = frozenset(_variables(tree) - assumed)
        return shortfall, Found(derived, model, chosen, choices, _words(model, chosen))

    def best() -> Found:
        """The generators of a hybrid plant may be too few to serve the load alone."""
        shortfall, found = sized(tree)
        with suppress(InputError):  # more than the kernel can hold
            for times in _MORE_GENERATORS if buys and "diesel" not in given else ():
                if shortfall > 0 and (more := sized(_with_more_generators(tree, times)))[0] < shortfall:
                    shortfall, found = more
        for component in (c for c in found.model.plant.components if c.kind in given):
            component.advise(found.job, found.model.series)
        return found.varied(listed, assemble) if listed else found

    return job.inputs.lately(("baseline", job.prefix, repr((tree, goal, listed))), best)


def _restore_decisions(tree: Tree, file: Tree) -> set[str]:
    """The file's other decision variables, such as a minimum load.

    The baseline decides them for itself. If it followed the design, a search could gain by making it worse.
    """
    decided = {
        path
        for path in _variables(file)
        if not (is_assumption(path) or path.rpartition(".")[2] in _CHOICES) and below(tree, path) is not None
    }
    for path in decided:
        assign(tree, path, below(file, path), path)
    return decided


def _take_out_listed(job: Job, tree: Tree, assumed: set[str]) -> Tree:
    """The assumptions that a list of designs varies. The baseline is sized at the file's own, whatever the list."""
    listed = {path: below(tree, path) for path in sorted(assumed) if job.source.overridden(job.prefix + path)}
    for path in listed:
        original, key = below(as_written(job), path), path.rpartition(".")[2]
        if original is not None or key == "count" or key not in SIZES:  # a size has no default
            assign(tree, path, original, path)
    return listed


def _default_tree(job: Job, tables: Tables, written: Tree, given: Tree) -> tuple[Tree, bool]:
    """The grid and what is existing; and whether generators are bought, for want of a supply from the start."""
    owned = {name for name, table in tables.equipment.items() if table.existing}
    supplied = (tables.grid and not tables.grid.install_year) or owned & tables.of("diesel").keys()
    standby = "diesel" in tables.components and isinstance(given.get("diesel"), dict)
    standby = standby and given["diesel"].keys() <= type(tables.components["diesel"]).model_fields.keys()
    kinds = {*_NEEDS, "grid", *(("diesel",) if standby or not supplied else ())}
    kinds |= {"electrolyser", "hydrogen_tank"} if tables.hydrogen else set()
    if not tables.hydrogen and not owned >= _HYDROGEN_STORAGE:  # part of the chain does nothing alone
        owned -= _HYDROGEN_STORAGE
    kept = owned | {name for name in tables.components if name.partition(".")[0] in kinds}
    if any(getattr(tables.components[name], "bus", "ac") == "dc" for name in kept):
        kept |= {"converter"} & tables.components.keys()
    stores = kept & tables.of("battery").keys()
    tree = {name: copy.deepcopy(job.tree[name]) for name in _SETTINGS if name in job.tree}
    tree["economics"] = {k: v for k, v in tree.get("economics", {}).items() if k not in _FIXED_COSTS}
    if tables.finance:
        tree["finance"] = {name: value for name, value in job.tree["finance"].items() if name in _OF_TAX}
    tree.get("uncertainty", {}).pop("inputs", None)
    control = job.tree.get("control", {})
    tree["control"] = {name: value for name, value in control.items() if stores or name in RESERVES}
    for name in (name for name in tables.components if name in kept):
        kind, _, own = name.partition(".")
        (tree.setdefault(kind, {}) if own else tree)[own or kind] = copy.deepcopy(below(job.tree, name))
    for name in ("control", *(kept - owned)):
        if isinstance(table := below(tree, name), dict):  # a demand may be just a number, or a file's name
            _as_written(table, name, written)
            if name.partition(".")[0] == "diesel":
                table.pop("install_year", None)  # they are needed from the start
    return tree, bool(tables.diesel and not supplied)


def _as_written(table: Tree, name: str, written: Tree) -> None:
    """A design that `--set` or `--designs` picks must meet the baseline that the search compared it with."""
    for key in [key for key in table if name == "control" or key in _CHOICES]:
        original = below(written, f"{name}.{key}")
        if (is_variable(original) or is_variable(table[key])) and (original is not None or key == "count"):
            assign(table, key, original, name)


def _own_keys(job: Job) -> Tree:
    given: Tree = job.tree.get("baseline", {})
    known = [*COMPONENTS, "control", "economics"]
    for name, table in given.items():
        if name not in known:
            hint = suggest(name, known, "It takes components, [control], and the fixed costs of [economics].")
            raise job.refuse(f"baseline.{name}", f"a baseline cannot have this of its own. {hint}")
        if name == "economics" and not (isinstance(table, dict) and table.keys() <= set(_FIXED_COSTS)):
            problem = f"only {' and '.join(_FIXED_COSTS)} can differ from the job's. Remove the rest."
            raise job.refuse("baseline.economics", problem)
    return given


def _variables(tree: Tree) -> set[str]:
    tables = {path.rpartition(".")[0] for path in flatten(tree)}
    return {path for path in tables if "." in path and is_variable(below(tree, path))}


def _is_choice(path: str, tree: Tree) -> bool:
    table, _, key = path.rpartition(".")
    return table == "control" or (key in _CHOICES and not below(tree, f"{table}.existing"))


def _with_more_generators(tree: Tree, times: int) -> Tree:
    tree = copy.deepcopy(tree)
    diesel = tree["diesel"]
    for table in [diesel] if {"kw", "catalog"} & diesel.keys() else diesel.values():
        count = table.get("count", 1)
        counts = (
            (count.get("choices") or [count["min"], count["max"]]) if isinstance(count, dict) else [count]
        )
        table["count"] = {"min": min(counts), "max": ceil(max(counts) * times), "step": 1}
    return tree


def _words(model: Dispatch, chosen: Floats) -> str:
    """Such as "[grid], existing [diesel] of 2 × 150 kW"."""
    parts = []
    for row in equipment(model.blueprint.plant(Designs(model.space, chosen[None]))).records():
        if row["count"] and row["size"] != 0:
            units = f"{row['count']:g} × " * (row["count"] != 1)
            size = f" of {units}{row['size']:,.5g} {row['unit']}" * (row["size"] > 0)
            parts.append("existing " * row["existing"] + f"[{row['component']}]{size}")
    return ", ".join(parts)
