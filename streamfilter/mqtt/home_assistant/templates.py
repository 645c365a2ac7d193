"""Read the common forms of a `value_template`, without running it.

Anyone on the broker can announce a template. So each is reduced to plain data: the place of one
number in the payload, and a few steps of arithmetic with constants. Any other form is refused.
"""

import math
import operator
import re
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from streamfilter._text.errors import quoted

#: What `Template.find` returns if the payload has no such field.
ABSENT = object()

_LONGEST_TEMPLATE = 400
_DEEPEST_NESTING = 20
_EXPRESSION = re.compile(r"\s*\{\{-?(.*?)-?\}\}\s*", re.DOTALL)
# After a dot, digits are an index and never a fraction, as in value_json.power.0.1.
_TOKEN = re.compile(
    r"""(?<=\.)\d+ | \d+(?:\.\d+)?(?:[eE][-+]?\d+)? | \w+ | "[^"\\]*" | '[^'\\]*' | \S""",
    re.VERBOSE | re.ASCII,
)
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}

_Operation = Callable[[float, float], float]


class Template(NamedTuple):
    """Where a sensor's number is in a payload, and how it becomes the sensor's state.

    >>> template = parse_template("{{ (value_json.wind[0] | float * 3.6) | round(1) }}")
    >>> template.path, template.convert(template.find({"wind": [2.52, 4.0]}))
    (('wind', 0), 9.1)
    """

    #: The names and indexes that lead to it in JSON, or None if it is the whole payload.
    path: tuple[str | int, ...] | None = None
    #: Each operation, and its constant.
    steps: tuple[tuple[_Operation, float], ...] = ()

    def find(self, document: Any) -> Any:
        """Return the value at the path in parsed JSON, or `ABSENT`."""
        for part in self.path or ():
            if isinstance(document, list) and isinstance(part, int):
                document = document[part] if part < len(document) else ABSENT
            else:
                document = document.get(part, ABSENT) if isinstance(document, dict) else ABSENT
        return document

    def convert(self, number: float) -> float:
        """Apply the steps to a finite number."""
        for operation, constant in self.steps:
            number = operation(number, constant)
            if not math.isfinite(number):
                raise ValueError("the number is too large once its template has converted it")
        return number


def parse_template(text: str | None) -> Template:
    """Return the meaning of a template, or raise ValueError if it has another form."""
    if not text:
        return Template()
    try:
        if len(text) <= _LONGEST_TEMPLATE and (expression := _EXPRESSION.fullmatch(text)):
            return _Parser(expression[1]).template()
    except (ValueError, ArithmeticError):
        pass
    raise ValueError(f"its template is not of a known form: {quoted(text, longest=120)}")


class _Parser:
    """Recursive descent, with Jinja's precedence. A float is a constant."""

    def __init__(self, expression: str) -> None:
        self._tokens = deque([*_TOKEN.findall(expression), ""])
        _require(self._tokens.count("(") + self._tokens.count("-") <= _DEEPEST_NESTING)

    def template(self) -> Template:
        result = self._sum()
        if self._tokens[0] or not isinstance(result, Template):
            raise ValueError
        return result

    def _sum(self) -> Template | float:
        result = self._product()
        while sign := self._accept("+", "-"):
            result = _combined(result, sign, self._product())
        return result

    def _product(self) -> Template | float:
        result = self._filtered()
        while sign := self._accept("*", "/"):
            result = _combined(result, sign, self._filtered())
        return result

    def _filtered(self) -> Template | float:
        result = self._operand()
        while self._accept("|"):
            name, argument = self._next(), None
            if self._accept("(") and not self._accept(")"):
                argument = self._argument()
                _require(self._accept(")"))
            result = _with_filter(result, name, argument)
        return result

    def _operand(self) -> Template | float:
        if self._accept("-"):
            return _combined(self._operand(), "*", -1.0)
        if function := self._accept("float", "int"):
            _require(self._accept("("))
            return _with_filter(self._rest_of_brackets(), function, None)
        if self._accept("("):
            return self._rest_of_brackets()
        if self._accept("value"):
            return Template()
        if self._accept("value_json"):
            return Template(self._path())
        _require(self._tokens[0][:1].isdigit())
        return float(self._next())

    def _rest_of_brackets(self) -> Template | float:
        inner = self._sum()
        self._close_after_default()
        return inner

    def _path(self) -> tuple[str | int, ...]:
        path: list[str | int] = []
        while opening := self._accept(".", "["):
            token = self._next()
            if opening == "[":
                path.append(_subscript(token))
                _require(self._accept("]"))
            elif token == "get" and self._accept("("):
                path.append(_subscript(self._next()))
                self._close_after_default()
            else:
                path.append(token if token.isidentifier() else int(token))
        return tuple(path)

    def _close_after_default(self) -> None:
        if self._accept(","):
            self._argument()
        _require(self._accept(")"))

    def _argument(self) -> str | None:
        """Return the text of a constant argument, or None for one that is named `default`."""
        is_default = self._accept("default") and self._accept("=")
        text = self._accept("-") + self._next()
        _require(re.match(r"""-?\d|["'].|(?:[nN]one)$""", text))
        return None if is_default else text

    def _accept(self, *choices: str) -> str:
        return self._next() if self._tokens[0] in choices else ""

    def _next(self) -> str:
        _require(self._tokens[0])
        return str(self._tokens.popleft())


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _subscript(token: str) -> str | int:
    return token[1:-1] if len(token) > 1 and token[0] in "\"'" else int(token)


def _then(operand: Template | float, operation: _Operation, constant: float) -> Template | float:
    _require(math.isfinite(constant))
    if isinstance(operand, Template):
        operation(1.0, constant)  # A division by zero fails now, and not on a reading.
        return operand._replace(steps=(*operand.steps, (operation, constant)))
    return operation(operand, constant)


def _combined(left: Template | float, sign: str, right: Template | float) -> Template | float:
    if not isinstance(right, Template):
        return _then(left, _ARITHMETIC[sign], right)
    if isinstance(left, Template) or sign == "/":
        raise ValueError
    if sign == "-":
        return _then(_then(right, operator.mul, -1.0), operator.add, left)
    return _then(right, _ARITHMETIC[sign], left)


def _with_filter(operand: Template | float, name: str, argument: str | None) -> Template | float:
    # A default is ignored: it stands in for a missing reading, which must not count as a real one.
    if name in ("float", "default", "is_defined"):
        return operand
    if name == "int":
        return _then(operand, _truncated, 0.0)
    if name == "round":
        return _then(operand, _rounded, int(argument or "0"))
    _require(name == "multiply")
    return _then(operand, operator.mul, float(argument or ""))


def _truncated(number: float, _: float) -> float:
    return float(math.trunc(number))


def _rounded(number: float, decimals: float) -> float:
    try:
        return round(number, int(decimals))
    except OverflowError:
        return math.inf
