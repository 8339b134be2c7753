"""This step adds the first principal components of many columns."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from manyzeros.data.selection import Selection
from manyzeros.limits import MAX_COMPONENTS, MAX_DECOMPOSED, check_count
from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.preparation.building import (
    add_columns,
    check_names_unused,
    check_size,
    measurement_inputs,
    name_or_count,
    values_of,
)
from manyzeros.preparation.lineage import pooling
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep

_NEGLIGIBLE = 1e-12  # a share of the first component's variance
_MANY_GAPS = 0.05


@dataclass(frozen=True)
class Components(BaseStep):
    columns: Selection
    count: int = 3
    standardise: bool = True
    prefix: str = "PC"
    kind: Literal["components"] = "components"

    @property
    def names(self) -> list[str]:
        return [f"{self.prefix.strip() or 'PC'}{n}" for n in range(1, self.count + 1)]

    @property
    def wording(self) -> str:
        if self.count == 1:
            return "the first principal component"
        return f"the first {counted(self.count, 'principal component')}"

    def describe(self) -> str:
        return f"Add {self.wording} of {self.columns.describe()}"

    def may_rename(self, old: Self) -> bool:
        return True

    def apply(self, before: Prepared) -> Prepared:
        check_count("The number of components", self.count, 1, MAX_COMPONENTS)
        names = pd.Index(self.names)
        check_names_unused(before, names, "Begin the names otherwise.")
        check_size(before, self.count)
        chosen = measurement_inputs(before, self.columns)
        if min(len(before.data), len(chosen.names)) > MAX_DECOMPOSED:
            raise InputError(
                f"Principal components take at most {MAX_DECOMPOSED:,} columns, unless there are "
                "no more rows than that. Choose fewer."
            )
        frame = pd.DataFrame(values_of(before, chosen.names), columns=chosen.names, copy=False)
        low, high, notes = frame.min(), frame.max(), chosen.notes
        if len(infinite := frame.columns[np.isinf(low) | np.isinf(high)]):
            raise InputError(f"{listed(infinite, 3)} holds infinite values. Leave it out here.")
        if len(constant := frame.columns[~(low < high)]):
            text = f"Skipped, as they do not vary: {listed(constant)}."
            notes.append(Note.remark("constant_skipped", text, constant))
            frame = frame.drop(columns=constant)
        if self.count >= frame.shape[1]:
            raise InputError(
                f"With {counted(frame.shape[1], 'column')} to summarise, ask for fewer components "
                "than that, or choose more columns."
            )
        gaps = frame.isna().to_numpy()
        present = ~gaps.all(axis=1)
        centred = frame.to_numpy()[present] - frame.mean().to_numpy()
        if self.standardise:
            centred /= frame.std().to_numpy()
        scores = np.full((len(frame), self.count), np.nan)
        scores[present], share = _leading_components(np.nan_to_num(centred, copy=False), self.count)

        held = f"{share:.0%} of their variance"
        account = (
            f"We computed {self.wording} ({listed(names, 3)}) of {name_or_count(frame.columns)}, "
            f"{'standardised' if self.standardise else 'centred but not scaled'}, on "
            f"{counted(int(present.sum()), 'row')}. That accounted for {held}."
        )
        text = f"Built {listed(names, 3)} from {counted(frame.shape[1], 'column')}, with {held}."
        if filled := int(gaps[present].sum()):
            filling = f"{counted(filled, 'missing value')} counted as the column's mean"
            account += f" For this alone, {filling}."
            severity = Note.warning if gaps[present].mean() > _MANY_GAPS else Note.remark
            notes.append(
                severity("filled_for_components", f"For the components, {filling}.", names)
            )
        after = add_columns(before, scores, names, *pooling(names, frame.columns))
        return after.reporting(account, Note.remark("built", text), *notes)


def _leading_components(centred: np.ndarray, count: int) -> tuple[np.ndarray, float]:
    """Compute the scores and their share of the variance, from the smaller Gram matrix."""
    is_wide = centred.shape[1] > len(centred)
    gram = centred @ centred.T if is_wide else centred.T @ centred
    variances, vectors = eigh(gram, subset_by_index=(max(len(gram) - count, 0), len(gram) - 1))
    variances, vectors = variances[::-1], vectors[:, ::-1]
    if (rank := int((variances > _NEGLIGIBLE * variances[0]).sum())) < count:
        raise InputError(f"These columns hold only {counted(rank, 'component')}. Ask for fewer.")
    scores = vectors * np.sqrt(variances) if is_wide else centred @ vectors
    # A sign is arbitrary, so each is made to rise with the row's total.
    signs = np.where(centred.sum(axis=1) @ scores < 0, -1, 1)
    return scores * signs, float(variances.sum() / np.trace(gram))
