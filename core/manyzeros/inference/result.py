"""What the max-test returns."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from manyzeros.inference.methods import Method
from manyzeros.inference.pvalues import critical_value
from manyzeros.messages import Note, counted, sentences


@dataclass(frozen=True, eq=False)
class MaxTestResult:
    """The outcome of `max_test`.

    Attributes
    ----------
    statistic : float
        The largest weighted estimate in absolute value, Tₙ.
    pvalue, pvalue_error : float
        (1 + draws at or above Tₙ) / (draws + 1), and its Monte Carlo standard error. The error is
        zero when every sign pattern of a few clusters was enumerated.
    null_distribution : numpy.ndarray
        The statistic in each draw.
    n_obs, n_candidates : int
        The rows and the candidates, dummies included, that were used.
    notes : tuple of str
        Every row or column left out, and every warning.
    """

    statistic: float
    pvalue: float
    pvalue_error: float
    null_distribution: np.ndarray = field(repr=False)
    n_obs: int
    n_candidates: int
    notes: tuple[str, ...] = field(repr=False)
    remarks: tuple[Note, ...] = field(repr=False)
    method: Method = field(repr=False)
    enumerated: bool = field(repr=False)  # the draws are every sign pattern of the clusters
    _table: pd.DataFrame = field(repr=False)
    _description: str = field(repr=False)

    def with_remarks(self, remarks: tuple[Note, ...]) -> "MaxTestResult":
        return replace(self, remarks=remarks, notes=sentences(remarks))

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value that Tₙ must exceed for p ≤ alpha; infinite if there are too few draws."""
        return critical_value(self.null_distribution, alpha)

    def tidy(self) -> pd.DataFrame:
        """One row per candidate, in column order.

        `estimate` and `std_error` are those of OLS on the controls and that candidate alone;
        `statistic` is signed and weighted; `pvalue_adjusted` is the step-down p-value.
        """
        return self._table.copy()

    def summary(self) -> str:
        """The hypothesis, the result and the five leading candidates, as text."""
        strongest = np.argsort(-np.abs(self._table["statistic"].to_numpy()), kind="stable")[:5]
        leaders = self._table.iloc[strongest].to_string(float_format="{:.4g}".format)
        return (
            f"{self._description}\n"
            "H0: given the controls, no candidate's coefficient departs from the null\n"
            f"n = {self.n_obs:,}, k = {self.n_candidates:,}, "
            f"{counted(len(self.null_distribution), 'draw')}\n"
            f"T = {self.statistic:.4g}, p = {self.pvalue:.4g} "
            f"(Monte Carlo s.e. {self.pvalue_error:.2g})\n\n"
            f"Leading candidates, each fitted alone beside the controls:\n{leaders}"
        )
