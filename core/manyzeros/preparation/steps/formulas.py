"""These steps compute columns from a formula: one column, or one for each of many."""

import ast
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from manyzeros.data.selection import Selection
from manyzeros.frames import among, numeric_mask
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.building import (
    add_columns,
    built_note,
    check_names_unused,
    check_size,
    measurement_inputs,
    name_or_count,
    values_of,
    with_inherited_labels,
)
from manyzeros.preparation.evaluation import Evaluation
from manyzeros.preparation.formula import (
    EACH,
    MAX_LENGTH,
    assignment,
    parse,
    with_each,
    with_names,
)
from manyzeros.preparation.lineage import Descent
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Renamer

_NATURAL = " Logarithms without a stated base are natural."
_UNDEFINED = "where the formula has no value, as with the log of zero or a division by zero"


@dataclass(frozen=True)
class Compute(BaseStep):
    formula: str
    name: str = ""  # nothing names the column by its formula
    kind: Literal["compute"] = "compute"

    @property
    def column(self) -> str:
        return self.name.strip() or self.formula.strip()

    def describe(self) -> str:
        named = f"{quoted(self.column)} as " if self.name.strip() else ""
        return f"Compute {named}{self.formula.strip()}"

    def may_rename(self, old: Self) -> bool:
        return True

    def renamed(self, renamer: Renamer, before: Prepared) -> Self:
        return replace(self, formula=with_names(self.formula, renamer.names, _text_columns(before)))

    def split_assignment(self, columns: pd.Index) -> Self:
        """Move the name out of a formula such as dp = log(D12 / Index), unless it is a column."""
        sides = assignment(self.formula)
        if sides is None or sides[0] in columns:
            return self
        return replace(self, name=sides[0], formula=sides[1])

    def apply(self, before: Prepared) -> Prepared:
        step = self.split_assignment(before.data.columns)
        formula, name = parse(step.formula), step.column
        check_names_unused(before, pd.Index([name]))
        check_size(before, 1)
        evaluation = Evaluation(formula, before.data)
        values = evaluation.result()
        if not evaluation.used:
            raise InputError("The formula uses no column, so it would be the same in every row.")
        if np.isnan(values).all():
            raise InputError("The formula gives no value in any row. Check its logs and divisions.")
        parents = pd.Index(list(evaluation.used))
        rises = np.array([evaluation.rises_with(parent, values) for parent in parents])
        descent = Descent(pd.Index([name] * len(parents)), parents, rises=rises)
        after = add_columns(before, values[:, None], pd.Index([name]), descent)
        if factors := evaluation.factors():
            product = pd.DataFrame([factors], [name], ["first", "second"])
            after = replace(after, factors=(*before.factors, product))

        span = f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g}"
        notes = [Note.remark("built", f"Built {quoted(name)}, which runs from {span}.")]
        account = f"We computed {quoted(name)}"
        account += "." if name == step.formula.strip() else f" as {step.formula.strip()}."
        account += _conventions(evaluation)
        notes += _result_warnings(step, evaluation, values)
        complete = np.all([before.data[parent].notna() for parent in parents], axis=0)
        if undefined := int((np.isnan(values) & complete).sum()):
            rows = counted(undefined, "row")
            text = f"{quoted(name)} is missing in {rows} {_UNDEFINED}."
            notes.append(Note.warning("undefined_values", text, [name]))
            account += f" It is undefined, and so missing, in {rows}."
        return after.reporting(account, *notes)


