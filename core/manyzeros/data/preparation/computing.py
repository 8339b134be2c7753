"""A column computed from a formula. A missing input gives a missing result."""

import ast
import re
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_numbers, as_stored, as_texts
from manyzeros.data.preparation.building import check_room, extended
from manyzeros.data.preparation.formula import ARITHMETIC, COMPARISONS, Formula, parse
from manyzeros.data.preparation.lineage import Descent, formula_sources
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Compute
from manyzeros.data.selection import require
from manyzeros.messages import InputError, Note, counted, listed, quoted


def _choose(condition: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


# Each with the number of values that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., np.ndarray], int]] = {
    "log": (np.log, 1),
    "ln": (np.log, 1),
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
_BUILT = re.compile(r"(lag|lead|(next_)?(sum|mean))\d+|diff|growth|z|rank|log1p")  # by other steps


def compute(before: Prepared, step: Compute) -> Prepared:
    formula, name = parse(step.formula), step.column
    if name in before.data:
        raise InputError(f"There is already a column {quoted(name)}. Choose another name.")
    check_room(before, 1)
    evaluation = _Evaluation(formula, before.data)
    with np.errstate(all="ignore"):
        values = evaluation.value(formula.tree)
    if not evaluation.used:
        raise InputError("The formula uses no column, so it would be the same in every row.")
    values = _defined(values)
    if np.isnan(values).all():
        raise InputError("The formula gives no value in any row. Check its logs and divisions.")
    parents = pd.Index(list(evaluation.used))
    rises_with = {parent: _rises_with(parent, formula, before.data, values) for parent in parents}
    sources = formula_sources(before.lineage, rises_with)
    descent = Descent(pd.Index([name] * len(parents)), parents, sources=sources)
    after = extended(before, values[:, None], pd.Index([name]), descent)
    if factors := evaluation.factors():
        product = pd.DataFrame([factors], [name], ["first", "second"])
        after = replace(after, factors=(*before.factors, product))

    span = f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g}"
    notes = [Note.remark("built", f"Built {quoted(name)}, which runs from {span}.")]
    account = f"We computed {quoted(name)}"
    account += "." if name == step.formula.strip() else f" as {step.formula.strip()}."
    if evaluation.takes_logs:
        account += " Logarithms without a stated base are natural."
    if np.nanmin(values) == np.nanmax(values):
        text = f"{quoted(name)} is {np.nanmin(values):.4g} in every row that has a value."
        if any(isinstance(node, ast.Compare) for node in ast.walk(formula.tree)):
            text += " In a formula, = compares. For either of two values, write x == 1 or x == 2."
        notes.append(Note.warning("constant_result", text, [name]))
    complete = before.data[parents].notna().all(axis="columns").to_numpy()
    if undefined := int((np.isnan(values) & complete).sum()):
        rows = counted(undefined, "row")
        text = (
            f"{quoted(name)} is missing in {rows} where the formula has no value, as with the log "
            "of zero or a division by zero."
        )
        notes.append(Note.warning("undefined_values", text, [name]))
        account += f" It is undefined, and so missing, in {rows}."
    return after.reporting(account, *notes)


def _rises_with(parent: str, formula: Formula, data: pd.DataFrame, values: np.ndarray) -> bool:
    """Whether a larger value of that column raises the result in more rows than it lowers it."""
    with np.errstate(all="ignore"):
        raised = _Evaluation(formula, data, raised=parent).value(formula.tree)
    return bool((raised > values).sum() >= (raised < values).sum())


def _defined(result: np.ndarray) -> np.ndarray:
    """So that a comparison or a minimum cannot turn the log of zero into an ordinary number."""
    return np.where(np.isfinite(result), result, np.nan)


def _truth(result: np.ndarray, *inputs: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(inputs).any(axis=0), np.nan, result)


