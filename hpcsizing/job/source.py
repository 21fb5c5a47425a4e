"""A job as the user wrote it: its files and the `--set` overrides, and where each key came from."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from hpcsizing.errors import InputError
from hpcsizing.job.layers import NESTED_JOBS, Layer, Merged, is_file, read_bases, read_text
from hpcsizing.job.toml_text import Tree as Tree
from hpcsizing.job.toml_text import parse_value, shortened, written, written_key

_VARIABLE_KEYS = {"min", "max", "step", "choices"}


@dataclass(frozen=True)
class Source:
    """The text of a job, the files that it extends, and the overrides on it."""

    path: Path
    text: str
    overrides: Mapping[str, Any]
    working_folder: Path = Path()  # where a path in an override starts
    bases: tuple[Layer, ...] = ()

    @classmethod
    def read(cls, path: str | Path, overrides: Mapping[str, Any] | None = None) -> "Source":
        path = Path(path)
        own = Layer(path.parent, path.name, read_text(path))
        return cls(path, own.text, dict(overrides or {}), bases=tuple(read_bases(own)))

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        """The bases, and then the job's own file."""
        return (*self.bases, Layer(self.path.parent, self.path.name, self.text))

    @cached_property
    def _merged(self) -> Merged:
        return Merged(self.layers)

    def tree(self, *, relocated: bool = False) -> Tree:
        """The job's tables, with the overrides in place. `relocated` starts a base's paths from the job's folder."""
        tree = self._relocated(self._merged.tree, "") if relocated else copy.deepcopy(self._merged.tree)
        for path, value in self.overrides.items():
            assign(tree, path, value, f"--set {path}")
        return tree

    def overridden(self, path: str) -> bool:
        """Whether `--set` gave this key, or a table above it."""
        return any(f"{path}.".startswith(".".join(split(given)) + ".") for given in self.overrides)

    def origin(self, path: str) -> Layer:
        """The file that set a key, overrides aside."""
        return self.layers[self._merged.origin(path)]

    def precedence(self, path: str) -> int:
        """Higher for a key that a later file set, and highest for one from `--set`."""
        return len(self.layers) if self.overridden(path) else self._merged.origin(path)

    def place(self, path: str) -> str:
        """Where a key was given: the file and line, or the command line."""
        return f"{self.path} (--set)" if self.overridden(path) else self.origin(path).place(path)

    def merged_text(self) -> str:
        """The job as one file that could stand in the place of its own, with each file's opening comment."""
        if not self.bases:
            return self.text
        lines: list[str] = []
        for layer in reversed(self.layers):
            if comment := list(takewhile(lambda line: line[:1] == "#", layer.text.lstrip().split("\n"))):
                lines += ["#"] * bool(lines) + [line.rstrip() for line in comment]

        def add(table: Tree, names: tuple[str, ...]) -> None:
            below = {
                k: v
                for k, v in table.items()
                if isinstance(v, dict) and ".".join(names) in ("", *NESTED_JOBS)
            }
            for name in (name for name in table if name not in below):
                origin = self.origin(".".join((*names, name)))
                remark = f"  # from {written(origin.name)}" if origin in self.bases else ""
                lines.append(f"{written_key(name)} = {written(table[name])}{remark}")
            for name, keys in below.items():
                lines.append(f"\n[{'.'.join(map(written_key, (*names, name)))}]")
                add(keys, (*names, name))

        add(self._relocated(self._merged.tree, ""), ())
        return "\n".join(lines) + "\n"

    def _relocated(self, value: Any, path: str) -> Any:
        """Text is taken for a path if it names a file, alone or as in "objective.py:cost"."""
        if isinstance(value, dict):
            return {name: self._relocated(item, f"{path}.{name}".lstrip(".")) for name, item in value.items()}
        if isinstance(value, list):
            return [self._relocated(item, path) for item in value]
        if isinstance(value, str) and path != "name" and (origin := self.origin(path)) in self.bases:
            located = origin.locate(value)
            if any(is_file(origin.folder / name) for name in (located, located.rpartition(":")[0])):
                return located
        return value


def parse_override(setting: str) -> tuple[str, Any]:
    """The path and value of `path=value`. The value is TOML, or else a string."""
    path, equals, text = setting.partition("=")
    if not equals or not path.strip():
        raise InputError(f"--set {shortened(setting)}: write path=value, such as --set battery.kwh=200.")
    return path.strip(), parse_value(text, f"--set {shortened(path)}")


def split(path: str) -> list[str]:
    """The keys of a dotted path; one in quotes may hold dots."""
    keys = [part.strip("\"'") for part in re.findall(r"\"[^\"]*\"|'[^']*'|[^.]+", path)]
    if len(keys) > 2 and keys[0] == "scenarios":
        return [keys[0], ".".join(keys[1:])]
    if len(keys) > 3 and keys[:2] == ["goal", "limits"]:  # a metric's name may hold dots: lpsp.p95
        bound = keys[-1:] if keys[-1] in ("min", "max") else []
        return [*keys[:2], ".".join(keys[2 : len(keys) - len(bound)]), *bound]
    return keys or [path]


def overlaps(path: str, other: str) -> bool:
    """Whether two dotted paths are the same, or one lies below the other."""
    return f"{path}.".startswith(f"{other}.") or other.startswith(f"{path}.")


def assign(tree: Tree, path: str, value: Any, origin: str) -> None:
    """Put a value at a dotted path, making the tables on the way. None takes the key out."""
    *tables, last = split(path)
    for name in tables:
        tree = tree.setdefault(name, {})
        if not isinstance(tree, dict):
            raise InputError(f"{origin}: '{name}' is a value and has no keys. Set '{name}' as a whole.")
    if value is None:
        tree.pop(last, None)
    else:
        tree[last] = copy.deepcopy(value)


def is_variable(value: Any) -> bool:
    """Whether a value is written as a variable, rightly or wrongly."""
    return isinstance(value, dict) and bool(value.keys() & _VARIABLE_KEYS)


def flatten(tree: Tree, prefix: str = "") -> Tree:
    """Every value by its dotted path. An empty table stands as itself, since it adds a component."""
    flat: Tree = {}
    for name, value in tree.items():
        below = isinstance(value, dict) and value
        flat.update(flatten(value, f"{prefix}{name}.") if below else {prefix + name: value})
    return flat
