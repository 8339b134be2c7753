"""This step adds the products of pairs of columns."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.encoding import encode, reference_notes
from manyzeros.data.selection import Selection
from manyzeros.messages import InputError, Note, counted, quoted
from manyzeros.preparation.building import (
    Inputs,
    add_columns,
    check_size,
    inputs,
    name_or_count,
)
from manyzeros.preparation.lineage import Descent
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep


@dataclass(frozen=True)
class Interact(BaseStep):
    columns: Selection
    crossed_with: Selection | None = None  # None pairs the columns with one another
    kind: Literal["interact"] = "interact"

    def describe(self) -> str:
        if self.crossed_with is None:
            return f"Add the pairwise products of {self.columns.describe()}"
        return f"Add the products of {self.columns.describe()} with {self.crossed_with.describe()}"

    def _sides(self, before: Prepared) -> tuple[Inputs, Inputs]:
        left = inputs(before, self.columns, categories=True)
        if self.crossed_with is None:
            return left, left
        return left, inputs(before, self.crossed_with, categories=True)

    def new_column_count(self, before: Prepared) -> int:
        left, right = (side.names for side in self._sides(before))
        widths = pd.Series(1, left.union(right, sort=False))
        for name in widths.index[before.kinds[widths.index].isin(("category", "ordinal"))]:
            widths[name] = max(before.data[name].nunique() - 1, 1)
        shared = widths[left.intersection(right)]
        repeats = (int(shared.sum()) ** 2 + int((shared**2).sum())) // 2
        return int(widths[left].sum()) * int(widths[right].sum()) - repeats

    def apply(self, before: Prepared) -> Prepared:
        count = self.new_column_count(before)
        if not count:
            raise InputError("Products need at least two columns. Choose more.")
        unstored = (
            ", or tick “Also test every pair's product” on Variables, which never stores them"
        )
        check_size(before, count, f"Choose fewer columns{'' if self.crossed_with else unstored}.")
        left, right = self._sides(before)
        parents = left.names.union(right.names, sort=False)
        encoded = encode(before.data[parents])
        on_left, on_right = (parents.isin(side.names)[encoded.sources] for side in (left, right))
        first, second = _pairs(on_left, on_right, encoded.sources)
        with np.errstate(all="ignore"):
            values = encoded.values.T[first].astype(float, copy=False)
            values *= encoded.values.T[second]
        names = encoded.names[first] + ":" + encoded.names[second]
        firsts, seconds = parents[encoded.sources[first]], parents[encoded.sources[second]]
        after = add_columns(
            before, values.T, names, Descent(names, firsts), Descent(names, seconds)
        )
        factors = pd.DataFrame({"first": firsts, "second": seconds}, names)

        built = counted(len(names), "product")
        if self.crossed_with is None:
            account = f"We added {built}, from every pair among {name_or_count(parents)}"
        else:
            account = f"We added {built}, crossing {name_or_count(left.names)} "
            account += f"with {name_or_count(right.names)}"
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
    """List each pair once. Two dummies of one category are never both 1, so are not paired."""
    lefts, rights = np.flatnonzero(on_left)[:, None], np.flatnonzero(on_right)
    mirrored = on_right[lefts] & on_left[rights] & (lefts > rights)
    rows, columns = np.nonzero((sources[lefts] != sources[rights]) & ~mirrored)
    return lefts[rows, 0], rights[columns]
