"""Evaluate a formula in each row. A missing input gives a missing result."""

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_numbers, as_stored, as_texts
from manyzeros.data.selection import require
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.preparation.calendars import spelled_dates
from manyzeros.preparation.comparisons import Comparison, period_test
from manyzeros.preparation.formula import ARITHMETIC, COMPARISONS, EACH, Formula


def _choose(condition: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


# Each with the number of values that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., np.ndarray], int]] = {
    "log": (np.log, 1),
    "ln": (np.log, 1),
    "log1p": (np.log1p, 1),
    "log2": (np.log2, 1),
    "log10": (np.log10, 1),
    "exp": (np.exp, 1),
    "sqrt": (np.sqrt, 1),
    "abs": (np.abs, 1),
    "floor": (np.floor, 1),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "ifelse": (_choose, 3),
}
_OF_A_COLUMN = ("missing", "year", "quarter", "month")
FUNCTIONS = (*_FUNCTIONS, *_OF_A_COLUMN)
_BUILT = re.compile(r"(lag|lead|(next_)?(sum|mean))\d+|diff|growth|z|rank|clr")  # by other steps
# As a filter words it, with the column on the left and on the right.
_AS_FILTER: dict[type[ast.cmpop], tuple[Comparison, Comparison]] = {
    ast.Eq: ("is", "is"),
    ast.NotEq: ("is not", "is not"),
    ast.Lt: ("<", ">"),
    ast.LtE: ("<=", ">="),
    ast.Gt: (">", "<"),
    ast.GtE: (">=", "<="),
}


def _finite_or_missing(result: np.ndarray) -> np.ndarray:
    """Make infinities missing, so that no comparison turns the log of zero into a number."""
    return np.where(np.isfinite(result), result, np.nan)


def _propagate_missing(result: np.ndarray, *inputs: np.ndarray) -> np.ndarray:
    return np.where(reduce(np.logical_or, map(np.isnan, inputs)), np.nan, result)


def _raised(values: np.ndarray) -> np.ndarray:
    """Add one standard deviation to each value."""
    spread = np.ma.masked_invalid(values).std(axis=-1, keepdims=True)
    return values + np.ma.filled(spread, 0)


def _as_stored(number: np.ndarray, columns: np.ndarray) -> np.ndarray:
    if columns.ndim == 1:
        return as_stored(number, columns)
    return np.array([as_stored(number, column) for column in columns])


def _is_constant(values: np.ndarray) -> bool:
    return values.ndim == 1 and bool((values == values[0]).all())


