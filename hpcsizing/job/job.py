"""One scenario of a job, as a model's builder sees it."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import ValidationError

from hpcsizing import ceilings
from hpcsizing.errors import IN_REFERENCE, InputError, suggest
from hpcsizing.job.goal import Goal
from hpcsizing.job.inputs import Inputs
from hpcsizing.job.layers import NESTED_JOBS
from hpcsizing.job.section import CANNOT_VARY, REQUIRED, KeyFault, Range, Section, key, shown, walk
from hpcsizing.job.source import Source, Tree, flatten, is_variable, overlaps
from hpcsizing.job.variables import Space, Variable, is_number

S = TypeVar("S", bound=Section)

BASELINE = "baseline"
"""The table whose variables are its own to choose, and no part of a design."""

_PLAIN = (int, float, str)


class Header(Section):
    """The keys that every job may have, whatever its model."""

    model: str = key(REQUIRED, "`dispatch`, `adequacy`, `feeder`, `plf` or `python`.")
    extends: str | None = key(None, "A base job file. This job inherits its keys, and can override them.")
    name: str | None = key(None, "A title for `show` and the report. The default is the file's name.")
    seed: Annotated[int, Range(0, 2**53, whole=True, varies=False)] = key(
        0, "The random seed. Repeat k of a search uses seed + k."
    )
    currency: str = key("$", "The currency of the prices. It is only a label: nothing is converted.")
    goal: Goal = key(Goal(), "The objectives and the constraints.")
    search: dict[str, Any] = key({}, "The method and its settings.")


_HEADER_KEYS = frozenset(Header.model_fields)


@dataclass(frozen=True)
class Job:
    """A job with one scenario's values in place. It stays on rank 0."""

    source: Source
    tree: Tree
    inputs: Inputs = field(default_factory=Inputs)
    scenario: dict[str, Any] = field(default_factory=dict)
    prefix: str = ""  # the path of `tree` in the file, with its dot, for a job inside another
    nested: tuple[str, ...] = NESTED_JOBS

    @cached_property
    def header(self) -> Header:
        return self._validate_once(Header, {k: v for k, v in self.tree.items() if k in _HEADER_KEYS})

    @property
    def own_tree(self) -> Tree:
        """The tables that belong to the model."""
        return {name: value for name, value in self.tree.items() if name not in _HEADER_KEYS}

    @property
    def staged(self) -> bool:
        """Whether further jobs follow from this one's result."""
        return any(name in self.tree for name in self.nested)

    @property
    def space(self) -> Space:
        """The variables, in the order of the file."""
        return self._parsed[1]

    def keys_named(self, name: str) -> Tree:
        """The values of the keys of this name in the model's tables, by path, without those of a nested job."""
        own = flatten({table: keys for table, keys in self.own_tree.items() if table not in self.nested})
        return {path: value for path, value in own.items() if path.endswith(f".{name}")}

    def sections(self, schema: type[S]) -> S:
        """The model's own tables, checked against its schema, with a `Variable` wherever the job has one."""
        for name in self.own_tree:
            if name not in schema.model_fields:
                known = [*schema.model_fields, *Header.model_fields, "scenarios"]
                raise self.refuse(name, f"unknown key. {suggest(name, known, IN_REFERENCE)}")
        return self.validate(schema, self._parsed[0])

    def validate(self, schema: type[S], table: Tree, prefix: str = "") -> S:
        """Check the table at `prefix` (a path with its dot), refuse idle keys, and record the defaults."""
        try:
            checked = schema.model_validate(table)
        except ValidationError as error:
            path, problem = explain(error)
            raise self.refuse((prefix + path).rstrip("."), problem) from None
        sections, defaults = list(walk(checked, prefix)), self.inputs.defaults
        idle = {at + name: why for at, section in sections for name, why in section.idle_keys().items()}
        unused = tuple(f"{path}." for path in idle)
        for at, section in sections:
            given, keys = section.model_fields_set, type(section).__pydantic_fields__
            for name, value in vars(section).items():
                if name in given:
                    why = idle.get(at + name)
                    problem = f"would have no effect: {why}. Remove it."
                    self.heed(at + name, None if why is None else self.refuse(at + name, problem))
                elif isinstance(value, _PLAIN) and name in keys and not f"{at}{name}.".startswith(unused):
                    defaults.setdefault(self.prefix + at + name, value)
        return checked

    def refuse(self, path: str, problem: str) -> InputError:
        """An error to raise, which names the file, the line and the key. `problem` gives the fix."""
        path = self.prefix + path
        if varied := self._scenario_key(path):
            return InputError(f"{self.source.place(f'scenarios.{varied}')}: {path}: {problem}")
        if problem.endswith("Remove it.") and self.source.precedence(path) < len(self.source.bases):
            problem += f' To drop it from {self.source.path} alone, set it to "absent" there.'
        return InputError(f"{self.source.place(path)}: {path}: {problem}")

    def heed(self, what: str, complaint: InputError | str | None) -> None:
        """Complain that something is idle, unless another scenario may yet use it. None says that this one does."""
        if complaint is None:
            self.inputs.idle[self.prefix + what] = None
        elif self.scenario:
            self.inputs.idle.setdefault(self.prefix + what, complaint)
        else:
            self.inputs.complain(complaint)

    def file(self, path: str, name: str) -> Path:
        """Find the file `name` that the key at `path` gives, and record its hash."""
        varied = self._scenario_key(self.prefix + path)
        given = f"scenarios.{varied}" if varied else self.prefix + path
        from_command = self.source.overridden(given)
        folder = self.source.working_folder if from_command else self.source.path.parent
        if not from_command and (layer := self.source.origin(given)) in self.source.bases:
            name = layer.locate(name)
        try:
            found = folder / Path(name).expanduser()
            if not found.exists() and "\\" in name:
                found = folder / name.replace("\\", "/")
            if not found.is_file():
                near = [other.name for other in found.parent.glob("*") if other.is_file()]
                hint = suggest(found.name, near) if near else ""
                origin = "the current folder" if from_command else "the job file that gives it"
                hint = hint if hint.startswith("Did") else f"A path is relative to {origin}."
                raise self.refuse(path, f"there is no file {found}. {hint}")
            if found.stat().st_size > ceilings.FILE_BYTES:
                raise self.refuse(
                    path, f"{found} is over the limit of {ceilings.FILE_BYTES:,} bytes. Make it smaller."
                )
            self.record(f"--set {name}" if from_command else name, found)
        except (OSError, ValueError, RuntimeError) as error:
            raise self.refuse(
                path, f"cannot read {name}: {error}. Check the path and its permissions."
            ) from None
        return found

    def record(self, name: str, file: Path) -> None:
        """Note a file's hash, so that a resume can tell whether it has changed."""
        if name not in self.inputs.hashes:
            self.inputs.paths.append(file)
            with file.open("rb") as stream:
                self.inputs.hashes[name] = hashlib.file_digest(stream, "sha256").hexdigest()

    def derive(self, tree: Tree, prefix: str = "") -> "Job":
        """Another job from the same file, such as a later stage; `prefix` is the path of `tree` in it."""
        inherited = {name: self.tree[name] for name in ("seed", "currency", "name") if name in self.tree}
        return replace(self, tree=inherited | tree, prefix=self.prefix + prefix)

    def _validate_once(self, schema: type[S], table: Tree, prefix: str = "") -> S:
        """For a table that most scenarios leave as it is."""
        what = (schema, self.prefix, prefix, repr(table))
        return self.inputs.lately(what, lambda: self.validate(schema, table, prefix))

    def _scenario_key(self, path: str) -> str | None:
        """The entry of `[scenarios]` that gives this key its value, if one does."""
        for varied, value in self.scenario.items():
            merged = isinstance(value, dict) and not is_variable(value)
            given = flatten(value, f"{varied}.") if merged else [varied]
            if any(overlaps(path, own) for own in given):
                return varied
        return None

    @cached_property
    def _parsed(self) -> tuple[Tree, Space]:
        found: list[Variable] = []

        def parse(value: Any, path: str) -> Any:
            if not isinstance(value, dict) or path in (*self.nested, BASELINE):
                return value
            if "." in path and is_variable(value):
                found.append(self._variable(value, path))
                return found[-1]
            return {name: parse(below, f"{path}.{name}") for name, below in value.items()}

        tree = {name: parse(value, name) for name, value in self.own_tree.items()}
        if len(found) > ceilings.VARIABLES:
            raise self.refuse(found[-1].name, f"a job has at most {ceilings.VARIABLES:,} variables.")
        return tree, Space(tuple(found))

    def _variable(self, table: Tree, path: str) -> Variable:
        form = self._validate_once(_Choices if "choices" in table else _Bounds, table, f"{path}.")
        if isinstance(form, _Choices):
            options = form.choices
            if not options or not all(isinstance(option, int | float | str) for option in options):
                raise self.refuse(path, "choices must be a list of one or more numbers or words.")
            if len(set(options)) < len(options):
                raise self.refuse(path, "a choice is listed twice. List each once.")
            return Variable(path, 0, len(options) - 1, 1, tuple(options))
        assert isinstance(form, _Bounds)
        if form.min > form.max:
            raise self.refuse(path, f"min ({form.min:g}) is above max ({form.max:g}). Swap them.")
        if form.step is None:
            return Variable(path, form.min, form.max)
        steps = (form.max - form.min) / form.step
        if steps > 2**52 or 0 < steps < 1 - 1e-9:
            raise self.refuse(path, f"a step of {form.step:g} does not suit the range. Change it or drop it.")
        high = form.max
        if abs(steps - round(steps)) > 1e-9 * max(steps, 1):
            high = float(f"{form.min + math.floor(steps) * form.step:.15g}")
            self.inputs.note(f"{self.prefix}{path}: steps of {form.step:g} end at {high:g}, short of max.")
        return Variable(path, form.min, high, form.step)


