"""Estimates the natural way round, where the candidates are outcomes of one predictor.

A partial correlation is symmetric, so the test itself is the small-sample one on the predictor.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.candidates.pipeline import Split
from manyzeros.design.dependence.structures import Variance
from manyzeros.design.design import Design
from manyzeros.inference.collapse import Collapse
from manyzeros.inference.estimates import small_sample_factors
from manyzeros.inference.intervals import BlendTerms, Inversion
from manyzeros.inference.resampling.sample import Sample
from manyzeros.messages import Note
from manyzeros.threads import in_parallel


@dataclass(frozen=True, eq=False)
class Reversal:
    """Each outcome at unit length, fitted on the predictor's residuals at unit mean square."""

    design: Design
    numerators: np.ndarray
    predictor_squares: np.ndarray  # on the outcome's own rows, with the controls removed there
    robust_variances: np.ndarray  # of the slope, as HC1 or CR1; NaN where it has collapsed

    @classmethod
    def of(cls, design: Design, terms: BlendTerms | None = None) -> "Reversal":
        """Any `terms` are measured in the same pass, for the intervals."""
        covariates, variance = design.covariates, Variance.of(design.covariates.dependence)
        residuals = design.residuals * np.sqrt(covariates.n) / norm(design.residuals)
        numerators, squares, robust = np.empty((3, covariates.k))
        rule = Collapse(covariates.projection, covariates.dependence)
        corrections, freedom = (
            small_sample_factors(design),
            design.fits.freedom(covariates.projection),
        )

        def measure(block: slice, split: Split) -> None:
            own = residuals[None] if split.own_rows is None else split.own_rows.residuals(residuals)
            numerators[block], squares[block] = split.partialled @ residuals, np.sum(own**2, axis=1)
            slopes = own / squares[block, None]
            left = split.partialled - numerators[block, None] * slopes
            robust[block] = variance.of_sums(left * slopes) * corrections[block]
            classical = np.sum(left**2, axis=1) / freedom[block] / squares[block]
            directions = own / np.sqrt(squares[block, None])
            errors = np.sqrt([robust[block], classical])
            collapsed = rule.found(directions, [directions], corrections[block], *errors)
            robust[block][collapsed] = np.nan
            if terms is not None:
                at_estimate, moving = left * residuals, slopes * residuals
                terms.measure(
                    block, split.partialled, lambda by: (by.totals(at_estimate), by.totals(moving))
                )

        if not design.fits.gaps.any():  # the partialled outcomes that are kept will then do
            covariates = replace(covariates, pipeline=replace(covariates.pipeline, own_rows=False))
        covariates.revisit(measure)
        return cls(design, numerators, squares, robust)

    @property
    def _to_units(self) -> np.ndarray:
        covariates = self.design.covariates
        return np.asarray(covariates.lengths * np.sqrt(covariates.n) / norm(self.design.residuals))

    @property
    def _unexplained(self) -> np.ndarray:
        return np.asarray(np.maximum(1 - self.numerators**2 / self.predictor_squares, 0))

    def table(self) -> pd.DataFrame:
        design, covariates, squares = self.design, self.design.covariates, self.predictor_squares
        classical = self._unexplained / design.fits.freedom(covariates.projection) / squares
        robust = self.robust_variances
        columns = {
            "estimate": self.numerators / squares * self._to_units,
            "std_error": np.sqrt(robust if design.features.weighted else classical)
            * self._to_units,
            "std_error_robust": np.sqrt(robust) * self._to_units,
            "n_obs": covariates.n - design.fits.gaps,
        }
        return pd.DataFrame(columns | _descriptives(design), covariates.names.rename("candidate"))

    def inversion(self, sample: Sample, terms: BlendTerms) -> Inversion:
        """Invert the test of each outcome less an effect times the predictor."""
        blended = terms.blended(self._unexplained, self.predictor_squares)
        return Inversion.of(sample, self._to_units / self.predictor_squares, *blended)


def reversed_estimates(design: Design, *_: object) -> tuple[pd.DataFrame, list[Note]]:
    return Reversal.of(design).table(), []


def _descriptives(design: Design) -> dict[str, np.ndarray]:
    """Return each outcome's s.d. and mean, or its control-arm mean if there are two arms."""
    covariates, predictor, weights = design.covariates, design.outcome, design.model.sample_weights
    weights = np.ones(covariates.n) if weights is None else weights
    two_arms = len(np.unique(predictor)) == 2 and not design.features.classes
    shown = weights * (predictor == predictor.min()) if two_arms else weights
    means, deviations = np.empty((2, covariates.k))

    def describe(block: slice) -> None:
        stored = covariates.stored(block)
        seen = ~np.isnan(stored)
        values, total, count = np.where(seen, stored, 0.0), seen @ weights, seen.sum(axis=1)
        means[block] = values @ shown / (seen @ shown)
        values -= (values @ weights / total)[:, None] * seen
        deviations[block] = np.sqrt(values**2 @ weights / total * count / (count - 1))

    in_parallel(describe, covariates.blocks(), covariates.n * covariates.k)
    return {"control_mean" if two_arms else "mean": means, "std_dev": deviations}
