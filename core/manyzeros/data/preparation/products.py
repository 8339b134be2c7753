"""Products of pairs of columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.encoding import encode, reference_notes
from manyzeros.data.preparation.building import Inputs, check_room, extended, inputs, variables
from manyzeros.data.preparation.lineage import Descent
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Interact
from manyzeros.messages import InputError, Note, counted, quoted


def _sides(before: Prepared, step: Interact) -> tuple[Inputs, Inputs]:
    left = inputs(before, step.columns, categories=True)
    if step.crossed_with is None:
        return left, left
    return left, inputs(before, step.crossed_with, categories=True)


def product_count(before: Prepared, step: Interact) -> int:
    """How many products the step would build, without building them."""
    left, right = (side.names for side in _sides(before, step))
    widths = pd.Series(1, left.union(right, sort=False))
    for name in widths.index[before.kinds[widths.index] == "category"]:
        widths[name] = max(before.data[name].nunique() - 1, 1)
    shared = widths[left.intersection(right)]
    repeats = (int(shared.sum()) ** 2 + int((shared**2).sum())) // 2
    return int(widths[left].sum()) * int(widths[right].sum()) - repeats


def interact(before: Prepared, step: Interact) -> Prepared:
    count = product_count(before, step)
    if not count:
        raise InputError("Products need at least two columns. Choose more.")
    unstored = ", or tick “Also test every pair's product” on Variables, which never stores them"
    check_room(before, count, f"Choose fewer columns{'' if step.crossed_with else unstored}.")
    left, right = _sides(before, step)
    parents = left.names.union(right.names, sort=False)
    encoded = encode(before.data[parents])
    on_left, on_right = (parents.isin(side.names)[encoded.sources] for side in (left, right))
    first, second = _pairs(on_left, on_right, encoded.sources)
    with np.errstate(all="ignore"):
        values = encoded.values.T[first].astype(float, copy=False)
        values *= encoded.values.T[second]
    names = encoded.names[first] + ":" + encoded.names[second]
    firsts, seconds = parents[encoded.sources[first]], parents[encoded.sources[second]]
    after = extended(before, values.T, names, Descent(names, firsts), Descent(names, seconds))
    factors = pd.DataFrame({"first": firsts, "second": seconds}, names)

    built = counted(len(names), "product")
    if step.crossed_with is None:
        account = f"We added {built}, from every pair among {variables(parents)}"
    else:
        account = f"We added {built}, crossing {variables(left.names)} "
        account += f"with {variables(right.names)}"
    if encoded.references:
        account += ", with a dummy for each level of a category but its first"
    return replace(after, factors=(*before.factors, factors)).reporting(
        f"{account}.",
        Note.remark("built", f"Built {built}, such as {quoted(names[0])}."),
        *dict.fromkeys((*left.notes, *right.notes)),
        *reference_notes(encoded.references),
    )


def _pairs(
    on_left: np.ndarray, on_right: np.ndarray, sources: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair once. Two dummies of one category are never both 1, so they are not paired."""
    lefts, rights = np.flatnonzero(on_left)[:, None], np.flatnonzero(on_right)
    mirrored = on_right[lefts] & on_left[rights] & (lefts > rights)
    rows, columns = np.nonzero((sources[lefts] != sources[rights]) & ~mirrored)
    return lefts[rows, 0], rights[columns]
