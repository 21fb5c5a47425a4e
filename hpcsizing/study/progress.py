"""What the work tells of its progress."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """How far one part of the work has come."""

    label: str
    share: float
    evaluations: int


Watch = Callable[[Progress], None]