@dataclass(frozen=True)
class ComputeEach(BaseStep):
    formula: str  # in which the word `each` stands for one column after another
    columns: Selection
    name: str = ""  # in which * stands for the column's name; nothing names it by its formula
    keep_originals: bool = False
    kind: Literal["compute_each"] = "compute_each"

    def describe(self) -> str:
        columns, formula = self.columns.describe(), self.formula.strip()
        if self.keep_originals:
            return f"Compute {formula} for {columns}"
        return f"Replace {columns} by {formula}"

    def may_rename(self, old: Self) -> bool:
        return self.columns == old.columns

    def renamed(self, renamer: Renamer, before: Prepared) -> Self:
        names = {**renamer.names, EACH.text: EACH.text}
        formula = with_names(self.formula, names, _text_columns(before))
        return replace(super().renamed(renamer, before), formula=formula)

    def apply(self, before: Prepared) -> Prepared:
        formula, text = parse(self.formula), self.formula.strip()
        if EACH not in formula.atoms.values():
            raise InputError(
                "Write “each” where each column in turn should stand, as in each - RF."
            )
        if self.name.strip() and "*" not in self.name:
            raise InputError(
                "Put a * in the names where each column's own belongs, as in *_excess."
            )
        chosen = measurement_inputs(before, self.columns)
        probe = Evaluation(formula, before.data, values_of(before, chosen.names[:1]).T)
        probe.result()
        # With all columns less the risk-free rate, nobody wants the rate less itself.
        parents, notes = chosen.names[~among(chosen.names, list(probe.used))], chosen.notes
        if parents.empty:
            raise InputError("The formula names every chosen column itself. Choose others.")
        if len(own := chosen.names.difference(parents, sort=False)):
            notes.append(
                Note.remark("in_formula", f"Unchanged, as the formula uses it: {listed(own)}.")
            )
        check_size(before, len(parents))
        form, spelled = self.name.strip(), with_each(text)
        names = pd.Index([form.replace("*", p) if form else spelled(p) for p in parents.tolist()])
        if names.str.len().max() > 2 * MAX_LENGTH:
            raise InputError(
                f"A name would exceed {2 * MAX_LENGTH:,} characters. Give shorter names."
            )
        check_names_unused(before, names, "Choose other names.")
        each = values_of(before, parents).T
        evaluation = Evaluation(formula, before.data, each)
        values = evaluation.result()
        if np.isnan(values).all():
            raise InputError("The formula gives no value in any row. Check its logs and divisions.")
        others = pd.Index(list(evaluation.used), dtype=parents.dtype)
        descent = Descent(
            names.append([names] * len(others)),
            parents.append(others.repeat(len(names))),
            rises=np.concatenate([evaluation.rises_with(name, values) for name in ("", *others)]),
        )
        after = with_inherited_labels(
            add_columns(before, values.T, names, descent), Descent(names, parents)
        )
        account = f"We computed {text}, with “each” standing in turn for {name_or_count(parents)}"
        if not self.keep_originals:
            after = replace(after, data=after.data.drop(columns=parents))
            account += ", and replaced those by the results"
        account += f" ({listed(names, 3)}).{_conventions(evaluation)}"
        complete = ~np.isnan(each) & before.data[others].notna().all(axis="columns").to_numpy()
        if (undefined := np.isnan(values) & complete).any():
            count, where = counted(int(undefined.sum()), "value"), names[undefined.any(axis=1)]
            text = f"Missing {_UNDEFINED}: {count} of {listed(where, 3)}."
            notes.append(Note.warning("undefined_values", text, where))
            account += f" That left {count} undefined, and so missing."
        if len(flat := names[np.fmin.reduce(values, axis=1) == np.fmax.reduce(values, axis=1)]):
            text = f"The same in every row that has a value: {listed(flat, 3)}."
            notes.append(Note.warning("constant_result", text, flat))
        return after.reporting(account, built_note(names), *notes)


def _text_columns(table: Prepared) -> pd.Index:
    return table.data.columns[~numeric_mask(table.data)]


def _conventions(evaluation: Evaluation) -> str:
    text = _NATURAL if evaluation.takes_logs else ""
    if evaluation.dated:
        text += f" We compared {listed(evaluation.dated)} as dates, each period counting in full."
    return text


def _compares_with_a_result(tree: ast.expr) -> bool:
    return isinstance(tree, ast.Compare) and isinstance(tree.comparators[0], ast.BinOp | ast.Call)


def _result_warnings(step: Compute, evaluation: Evaluation, values: np.ndarray) -> list[Note]:
    name, tree, notes = step.column, evaluation.formula.tree, []
    if np.nanmin(values) == np.nanmax(values):
        text = f"{quoted(name)} is {np.nanmin(values):.4g} in every row that has a value."
        if any(isinstance(node, ast.Eq) for node in ast.walk(tree)):
            text += " In a formula, = compares. For either of two values, write x == 1 or x == 2."
        notes.append(Note.warning("constant_result", text, [name]))
    elif (sides := assignment(step.formula)) and _compares_with_a_result(tree):
        text = (
            f"{quoted(sides[0])} is already a column, so = compares with it, and gives 1 or 0. "
            "Put a new name before the sign, or write == if you meant to compare."
        )
        notes.append(Note.warning("compared_not_named", text, [name]))
    return notes
