"""The record of what a job read and assumed. `check` prints it, and the result file keeps it."""

import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from hpcsizing.arrays import Floats
from hpcsizing.errors import InputError

T = TypeVar("T")

_RECENT = 24

DEFAULTS_VERSION = 2
"""Raised when a default is corrected. A stored result resumes and validates under the version that made it."""


@dataclass(frozen=True)
class ReadSeries:
    """A series as the model got it, for `check --plot`."""

    values: Floats
    unit: str
    steps_per_hour: int = 1
    scale: float = 1.0


@dataclass
class Inputs:
    """Shared by all the scenarios and stages of a job. It stays on rank 0."""

    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256, by the name that the job gives the file
    paths: list[Path] = field(default_factory=list)  # where they were found
    facts: dict[str, Any] = field(default_factory=dict)  # merged into `check --json`
    defaults: dict[str, Any] = field(default_factory=dict)  # by path
    series: dict[str, ReadSeries] = field(default_factory=dict)  # by path, in the first scenario with each
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    defaults_version: int = DEFAULTS_VERSION
    advised: bool = True  # False where nobody reads the warnings, so that nothing is simulated for them
    seeded: bool = False  # whether the job's seed shapes the model itself
    idle: dict[str, InputError | str | None] = field(default_factory=dict)  # None once a scenario uses it
    before_code: Callable[[Path], None] = lambda file: None  # may refuse a Python file that is about to run
    _within: str = ""
    _memo: dict[Hashable, Any] = field(default_factory=dict)
    _recent: dict[Hashable, Any] = field(default_factory=dict)

    def note(self, text: str) -> None:
        """Say what was taken from a file, or assumed."""
        if (text := self._placed(text)) not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Say that something looks wrong. Every verb prints warnings."""
        if (text := self._placed(text)) not in self.warnings:
            self.warnings.append(text)

    @contextmanager
    def within(self, table: str) -> Iterator[None]:
        """Around the building of a job inside another. A remark that does not name its table is given that."""
        self._within = table
        try:
            yield
        finally:
            self._within = ""

    def _placed(self, text: str) -> str:
        table = self._within
        return f"In [{table}]: {text}" if table and not re.search(rf"{table}[.\]][\w:]", text) else text

    def complain(self, complaint: InputError | str) -> None:
        """Raise an error, or give a warning."""
        if isinstance(complaint, InputError):
            raise complaint
        self.warn(complaint)

    def refuse_idle_keys(self) -> None:
        """Once every scenario is built, refuse a key that none of them uses, or warn of it."""
        for complaint in filter(None, self.idle.values()):
            self.complain(complaint)

    def once(self, what: Hashable, make: Callable[[], T]) -> T:
        """The result of `make`, kept under `what`, so that a hundred scenarios read a file once."""
        if what not in self._memo:
            self._memo[what] = make()
        result: T = self._memo[what]
        return result

    def lately(self, what: Hashable, make: Callable[[], T]) -> T:
        """As `once`, for what can differ in every scenario: only the latest few are kept."""
        result: T = self._recent.pop(what) if what in self._recent else make()
        self._recent[what] = result
        if len(self._recent) > _RECENT:
            del self._recent[next(iter(self._recent))]
        return result
