"""Work out the assignments of a MATLAB file: matrices, subscripts and arithmetic. Nothing is executed.

Whatever lies outside that much of the language is refused at its line, never skipped.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hpcsizing.arrays import Floats, Ints
from hpcsizing.errors import InputError
from hpcsizing.readers.networks.matlab_tokens import Token, tokens

_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
}  # fmt: skip
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_SEPARATORS = (";", ",", "\n")
_MOST_NUMBERS = 100_000_000  # in all the values that a file makes; the largest MATPOWER case makes 3 million
_FIX = "Write the values into the tables, or save the case again with MATPOWER's savecase."


class Script:
    """The variables that a file leaves. Every number is a matrix, and a struct's field has a dotted name.

    `libraries` gives the functions that only return constants: for each, its results by name, in order.
    """

    def __init__(self, text: str, file: str, libraries: Mapping[str, Mapping[str, int]]) -> None:
        self.values: dict[str, Any] = {}
        self.lines: dict[str, list[int]] = {}  # of each row of each variable
        self.results: list[str] = []  # what the file's function returns
        self.changes: list[int] = []  # the lines that change part of a table
        self._file, self._libraries = file, libraries
        self._tokens = tokens(text, file)
        self._ahead = [next(self._tokens), next(self._tokens)]
        self._line = 1
        self._made = 0
        self._row_lines: list[int] = []
        self._extents: list[int] = []  # what `end` means in each open subscript
        try:
            with np.errstate(all="ignore"):
                self._statements()
        except RecursionError:
            raise self._fault("the brackets are nested too deeply") from None

    def _statements(self) -> None:
        self._pass_separators()
        if self._take_word("function"):
            self.results = self._names() if self._take("[") else [self._expect("name").text]
            self._expect("="), self._expect("name")
            if self._take("("):
                self._expect(")")
        while self._pass_separators() and self._ahead[0].text not in ("return", "end", "endfunction"):
            self._statement()
            if self._ahead[0].kind not in (*_SEPARATORS, "stop"):
                raise self._unexpected()
        while self._pass_separators():
            if not any(map(self._take_word, ("return", "end", "endfunction"))):
                raise self._unexpected()

    def _statement(self) -> None:
        if self._take("["):
            names = self._names()
            self._expect("=")
            library = self._libraries.get(self._expect("name").text, {})
            if len(names) > len(library):
                raise self._fault(f"only {', '.join(self._libraries)} can give these names")
            self._define(dict(zip(names, library.values(), strict=False)))
        elif self._take_word("define_constants"):
            for library in self._libraries.values():
                self._define(library)
        else:
            self._assignment(self._expect("name"))

    def _assignment(self, target: Token) -> None:
        name = target.text
        if self._take("="):
            self._row_lines = []
            value = self.values[name] = self._text_or_numbers()
            height = len(value) if isinstance(value, np.ndarray) else 1
            self.lines[name] = self._row_lines if len(self._row_lines) == height else [target.line] * height
        elif isinstance(self.values.get(name), np.ndarray) and self._take("("):
            rows, columns = self._subscripts(name)
            self._expect("=")
            value, shape = self._range(), (len(rows), len(columns))
            if value.size != 1:
                if value.squeeze().shape != tuple(extent for extent in shape if extent != 1):
                    raise self._fault(f"the two sides of the assignment to {name} differ in size")
                value = value.reshape(shape)
            self.values[name][np.ix_(rows, columns)] = value
            self.changes.append(target.line)
        else:
            raise self._fault(f"the statement that starts with '{name}' is not one that can be applied")

    def _define(self, constants: Mapping[str, int]) -> None:
        for name, number in constants.items():
            self.values[name], self.lines[name] = np.full((1, 1), float(number)), [self._line]

    def _names(self) -> list[str]:
        names = []
        while not self._take("]"):
            names.append(self._expect("name").text)
            self._take(",")
        return names

    def _text_or_numbers(self) -> Any:
        if self._ahead[0].kind == "text":
            return self._expect("text").text[1:-1]
        if self._take("{"):  # a list of labels, such as the buses' names
            while not self._take("}"):
                self._expect("text", "number", *_SEPARATORS)
            return None
        return self._range()

    def _range(self, in_matrix: bool = False) -> Floats:
        parts = [self._sum(in_matrix)]
        while self._take(":"):
            parts.append(self._sum(in_matrix))
        if len(parts) == 1:
            return parts[0]
        if len(parts) > 3 or not all(part.size == 1 and part.item() % 1 == 0 for part in parts):
            raise self._fault("a range needs two or three whole numbers")
        first, last, step = parts[0].item(), parts[-1].item(), parts[1].item() if len(parts) == 3 else 1
        count = max((last - first) // step + 1, 0) if step else 0
        self._spend(count)
        return first + step * np.arange(float(count))[None]

    def _sum(self, in_matrix: bool) -> Floats:
        value = self._product(in_matrix)
        while self._ahead[0].kind in ("+", "-"):
            if in_matrix and self._ahead[0].spaced and not self._ahead[1].spaced:
                break  # [1 -2] has two elements, where [1 - 2] has one
            value = self._apply(self._expect("+", "-").kind, value, self._product(in_matrix))
        return value

    def _product(self, in_matrix: bool) -> Floats:
        value = self._signed(self._power, in_matrix)
        while sign := self._take("*", "/", ".*", "./"):
            value = self._apply(sign.kind, value, self._signed(self._power, in_matrix))
        return value

    def _signed(self, operand: Callable[[bool], Floats], in_matrix: bool) -> Floats:
        if sign := self._take("+", "-"):
            return self._apply(sign.kind, np.zeros((1, 1)), self._signed(operand, in_matrix))
        return operand(in_matrix)

    def _power(self, in_matrix: bool) -> Floats:
        value = self._operand(in_matrix)
        while sign := self._take("^", ".^", "'"):
            if sign.kind == "'":
                value = value.T
            else:
                value = self._apply(sign.kind, value, self._signed(self._operand, in_matrix))
        return value

    def _operand(self, in_matrix: bool) -> Floats:
        token = self._expect("number", "name", "(", "[")
        if token.kind == "number":
            return np.full((1, 1), float(token.text.lower().replace("d", "e")))
        if token.kind == "[":
            return self._matrix()
        if token.kind == "(":
            return self._bracketed()
        called = not (in_matrix and self._ahead[0].spaced) and self._take("(")
        return self._named(token.text, bool(called))

    def _bracketed(self) -> Floats:
        value = self._range()
        self._expect(")")
        return value

    def _named(self, name: str, called: bool) -> Floats:
        if isinstance(value := self.values.get(name), np.ndarray):
            self._spend(value.size)
            return value[np.ix_(*self._subscripts(name))] if called else value.copy()
        if name in _FUNCTIONS and called:
            return _FUNCTIONS[name](self._bracketed())
        if not called and (name in _CONSTANTS or (name == "end" and self._extents)):
            return np.full((1, 1), float(_CONSTANTS.get(name) or self._extents[-1]))
        raise self._fault(f"'{name}' is neither a number set above nor one of {', '.join(_FUNCTIONS)}")

    def _subscripts(self, name: str) -> list[Ints]:
        subscripts = []
        for extent, closing in zip(self.values[name].shape, ",)", strict=True):
            self._extents.append(extent)
            places = np.arange(1.0, extent + 1) if self._take(":") else self._range().ravel("F")
            self._extents.pop()
            if not ((places >= 1) & (places <= extent) & (places % 1 == 0)).all():
                raise self._fault(f"a subscript of {name} is not a whole number from 1 to {extent}")
            subscripts.append(places.astype(np.int64) - 1)
            self._expect(closing)
        self._spend(len(subscripts[0]) * len(subscripts[1]))
        return subscripts

    def _matrix(self) -> Floats:
        blocks: list[Floats] = []
        lines: list[int] = []
        while not self._take("]"):
            line = self._ahead[0].line
            if not self._take(";", "\n") and (block := self._matrix_row()).size:
                if blocks and block.shape[1] != blocks[0].shape[1]:
                    raise InputError(
                        f"{self._file}, line {line}: this row has {block.shape[1]} values, but the first has "
                        f"{blocks[0].shape[1]}. Give every row the same columns."
                    )
                blocks.append(block)
                lines += [line] * len(block)
        self._row_lines = lines
        return np.concatenate(blocks) if blocks else np.zeros((0, 0))

    def _matrix_row(self) -> Floats:
        if row := self._take("row"):
            return np.array([row.numbers])
        parts = []
        while self._ahead[0].kind not in (";", "\n", "]"):
            parts.append(self._range(in_matrix=True))
            if not (self._take(",") or self._ahead[0].spaced or self._ahead[0].kind in (";", "\n", "]")):
                raise self._unexpected()
        if len({len(part) for part in parts}) > 1:
            raise self._fault("the parts of this row differ in height")
        return np.concatenate(parts, axis=1)

    def _apply(self, sign: str, left: Floats, right: Floats) -> Floats:
        scalars = (left.size == 1, right.size == 1)
        if not {"*": any(scalars), "/": scalars[1], "^": all(scalars)}.get(sign, True):
            raise self._fault(f"'{sign}' is matrix algebra here, where '.{sign}' would go element by element")
        try:
            rows, columns = np.broadcast_shapes(left.shape, right.shape)
        except ValueError:
            raise self._fault(f"the two sides of '{sign}' differ in size") from None
        self._spend(rows * columns)
        return _OPERATORS[sign[-1]](left, right)

    def _spend(self, numbers: float) -> None:
        self._made += int(min(numbers, _MOST_NUMBERS))
        if self._made >= _MOST_NUMBERS:
            raise self._fault(f"the statements make more than {_MOST_NUMBERS:,} numbers")

    def _pass_separators(self) -> bool:
        """Move to the next statement, and say whether there is one."""
        while self._take(*_SEPARATORS):
            continue
        return self._ahead[0].kind != "stop"

    def _take(self, *kinds: str) -> Token | None:
        token = self._ahead[0]
        if token.kind not in kinds:
            return None
        self._line, self._ahead = token.line, [self._ahead[1], next(self._tokens)]
        return token

    def _take_word(self, word: str) -> Token | None:
        return self._take("name") if self._ahead[0].text == word else None

    def _expect(self, *kinds: str) -> Token:
        if token := self._take(*kinds):
            return token
        raise self._unexpected()

    def _unexpected(self) -> InputError:
        token = self._ahead[0]
        self._line = token.line
        return self._fault(
            f"did not expect {token.text if token.kind in ('stop', chr(10)) else repr(token.text[:40])}"
        )

    def _fault(self, problem: str) -> InputError:
        return InputError(f"{self._file}, line {self._line}: {problem}. {_FIX}")
