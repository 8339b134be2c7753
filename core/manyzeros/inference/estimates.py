"""Each candidate's coefficient and standard errors, fitted alone beside the controls."""

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.design import Design
from manyzeros.inference.refits import with_refits
from manyzeros.messages import Note


def estimates(design: Design, statistics: np.ndarray) -> tuple[pd.DataFrame, list[Note]]:
    """`estimate`, `std_error` and `std_error_robust` by candidate, and notes on them.

    Logistic, Poisson and Cox outcomes gain more columns, for which `statistics` pick the leaders.
    """
    covariates, fits = design.covariates, design.fits
    freedom = covariates.n - covariates.projection.rank - 1 - fits.has_main_effect
    to_units = norm(design.residuals) / covariates.lengths
    unexplained = np.maximum(1 - fits.correlations**2 - fits.main_correlations**2, 0)
    classical = np.sqrt(unexplained / freedom) * to_units
    factor = covariates.dependence.small_sample_factor(freedom)
    robust = np.sqrt(fits.robust_variances * factor) * to_units
    columns = {
        "estimate": design.null + fits.correlations * to_units,
        "std_error": robust if design.features.weighted else classical,
        "std_error_robust": robust,
    }
    table = pd.DataFrame(columns, index=covariates.names.rename("candidate"))
    if design.features.family == "linear":
        return table, []
    return with_refits(table, design, statistics)