class _Evaluation:
    def __init__(self, formula: Formula, data: pd.DataFrame, raised: str | None = None) -> None:
        self._formula, self._data = formula, data
        self._raised = raised  # a column to read as one standard deviation higher
        self.used: dict[str, None] = {}  # the columns read so far, in order
        self.takes_logs = False

    def factors(self) -> list[str]:
        """The two columns, if the whole formula is their product."""
        tree = self._formula.tree
        if not (isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Mult)):
            return []
        names = [self._name(side) for side in (tree.left, tree.right)]
        return list(self.used) if names == list(self.used) else []

    def value(self, node: ast.expr) -> np.ndarray:
        atom = self._formula.atom(node)
        if atom is not None and atom.kind == "number":
            if atom.text in self._data:
                number = f"{atom.text}0" if "." in atom.text else f"{atom.text}.0"
                raise InputError(
                    f'{atom.text} is both a number and a column. Write "{atom.text}" in quotes '
                    f"for the column, or {number} for the number."
                )
            return np.full(len(self._data), float(atom.text))
        if self._name(node) is not None:
            return self._numbers(self._column(node))
        match node:
            case ast.BinOp(left, operator, right):
                first, second = self.value(left), self.value(right)
                return _truth(_defined(ARITHMETIC[type(operator)](first, second)), first, second)
            case ast.UnaryOp(ast.Not(), operand):
                value = self.value(operand)
                return _truth(value == 0, value)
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
        values = np.array([self.value(operand) for operand in operands])
        settled = (np.abs(values) > 0 if is_or else values == 0).any(axis=0)
        return np.where(settled, is_or, _truth(np.full(len(settled), not is_or), *values))

    def _name(self, node: ast.expr) -> str | None:
        """The column that a node names. That may look like a call, as lag1(price) does."""
        if atom := self._formula.atom(node):
            return None if atom.kind == "number" else atom.text
        spelled = self._spelled(node) or ""
        function, _, inner = spelled[:-1].partition("(")
        if function.lower() in FUNCTIONS:  # a step may have replaced x by log(x)
            return spelled if spelled in self._data and inner not in self._data else None
        return spelled if spelled in self._data or _BUILT.fullmatch(function) else None

    def _spelled(self, node: ast.expr) -> str | None:
        if atom := self._formula.atom(node):
            return atom.text
        if isinstance(node, ast.Call) and len(node.args) == 1:
            function, inner = self._formula.atom(node.func), self._spelled(node.args[0])
            return f"{function.text}({inner})" if function and inner else None
        return None

    def _column(self, node: ast.expr) -> pd.Series:
        name = self._name(node)
        if name is None:
            raise InputError(f"{', '.join(_OF_A_COLUMN)} each take one column's name.")
        require([name], self._data.columns)
        self.used[name] = None
        return self._data[name]

    def _numbers(self, column: pd.Series) -> np.ndarray:
        column = as_numbers(column)
        if column.dtype.kind == "M":
            raise InputError(
                f"{quoted(column.name)} is a date. Use its year(), quarter() or month()."
            )
        if column.dtype.kind not in "fiub":
            levels = as_texts(column).dropna().unique()
            example = f'{column.name} == "{levels[0]}"' if len(levels) else "a quoted value"
            raise InputError(f"{quoted(column.name)} is not numeric. Compare it, as in {example}.")
        values = column.to_numpy(dtype=float, na_value=np.nan)
        finite = values[np.isfinite(values)]
        return values + finite.std() if column.name == self._raised and len(finite) else values

    def _is_text(self, node: ast.expr) -> bool:
        name = self._name(node)
        return name in self._data and self._data[name].dtype.kind not in "fiubM"

    def _compared(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> np.ndarray:
        has_text = self._is_text(left) or self._is_text(right)
        if not (has_text and isinstance(operator, ast.Eq | ast.NotEq)):
            first, second = self.value(left), self.value(right)
            if (second == second[0]).all():
                second = as_stored(second, first)
            elif (first == first[0]).all():
                first = as_stored(first, second)
            return _truth(COMPARISONS[type(operator)](first, second), first, second)
        if not self._is_text(left):
            left, right = right, left
        texts, atom = as_texts(self._column(left)), self._formula.atom(right)
        levels = texts.dropna().unique().tolist()
        if atom is not None and atom.kind in ("text", "number") and atom.text in levels:
            other = pd.Series(atom.text, texts.index)
        elif self._name(right) in self._data:
            other = as_texts(self._column(right))
        else:
            raise InputError(
                f"Compare {quoted(texts.name)} with one of its values, in quotes: "
                f"{listed(levels, 5)}."
            )
        same = (texts == other) == isinstance(operator, ast.Eq)
        return np.where(texts.isna() | other.isna(), np.nan, same)

    def _called(self, node: ast.Call) -> np.ndarray:
        atom = self._formula.atom(node.func)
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
            return _defined(_FUNCTIONS[name][0](*map(self.value, node.args)))
        column = self._column(node.args[0])
        if name == "missing":
            return column.isna().to_numpy(dtype=float)
        if column.dtype.kind != "M":
            raise InputError(f"{name}() needs a date, and {quoted(column.name)} is not one.")
        return getattr(column.dt, name).to_numpy(dtype=float, na_value=np.nan)
