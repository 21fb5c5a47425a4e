"""Record a calculation's numpy calls once, and replay only those.

A plant's prices and metrics take some thousands of Python steps to choose about a hundred array operations.
Those steps are the same for every batch, and would cost more than the simulation of a small one.
"""

import operator
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


class Taped(NDArrayOperatorsMixin):
    """Stands for an array while a `Tape` is recorded. What cannot be recorded raises an error."""

    def __init__(self, tape: "Tape", slot: int) -> None:
        self.tape, self.slot = tape, slot

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return self.tape.record(ufunc, *inputs)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        return NotImplemented if options else self.tape.record(function, *inputs)

    def __getitem__(self, index: int) -> "Taped":
        return self.tape.record(operator.getitem, self, index)

    def __len__(self) -> int:
        """The length of a leading axis, which must not be that of the batch."""
        return len(self.tape.examples[self.slot])

    def __iter__(self) -> Iterator["Taped"]:
        return (self[row] for row in range(len(self)))

    def __bool__(self) -> bool:
        raise TypeError("a recorded calculation cannot branch on an array's values")

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("this use of an array cannot be recorded: wrap it in tape.apply")


def apply(function: Callable[..., Any], *inputs: Any) -> Any:
    """Call a function of arrays; while recording, as one step."""
    taped = next((value for value in inputs if isinstance(value, Taped)), None)
    return function(*inputs) if taped is None else taped.tape.record(function, *inputs)


class Tape:
    """A function from some arrays to named arrays or numbers. A replay gives the bits that a call would."""

    def __init__(self, function: Callable[..., Mapping[str, Any]], *examples: np.ndarray) -> None:
        self.examples: list[Any] = list(examples)
        self._slots: dict[Hashable, int] = {}
        self._steps: dict[int, tuple[Callable[..., Any], tuple[int, ...]]] = {}
        outputs = function(*(Taped(self, slot) for slot in range(len(examples))))
        self._outputs = {name: self._slot(value) for name, value in outputs.items()}
        # Backwards: keep the steps that are needed, and note after which one each array can go.
        needed, self._replay = set(self._outputs.values()), []
        for slot, (call, inputs) in reversed(self._steps.items()):
            if slot in needed:
                spent = tuple(set(inputs) & self._steps.keys() - needed)
                needed.update(inputs)
                self._replay.append((slot, call, _picker(inputs), spent))
        self._replay.reverse()

    def __call__(self, *arrays: np.ndarray) -> dict[str, Any]:
        values = [*arrays, *self.examples[len(arrays) :]]
        for slot, call, pick, spent in self._replay:
            values[slot] = call(*pick(values))
            for done in spent:  # its memory, still in the cache, then serves the next step
                values[done] = None
        return {name: values[slot] for name, slot in self._outputs.items()}

    def record(self, function: Callable[..., Any], *inputs: Any) -> Taped:
        """One step. A step that was recorded before is used again."""
        step = (function, tuple(map(self._slot, inputs)))
        if step not in self._slots:
            self._slots[step] = len(self.examples)
            self._steps[len(self.examples)] = step
            self.examples.append(function(*(self.examples[slot] for slot in step[1])))
        return Taped(self, self._slots[step])

    def _slot(self, value: Any) -> int:
        if isinstance(value, Taped):
            return value.slot
        name = repr(value) if isinstance(value, int | float) else id(value)
        if name not in self._slots:
            self._slots[name] = len(self.examples)
            self.examples.append(value)
        return self._slots[name]


def _picker(slots: tuple[int, ...]) -> Callable[[list[Any]], Any]:
    return (
        operator.itemgetter(*slots) if len(slots) > 1 else operator.itemgetter(slice(slots[0], slots[0] + 1))
    )
