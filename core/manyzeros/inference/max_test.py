"""Hill's max-test."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.build import Design, make_design
from manyzeros.design.inputs import ArrayLike
from manyzeros.inference.diagnostics import diagnose
from manyzeros.inference.methods import EXTENSIONS, Method, make_scheme
from manyzeros.inference.pvalues import critical_value, monte_carlo_error
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.weights import fixed_gains
from manyzeros.limits import check_resampling
from manyzeros.messages import Note, counted, sentences
from manyzeros.progress import Progress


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


def max_test(
    y: ArrayLike,
    candidates: ArrayLike,
    controls: ArrayLike = None,
    *,
    weights: str | ArrayLike = "inverse_se",
    method: Method = "wild",
    intercept: bool = True,
    null: ArrayLike = 0.0,
    clusters: ArrayLike = None,
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> MaxTestResult:
    """Test whether any of many candidates matters for `y`, beyond the controls.

    Parameters
    ----------
    y : (n,) array or Series
        The outcome: numbers, or two levels.
    candidates : (n, k) array or DataFrame
        k may far exceed n. Text columns become dummies.
    controls : (n, p) array or DataFrame, optional
        Variables that are in every model.
    weights : "inverse_se", "flat", "standardised" or (k,) positive numbers
        Flat weights depend on the candidates' units. "standardised" is flat weights on
        candidates scaled to unit standard deviation.
    method : "wild", "multiplier", "corrected" or "permutation"
        The first two are Hill's; "multiplier" over-rejects in small samples. The others are
        extensions, and "corrected" holds its level best.
    intercept : bool
        Whether a constant joins the controls.
    null : float or (k,) numbers
        The coefficients under the null.
    clusters : (n,) labels or int, optional
        Each row's cluster, or the number of rows in each consecutive block.
    n_resamples, seed : int
        The number of draws, and the seed that fixes them.
    progress : callable, optional
        Called with the share done. An exception that it raises cancels the test.

    Raises
    ------
    InputError
        If the input cannot be used. Incomplete rows and unusable candidates are left out
        instead, and listed in the result's `notes`.

    References
    ----------
    J. B. Hill, "Testing Many Zero Restrictions in a High Dimensional Linear Regression
    Setting", arXiv:2301.09172.
    """
    check_resampling(n_resamples, seed)
    design = make_design(y, candidates, controls, intercept=intercept, null=null, clusters=clusters)
    result = run_max_test(design, weights, method, n_resamples, seed, progress)
    findings = diagnose(design, result.tidy(), weights, method)
    return result.with_remarks((*result.remarks, *(found.note for found in findings)))


def run_max_test(
    design: Design,
    weights: str | ArrayLike,
    method: Method,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
) -> MaxTestResult:
    covariates = design.covariates
    named = isinstance(weights, str)
    gains = fixed_gains(covariates, design.weights(weights))
    draws = bootstrap(
        make_scheme(method, covariates),
        design.residuals,
        gains,
        n_resamples,
        np.random.default_rng(seed),
        step_down=True,
        progress=progress,
    )
    length = norm(design.residuals)
    freedom = covariates.n - covariates.projection.rank - 1
    unexplained = np.maximum(1 - (draws.inner / length) ** 2, 0)
    table = pd.DataFrame(
        {
            "estimate": draws.inner / covariates.lengths,
            "std_error": length * np.sqrt(unexplained / freedom) / covariates.lengths,
            "statistic": draws.statistics,
            "pvalue_adjusted": draws.pvalues_adjusted,
        },
        index=covariates.names.rename("candidate"),
    )
    draws.maxima.flags.writeable = False
    origin = "an extension, not Hill's" if method in EXTENSIONS else "Hill's"
    remarks = (
        *design.remarks,
        *_method_notes(method, covariates.n_clusters, draws.exact, draws.pvalue, n_resamples),
    )
    return MaxTestResult(
        statistic=draws.statistic,
        pvalue=draws.pvalue,
        pvalue_error=0.0 if draws.exact else monte_carlo_error(draws.pvalue, len(draws.maxima)),
        null_distribution=draws.maxima,
        n_obs=covariates.n,
        n_candidates=covariates.k,
        notes=sentences(remarks),
        remarks=remarks,
        method=method,
        enumerated=draws.exact,
        _table=table,
        _description=f"Max-test: {weights if named else 'given'} weights, {method} ({origin})",
    )


def _method_notes(
    method: Method, n_clusters: int, exact: bool, pvalue: float, n_resamples: int
) -> list[Note]:
    notes = []
    if exact:
        patterns = 2 ** (n_clusters - 1)
        text = (
            f"All {patterns:,} distinct sign patterns of the {n_clusters} clusters were "
            f"enumerated, so p cannot fall below {1 / patterns:.2g}."
        )
        notes.append(Note.warning("enumerated", text))
    elif pvalue * (n_resamples + 1) < 1.5:
        text = "No draw reached the statistic, so p is at its floor. More draws may lower it."
        notes.append(Note.remark("pvalue_at_floor", text))
    if method == "multiplier":
        text = "The multiplier bootstrap rejects a true null too often in small samples."
        notes.append(Note.remark("method_over_rejects", text))
    if n_clusters:
        text = "The p-values allow for the clusters. The table's OLS standard errors do not."
        notes.append(Note.remark("unclustered_errors", text))
    if n_clusters and method != "corrected":
        text = "With clusters, Hill's bootstrap is very conservative. Prefer the corrected one."
        notes.append(Note.remark("method_conservative", text))
    return notes
