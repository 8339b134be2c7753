"""This module reads, imputes and filters a block of candidates, and partials out the controls."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manyzeros.design.candidates.sources import Source
from manyzeros.design.candidates.splines import spline_basis
from manyzeros.design.controls.own_rows import OwnRows
from manyzeros.design.controls.projection import Projection, normalised, unit_rows


class Split(NamedTuple):
    """This is a block of b candidates with the controls partialled out."""

    partialled: np.ndarray  # (b, n), at unit length
    lengths: np.ndarray  # before they were scaled; zero if nothing was left
    centred_norms: np.ndarray  # of the columns about their means (about zero with no intercept)
    main_effects: np.ndarray | None = None  # with a treatment: the columns' own unit residuals
    own_rows: OwnRows | None = None  # if some of the columns have gaps


@dataclass(frozen=True, eq=False)
class Pipeline:
    """A pipeline holds the steps from stored candidates to partialled ones."""

    source: Source
    projection: Projection
    fill_gaps: bool = False
    taps: np.ndarray | None = None  # see `filtered`
    treatment: np.ndarray | None = None  # what each column is multiplied by; it is a control too
    own_rows: bool = False  # each column is fitted on the rows where it has a value
    bend: int = 0  # the piece of each column's spline that stands for it; 0 is the column itself

    def prepare(self, stored: np.ndarray) -> np.ndarray:
        """Fill a block's missing values with column means, and apply any time-series filter."""
        if self.fill_gaps or self.own_rows:
            gaps = np.isnan(stored)
            stored = np.where(gaps, means_without(gaps, stored), stored)
        return stored if self.taps is None else filtered(stored, self.taps)

    def split(self, stored: np.ndarray) -> Split:
        columns, own_rows = self.prepare(stored), None
        if self.own_rows and (gaps := np.isnan(stored)).any():
            own_rows = OwnRows(self.projection, gaps)
        directions = (own_rows or self.projection).directions
        partialled, lengths, centred_norms = directions(columns)
        if self.bend:
            earlier: list[np.ndarray] = []
            for bend in spline_basis(columns, stored)[: self.bend]:
                earlier.append(partialled)
                partialled, lengths = _orthogonalised(earlier, *directions(bend)[:2])
        if self.treatment is None:
            return Split(partialled, lengths, centred_norms, None, own_rows)
        # Both factors are in the model, so centring them changes only the rounding. With no
        # intercept, only the treatment can be centred.
        main_effects = partialled
        treatment, treatment_length = unit_rows(self.treatment[None], True)
        products = unit_rows(columns, self.projection.intercept)[0] * treatment
        partialled, lengths = _orthogonalised([main_effects], *directions(products)[:2])
        lengths = lengths * centred_norms * treatment_length
        return Split(partialled, lengths, centred_norms, main_effects, own_rows)


def _orthogonalised(
    earlier: list[np.ndarray], partialled: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Partial the `earlier` columns out of each column, and return its direction and length."""
    for each in earlier:
        partialled -= np.einsum("it,it->i", partialled, each)[:, None] * each
    partialled, shares = normalised(partialled)
    return partialled, shares * lengths


def means_without(gaps: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the means (b, 1) of b columns' observed values, or zero where there are none."""
    return (np.nansum(columns, axis=1) / np.maximum((~gaps).sum(axis=1), 1))[:, None]


def filtered(series: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Return Σⱼ taps[j] × the value j rows earlier, for the rows of (..., n) with every lag."""
    n, longest = series.shape[-1], len(taps) - 1
    total = taps[0] * series[..., longest:]
    for lag in range(1, len(taps)):
        total += taps[lag] * series[..., longest - lag : n - lag]
    return total
