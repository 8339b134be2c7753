"""This step adds the first principal components of many columns."""

from dataclasses import dataclass
from functools import partial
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

    def _fit(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give a row of means, a row of scales, and each component's loadings."""
        mean = frame.mean().to_numpy()
        scale = frame.std().to_numpy() if self.standardise else np.ones(len(mean))
        loadings = _loadings(_centred(frame, mean, scale), self.count)
        return pd.DataFrame(np.vstack([mean, scale, loadings.T]), columns=frame.columns)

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
        if before.is_second_sample:
            frame = frame.reindex(columns=before.estimates[self].columns)
        elif len(constant := frame.columns[~(low < high)]):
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
        before, fit = before.estimated(self, partial(self._fit, frame))
        centred, loadings = _centred(frame, *fit.to_numpy()[:2]), fit.to_numpy()[2:].T
        scores = np.where(gaps.all(axis=1, keepdims=True), np.nan, centred @ loadings)
        share = np.nansum(scores**2) / np.vdot(centred, centred)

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


def _centred(frame: pd.DataFrame, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return np.nan_to_num((frame.to_numpy() - mean) / scale, copy=False)


def _loadings(centred: np.ndarray, count: int) -> np.ndarray:
    """Compute them from the smaller Gram matrix."""
    is_wide = centred.shape[1] > len(centred)
    gram = centred @ centred.T if is_wide else centred.T @ centred
    variances, vectors = eigh(gram, subset_by_index=(max(len(gram) - count, 0), len(gram) - 1))
    variances, vectors = variances[::-1], vectors[:, ::-1]
    if (rank := int((variances > _NEGLIGIBLE * variances[0]).sum())) < count:
        raise InputError(f"These columns hold only {counted(rank, 'component')}. Ask for fewer.")
    loadings = centred.T @ vectors / np.sqrt(variances) if is_wide else vectors
    # A sign is arbitrary, so each is made to rise with the row's total.
    return loadings * np.where(loadings.sum(axis=0) < 0, -1, 1)
