"""Each candidate's coefficient and standard errors, when it is fitted alone beside the controls."""

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.build import Design
from manyzeros.messages import Note


def estimates(design: Design, statistics: np.ndarray) -> tuple[pd.DataFrame, list[Note]]:
    """`estimate`, `std_error` and `std_error_robust` by candidate, and notes on them.

    `statistics` say which candidates lead.
    """
    covariates, length = design.covariates, norm(design.residuals)
    outcome = design.residuals / length
    inner, robust = np.empty(covariates.k), np.empty(covariates.k)
    for block in covariates.blocks():
        units = covariates.units(block)
        inner[block] = units @ outcome
        parts = units * (outcome - inner[block, None] * units)
        robust[block] = (covariates.dependence.totals(parts) ** 2).sum(axis=1)
    freedom = covariates.n - covariates.projection.rank - 1
    robust *= covariates.dependence.small_sample_factor(freedom)
    to_units = length / covariates.lengths
    columns = {
        "estimate": inner * to_units,
        "std_error": np.sqrt(np.maximum(1 - inner**2, 0) / freedom) * to_units,
        "std_error_robust": np.sqrt(robust) * to_units,
    }
    return pd.DataFrame(columns, index=covariates.names.rename("candidate")), []