class _Bounds(Section):
    min: Annotated[float, Range(varies=False)] = key(REQUIRED, "The minimum value.")
    max: Annotated[float, Range(varies=False)] = key(REQUIRED, "The maximum value.")
    step: Annotated[float, Range(0, above=True, varies=False)] | None = key(None, "The grid's spacing.")


class _Choices(Section):
    choices: list[Any] = key(REQUIRED, "The values to pick from.")


_WANTED = {
    "bool_type": "true or false",
    "dict_type": "a table",
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list in square brackets",
    "model_type": "a table",
    "string_type": "text in quotes",
}


def explain(error: ValidationError) -> tuple[str, str]:
    """The path and the plain wording of pydantic's first complaint."""
    first = error.errors()[0]
    path = [str(part) for part in first["loc"] if not is_number(part)]
    cause = first.get("ctx", {}).get("error")
    if cause is not None:
        return ".".join([*path, cause.key] if isinstance(cause, KeyFault) else path), str(cause)
    if first["type"] == "missing":
        problem = "is missing. Add it."
    elif isinstance(first["input"], Variable):
        problem = CANNOT_VARY
    elif first["type"] in _WANTED:
        problem = f"found {shown(first['input'])}, but it must be {_WANTED[first['type']]}."
    else:
        problem = f"found {shown(first['input'])}. {first['msg']}."
    return ".".join(path), problem