@dataclass(eq=False)
class Evaluation:
    formula: Formula
    data: pd.DataFrame
    each: np.ndarray | None = None  # what that word stands for, with a row for each column
    raised: str | None = None  # a column to read as higher, or "" for `each`
    used: dict[str, None] = field(default_factory=dict)  # the columns read so far, in order
    dated: dict[str, None] = field(default_factory=dict)  # numbers that were compared as dates
    takes_logs: bool = False

    def result(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return _finite_or_missing(self.value(self.formula.tree))

    def rises_with(self, parent: str, values: np.ndarray) -> np.ndarray:
        """Say whether a larger `parent` raises the result in as many rows as it lowers it."""
        raised = replace(self, raised=parent).result()
        return (raised > values).sum(axis=-1) >= (raised < values).sum(axis=-1)

    def _is_each(self, node: ast.expr) -> bool:
        return self.each is not None and self.formula.atom(node) == EACH

    def factors(self) -> list[str]:
        """Return the two columns, if the whole formula is their product."""
        tree = self.formula.tree
        if not (isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Mult)):
            return []
        names = [self._name(side) for side in (tree.left, tree.right)]
        return list(self.used) if names == list(self.used) else []

    def value(self, node: ast.expr) -> np.ndarray:
        if self.each is not None and self._is_each(node):
            return _raised(self.each) if self.raised == "" else self.each
        atom = self.formula.atom(node)
        if atom is not None and atom.kind == "number":
            if atom.text in self.data:
                number = f"{atom.text}0" if "." in atom.text else f"{atom.text}.0"
                raise InputError(
                    f'{atom.text} is both a number and a column. Write "{atom.text}" in quotes '
                    f"for the column, or {number} for the number."
                )
            return np.full(len(self.data), float(atom.text))
        if self._name(node) is not None:
            return self._numbers(self._column(node))
        match node:
            case ast.BinOp(left, operator, right):
                first, second = self.value(left), self.value(right)
                return _propagate_missing(
                    _finite_or_missing(ARITHMETIC[type(operator)](first, second)), first, second
                )
            case ast.UnaryOp(ast.Not(), operand):
                value = self.value(operand)
                return _propagate_missing(value == 0, value)
            case ast.UnaryOp(operator, operand):
                return self.value(operand) * (-1 if isinstance(operator, ast.USub) else 1)
            case ast.BoolOp(operator, operands):
                return self._logical(isinstance(operator, ast.Or), operands)
            case ast.Compare(left, operators, rights):
                pairs = zip([left, *rights[:-1]], operators, rights, strict=True)
                return reduce(np.multiply, (self._compared(*pair) for pair in pairs))
        assert isinstance(node, ast.Call)  # `parse` lets nothing else through
        return self._called(node)

    def _logical(self, is_or: bool, operands: list[ast.expr]) -> np.ndarray:
        """One true side settles an "or", and one false side an "and", whatever else is missing."""
        values = np.array(np.broadcast_arrays(*map(self.value, operands)))
        settled = (np.abs(values) > 0 if is_or else values == 0).any(axis=0)
        return np.where(
            settled, is_or, _propagate_missing(np.full(settled.shape, not is_or), *values)
        )

    def _name(self, node: ast.expr) -> str | None:
        """Return the column that a node names, which may look like a call, as in lag1(price)."""
        if atom := self.formula.atom(node):
            return None if atom.kind == "number" or self._is_each(node) else atom.text
        spelled = self._spelled(node) or ""
        function, _, inner = spelled[:-1].partition("(")
        if function == "log1p":  # a function only since it has been a column's name
            return spelled if spelled in self.data else None
        if function.lower() in FUNCTIONS:  # a step may have replaced x by log(x)
            return spelled if spelled in self.data and inner not in self.data else None
        return spelled if spelled in self.data or _BUILT.fullmatch(function) else None

    def _spelled(self, node: ast.expr) -> str | None:
        if atom := self.formula.atom(node):
            return None if self._is_each(node) else atom.text
        if isinstance(node, ast.Call) and len(node.args) == 1:
            function, inner = self.formula.atom(node.func), self._spelled(node.args[0])
            return f"{function.text}({inner})" if function and inner else None
        return None

    def _column(self, node: ast.expr) -> pd.Series:
        name = self._name(node)
        if name is None:
            raise InputError(f"{', '.join(_OF_A_COLUMN)} each take one column's name.")
        require([name], self.data.columns)
        self.used[name] = None
        return self.data[name]

    def _numbers(self, column: pd.Series) -> np.ndarray:
        column = as_numbers(column)
        if column.dtype.kind == "M":
            raise InputError(
                f"{quoted(column.name)} is a date. Use its year(), quarter() or month(), or "
                'compare it with a period, such as 2019 or "2019-04".'
            )
        if column.dtype.kind not in "fiub":
            levels = as_texts(column).dropna().unique()
            example = f'{column.name} == "{levels[0]}"' if len(levels) else "a quoted value"
            raise InputError(f"{quoted(column.name)} is not numeric. Compare it, as in {example}.")
        values = column.to_numpy(dtype=float, na_value=np.nan)
        return _raised(values) if column.name == self.raised else values

    def _is_text(self, node: ast.expr) -> bool:
        name = self._name(node)
        return name in self.data and self.data[name].dtype.kind not in "fiubM"

    def _with_period(self, side: ast.expr, how: Comparison, other: ast.expr) -> np.ndarray | None:
        """Compare dates, or numbers such as 199001, with a period in the way that a filter does."""
        name, period = self._name(side), self.formula.atom(other)
        if name not in self.data or period is None or period.kind not in ("number", "text"):
            return None
        is_date = self.data[name].dtype.kind == "M"
        if period.text in self.data:
            return None
        if (result := period_test(self.data[name], how, period.text)) is not None:
            self._column(side)
            self.dated |= {} if is_date else {str(name): None}
        return result

    def _compared(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> np.ndarray:
        forward, backward = _AS_FILTER[type(operator)]
        for sides in ((left, forward, right), (right, backward, left)):
            if (result := self._with_period(*sides)) is not None:
                return result
        has_text = self._is_text(left) or self._is_text(right)
        if not (has_text and isinstance(operator, ast.Eq | ast.NotEq)):
            first, second = self.value(left), self.value(right)
            if _is_constant(second):
                second = _as_stored(second, first)
            elif _is_constant(first):
                first = _as_stored(first, second)
            return _propagate_missing(COMPARISONS[type(operator)](first, second), first, second)
        if not self._is_text(left):
            left, right = right, left
        texts, atom = as_texts(self._column(left)), self.formula.atom(right)
        levels = texts.dropna().unique().tolist()
        if atom is not None and atom.kind in ("text", "number") and atom.text in levels:
            other = pd.Series(atom.text, texts.index)
        elif self._name(right) in self.data:
            other = as_texts(self._column(right))
        else:
            raise InputError(
                f"Compare {quoted(texts.name)} with one of its values, in quotes: "
                f"{listed(levels, 5)}."
            )
        same = (texts == other) == isinstance(operator, ast.Eq)
        return np.where(texts.isna() | other.isna(), np.nan, same)

    def _called(self, node: ast.Call) -> np.ndarray:
        atom = self.formula.atom(node.func)
        if atom is None or atom.kind != "word":
            raise InputError("The formula lacks an operator before a bracket. Write * to multiply.")
        name = atom.text.lower()
        if name not in FUNCTIONS:
            raise InputError(
                f"There is no function {quoted(atom.text)}. A formula can use "
                f"{', '.join(FUNCTIONS)}. Lags, differences and rolling sums have their own steps."
            )
        arity = _FUNCTIONS[name][1] if name in _FUNCTIONS else 1
        if len(node.args) != arity:
            raise InputError(f"{name}() takes {counted(arity, 'value')}, not {len(node.args)}.")
        self.takes_logs |= name == "log"
        if name in _FUNCTIONS:
            return _finite_or_missing(_FUNCTIONS[name][0](*map(self.value, node.args)))
        if name == "missing" and self._is_each(node.args[0]):
            return np.isnan(self.value(node.args[0])).astype(float)
        column = self._column(node.args[0])
        if name == "missing":
            return column.isna().to_numpy(dtype=float)
        dates = column if column.dtype.kind == "M" else spelled_dates(column)
        if dates is None:
            raise InputError(f"{name}() needs a date, and {quoted(column.name)} is not one.")
        return getattr(dates.dt, name).to_numpy(dtype=float, na_value=np.nan)
