"""Read, fill, filter and residualise a block of candidates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manyzeros.design.projection import Projection, normalised, unit_rows
from manyzeros.design.sources import Source


class Split(NamedTuple):
    """A block of b candidates with the controls removed."""

    unit_residuals: np.ndarray  # (b, n), at unit length
    lengths: np.ndarray  # before they were scaled; zero if nothing was left
    centred_norms: np.ndarray  # of the columns about their means (about zero with no intercept)
    main_effects: np.ndarray | None = None  # with a treatment: the columns' own unit residuals


@dataclass(frozen=True, eq=False)
class Pipeline:
    source: Source
    projection: Projection
    fill_gaps: bool = False
    taps: np.ndarray | None = None  # see `filtered`
    treatment: np.ndarray | None = None  # what each column is multiplied by; it is a control too

    def prepare(self, stored: np.ndarray) -> np.ndarray:
        """From a block of the source to the columns that enter the regression."""
        if self.fill_gaps:
            gaps = np.isnan(stored)
            stored = np.where(gaps, means_without(gaps, stored), stored)
        return stored if self.taps is None else filtered(stored, self.taps)

    def split(self, columns: np.ndarray) -> Split:
        if self.treatment is None:
            return Split(*self.projection.directions(columns))
        # Both factors are in the model, so centring them changes only the rounding. With no
        # intercept, only the treatment can be centred.
        intercept = self.projection.intercept
        main_effects, _, centred_norms = self.projection.directions(columns)
        treatment, treatment_length = unit_rows(self.treatment[None], True)
        products = unit_rows(columns, intercept)[0] * treatment
        unit_residuals, lengths, _ = self.projection.directions(products)
        unit_residuals -= (
            np.einsum("it,it->i", unit_residuals, main_effects)[:, None] * main_effects
        )
        unit_residuals, shares = normalised(unit_residuals)
        return Split(
            unit_residuals,
            shares * lengths * centred_norms * treatment_length,
            centred_norms,
            main_effects,
        )


def means_without(gaps: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """(b, 1) for a block of b columns. One that is all gaps gets zero."""
    return (np.nansum(columns, axis=1) / np.maximum((~gaps).sum(axis=1), 1))[:, None]


def filtered(series: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Σⱼ taps[j] × the value j rows earlier, for the rows of (..., n) that have them all."""
    n, longest = series.shape[-1], len(taps) - 1
    total = taps[0] * series[..., longest:]
    for lag in range(1, len(taps)):
        total += taps[lag] * series[..., longest - lag : n - lag]
    return total
