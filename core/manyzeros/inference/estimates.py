"""Each candidate's coefficient and standard errors, fitted alone beside the controls."""

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.covariates import Covariates, column_blocks
from manyzeros.design.design import Design
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.inference.refits import with_refits
from manyzeros.messages import Note, listed


def estimates(design: Design, statistics: np.ndarray) -> tuple[pd.DataFrame, list[Note]]:
    """`estimate`, `std_error` and `std_error_robust` by candidate, and notes on them.

    Logistic, Poisson and Cox outcomes gain more columns, for which `statistics` pick the leaders.
    """
    covariates, fits = design.covariates, design.fits
    freedom = covariates.n - covariates.projection.rank - 1 - fits.has_main_effect
    to_units = norm(design.residuals) / covariates.lengths
    unexplained = np.maximum(1 - fits.correlations**2 - fits.main_correlations**2, 0)
    classical = np.sqrt(unexplained / freedom) * to_units
    factor = design.model.controls.effects.small_sample_factor(
        covariates.dependence, covariates.projection.rank, 1 + fits.has_main_effect
    )
    robust = np.sqrt(fits.robust_variances * factor) * to_units
    columns = {
        "estimate": design.null + fits.correlations * to_units,
        "std_error": robust if design.features.weighted else classical,
        "std_error_robust": robust,
    }
    table = pd.DataFrame(columns, index=covariates.names.rename("candidate"))
    notes: list[Note] = []
    if isinstance(family := design.features.family, ScoreTest):
        table, notes = with_refits(table, design, family, statistics)
    if (confined := _dummies_in_one_cluster(covariates)).any():
        robust_columns = ["std_error_robust", "ratio_lower", "ratio_upper"]
        robust_columns += ["std_error"] * design.features.weighted
        table.loc[confined, table.columns.intersection(robust_columns)] = np.nan
        names = covariates.names[confined]
        text = (
            f"All the ones, or all the zeros, of {listed(names)} lie in a single cluster. A "
            "clustered standard error means nothing for such a dummy, so it is left blank."
        )
        notes.append(Note.remark("dummy_in_one_cluster", text, names))
    return table, notes


def _dummies_in_one_cluster(covariates: Covariates) -> np.ndarray:
    confined = np.zeros(covariates.k, dtype=bool)
    if covariates.clusters is None:
        return confined
    for dimension in covariates.dependence.dimensions:
        largest = np.bincount(dimension.groups).max()
        suspects = np.flatnonzero(covariates.minority_counts <= largest)
        for block in column_blocks(len(suspects), covariates.n):
            values = covariates.raw(suspects[block])
            for level in (0, 1):
                totals = dimension.totals((values == level).astype(float))
                confined[suspects[block]] |= np.count_nonzero(totals, axis=1) == 1
    return confined
