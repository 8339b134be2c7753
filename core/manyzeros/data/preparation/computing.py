"""Columns computed from a formula: one, or one for each of many."""

import ast
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.preparation.building import (
    built_note,
    check_free,
    check_room,
    extended,
    measurements,
    values_of,
    variables,
    with_inherited_labels,
)
from manyzeros.data.preparation.evaluation import Evaluation
from manyzeros.data.preparation.formula import EACH, MAX_LENGTH, assignment, parse, with_each
from manyzeros.data.preparation.lineage import Descent
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Compute
from manyzeros.data.preparation.wide_steps import ComputeEach
from manyzeros.frames import among
from manyzeros.messages import InputError, Note, counted, listed, quoted

_NATURAL = " Logarithms without a stated base are natural."
_UNDEFINED = "where the formula has no value, as with the log of zero or a division by zero"


def understood(step: Compute, columns: pd.Index) -> Compute:
    """With the name taken out of a formula such as dp = log(D12 / Index)."""
    sides = assignment(step.formula)
    if sides is None or sides[0] in columns:
        return step
    return replace(step, name=sides[0], formula=sides[1])


def compute(before: Prepared, step: Compute) -> Prepared:
    step = understood(step, before.data.columns)
    formula, name = parse(step.formula), step.column
    check_free(before, pd.Index([name]))
    check_room(before, 1)
    evaluation = Evaluation(formula, before.data)
    values = evaluation.result()
    if not evaluation.used:
        raise InputError("The formula uses no column, so it would be the same in every row.")
    if np.isnan(values).all():
        raise InputError("The formula gives no value in any row. Check its logs and divisions.")
    parents = pd.Index(list(evaluation.used))
    rises = np.array([evaluation.rises_with(parent, values) for parent in parents])
    descent = Descent(pd.Index([name] * len(parents)), parents, rises=rises)
    after = extended(before, values[:, None], pd.Index([name]), descent)
    if factors := evaluation.factors():
        product = pd.DataFrame([factors], [name], ["first", "second"])
        after = replace(after, factors=(*before.factors, product))

    span = f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g}"
    notes = [Note.remark("built", f"Built {quoted(name)}, which runs from {span}.")]
    account = f"We computed {quoted(name)}"
    account += "." if name == step.formula.strip() else f" as {step.formula.strip()}."
    account += _asides(evaluation)
    notes += _doubts(step, evaluation, values)
    complete = np.all([before.data[parent].notna() for parent in parents], axis=0)
    if undefined := int((np.isnan(values) & complete).sum()):
        rows = counted(undefined, "row")
        text = f"{quoted(name)} is missing in {rows} {_UNDEFINED}."
        notes.append(Note.warning("undefined_values", text, [name]))
        account += f" It is undefined, and so missing, in {rows}."
    return after.reporting(account, *notes)


def _asides(evaluation: Evaluation) -> str:
    text = _NATURAL if evaluation.takes_logs else ""
    if evaluation.dated:
        text += f" We compared {listed(evaluation.dated)} as dates, each period counting in full."
    return text


def _compares_with_a_result(tree: ast.expr) -> bool:
    return isinstance(tree, ast.Compare) and isinstance(tree.comparators[0], ast.BinOp | ast.Call)


def _doubts(step: Compute, evaluation: Evaluation, values: np.ndarray) -> list[Note]:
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


def compute_each(before: Prepared, step: ComputeEach) -> Prepared:
    formula, text = parse(step.formula), step.formula.strip()
    if EACH not in formula.atoms.values():
        raise InputError("Write “each” where each column in turn should stand, as in each - RF.")
    if step.name.strip() and "*" not in step.name:
        raise InputError("Put a * in the names where each column's own belongs, as in *_excess.")
    chosen = measurements(before, step.columns)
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
    check_room(before, len(parents))
    form, spelled = step.name.strip(), with_each(text)
    names = pd.Index([form.replace("*", p) if form else spelled(p) for p in parents.tolist()])
    if names.str.len().max() > 2 * MAX_LENGTH:
        raise InputError(f"A name would exceed {2 * MAX_LENGTH:,} characters. Give shorter names.")
    check_free(before, names, "Choose other names.")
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
        extended(before, values.T, names, descent), Descent(names, parents)
    )
    account = f"We computed {text}, with “each” standing in turn for {variables(parents)}"
    if not step.keep_originals:
        after = replace(after, data=after.data.drop(columns=parents))
        account += ", and replaced those by the results"
    account += f" ({listed(names, 3)}).{_asides(evaluation)}"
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
