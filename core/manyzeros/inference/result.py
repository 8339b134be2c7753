"""What the max-test returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from manyzeros.inference.base_model import BaseModel
from manyzeros.inference.grouping import MAX_DEFAULT_GROUPS
from manyzeros.inference.intervals import Inversion
from manyzeros.inference.methods import Method
from manyzeros.inference.pvalues import critical_value
from manyzeros.inference.resampling.sample import Sampling
from manyzeros.inference.statistics.overall import Reference, Statistic
from manyzeros.messages import InputError, Note, counted, sentences


@dataclass(frozen=True, eq=False)
class MaxTestResult:
    """The outcome of `max_test`.

    `statistic`, `pvalue`, `null_distribution` and `critical_value` describe the overall statistic
    that was chosen. Whichever it was, `pvalue_adjusted` and `conf_int` are the maximum's, so a sum
    can reject while no single candidate is flagged.

    Attributes
    ----------
    statistic : float
        For "max", the largest weighted estimate in absolute value, Tₙ. For "sum", the sum of their
        squares. For "adaptive", −log₁₀ of the smaller of those two tests' p-values.
    pvalue, pvalue_error : float
        (1 + draws at or above the statistic) / (draws + 1), and its Monte Carlo standard error.
        The error is zero when every sign pattern of a few clusters was enumerated. It is an upper
        bound for the folded draws of a table of over 4,000 rows.
    null_distribution : numpy.ndarray
        The statistic in each draw.
    statistic_name : "max", "sum" or "adaptive"
    maximum, sum_of_squares
        Each part's own `statistic`, `pvalue`, `null_distribution` and `critical_value(alpha)`.
        `sum_of_squares` is None for "max".
    n_obs, n_candidates, n_groups : int
        The rows, the candidates (dummies included) and the groups that were used.
    notes : tuple of str
        Every row or column left out, and every warning.
    """

    statistic: float
    pvalue: float
    pvalue_error: float
    null_distribution: np.ndarray = field(repr=False)
    n_obs: int
    n_candidates: int
    statistic_name: Statistic = field(repr=False)
    maximum: Reference = field(repr=False)
    sum_of_squares: Reference | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    remarks: tuple[Note, ...] = field(repr=False)
    method: Method = field(repr=False)
    enumerated: bool = field(repr=False)  # the draws are every sign pattern of the clusters
    sampling: Sampling = field(repr=False)  # how the draws were made
    pieces: pd.DataFrame | None = field(repr=False)  # by candidate, and class, arm or bend
    _table: pd.DataFrame = field(repr=False)
    _groups: pd.DataFrame | None = field(repr=False)
    _inversion: Inversion | None = field(repr=False)
    _base: BaseModel = field(repr=False)
    _family: str = field(repr=False)
    _description: str = field(repr=False)
    # A caller's columns by argument, but for the candidates, against which `confirm` checks others.
    _given: Mapping[str, pd.DataFrame] | None = field(default=None, repr=False, kw_only=True)
    _spreads: pd.Series | None = field(default=None, repr=False, kw_only=True)

    @property
    def n_groups(self) -> int:
        return 0 if self._groups is None else len(self._groups)

    @property
    def has_intervals(self) -> bool:
        return self._inversion is not None

    @property
    def has_qvalues(self) -> bool:
        return bool(self._table["qvalue"].notna().all())

    @property
    def floor(self) -> float:
        """The least p that the draws can give. Zero if they are every possible one."""
        return 0.0 if self.enumerated else 1 / (len(self.null_distribution) + 1)

    @property
    def floor_limit(self) -> float:
        """A p below this is at the floor. It lies halfway to the next p, clear of rounding."""
        return 1.5 * self.floor

    @property
    def at_floor(self) -> bool:
        """Whether no draw reached the statistic, so that p is only an upper bound."""
        return self.pvalue < self.floor_limit

    def with_remarks(self, remarks: tuple[Note, ...]) -> Self:
        return replace(self, remarks=remarks, notes=sentences(remarks))

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value that `statistic` must exceed for p ≤ alpha.

        Returns
        -------
        float
            Infinite if there are too few draws to reject at `alpha`.
        """
        return critical_value(self.null_distribution, alpha)

    def tidy(self) -> pd.DataFrame:
        """One row per candidate, in column order, each fitted alone beside the controls.

        Returns
        -------
        pandas.DataFrame
            `estimate` and `std_error`; the signed and weighted `statistic`; `pvalue_adjusted`,
            which controls the family-wise error (FWER); `std_error_robust` (HC1, or CR1 with
            clusters; NaN where too few rows or clusters decide the estimate); the unadjusted
            `pvalue`; and `qvalue`, which controls the false
            discovery rate (FDR). The last two are NaN unless the weights are "inverse_se". On
            their own rows, candidates have `n_obs`. With classes, arms or curves, the statistic
            has no sign, and `piece` names the class, arm or line that the estimate is for.

        Examples
        --------
        >>> import numpy as np, manyzeros as mz
        >>> rng = np.random.default_rng(0)
        >>> x = rng.standard_normal((200, 50))
        >>> result = mz.max_test(x[:, 2] + rng.standard_normal(200), x, method="corrected")
        >>> result.tidy().query("qvalue <= 0.01").index.tolist()
        ['x3']
        """
        return self.by_candidate()

    def by_candidate(self) -> pd.DataFrame:
        """The table of the test itself, which a question's own `tidy` may lay out otherwise."""
        return self._table.copy()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals that hold every candidate's coefficient at once, with chance 1 − alpha.

        Some interval excludes the null exactly when `maximum.pvalue` ≤ alpha. Stepping down can
        flag further candidates, whose intervals hold the null.

        Returns
        -------
        pandas.DataFrame
            `lower` and `upper`, by candidate. An end is infinite where the data cannot bound it,
            as for a very rare dummy, or when there are too few draws to reject at `alpha`.

        Raises
        ------
        InputError
            If the outcome's family is not linear.

        Examples
        --------
        >>> import numpy as np, manyzeros as mz
        >>> rng = np.random.default_rng(0)
        >>> x = rng.standard_normal((200, 50))
        >>> result = mz.max_test(x[:, 2] + rng.standard_normal(200), x, method="corrected")
        >>> lower, upper = result.conf_int(0.05).loc["x3"]
        >>> 0 < lower < 1 < upper
        True
        """
        return self.intervals(alpha)

    def intervals(self, alpha: float) -> pd.DataFrame:
        """Those of `conf_int`, in the rows of `by_candidate`."""
        if self.pieces is not None:
            raise InputError(
                "With classes, arms or curves a candidate has several coefficients, and so no "
                "interval. The table gives the standard error of the one that it shows."
            )
        if self._inversion is None:
            raise InputError(
                f"Simultaneous intervals need a linear outcome, and this one is {self._family}. "
                "The table gives the leaders' ratios, each with an interval of its own."
            )
        below, above = self._inversion.margins(self.maximum.critical_value(alpha))
        estimates = self._table["estimate"]
        return pd.DataFrame({"lower": estimates - below, "upper": estimates + above})

    def base_model(self, alpha: float = 0.05) -> pd.DataFrame:
        """The outcome's fit on the controls alone, with any treatment, on the rows of the test.

        The treatment's row is its average effect. Fixed effects, and a category of over 50 levels,
        are in the model but have no rows. Main effects that the test took out are not in it.

        Returns
        -------
        pandas.DataFrame
            By term: `estimate`, `std_error` and `std_error_robust`, as in `tidy`; then `pvalue`
            and the 1 − alpha interval from `lower` to `upper`. These use the robust error, but
            for a logistic or Cox model without clusters or weights. Families other than the
            linear add `ratio`, `ratio_lower` and `ratio_upper`. The fit is in `attrs`: `n_obs`,
            and `r_squared` with `residual_sd`, or `log_likelihood`.

        Raises
        ------
        InputError
            If the outcome has three or more classes.

        Examples
        --------
        >>> import numpy as np, manyzeros as mz
        >>> rng = np.random.default_rng(0)
        >>> x, age = rng.standard_normal((200, 50)), rng.standard_normal(200)
        >>> result = mz.max_test(3 + 2 * age + rng.standard_normal(200), x, age)
        >>> result.base_model()["estimate"].round().tolist()
        [3.0, 2.0]
        """
        return self._base.table(alpha)

    def by_group(self) -> pd.DataFrame:
        """One row per group, in the order given, tested with the chosen statistic.

        Returns
        -------
        pandas.DataFrame
            `size`; the `statistic` within the group; its `pvalue`; `pvalue_adjusted`, which bounds
            the chance of flagging any null group; and the strongest member, `leader`. Groups that
            list members also have the number `listed`, and how many of those `matched`.

        Raises
        ------
        InputError
            If there are no groups.

        Examples
        --------
        >>> import numpy as np, manyzeros as mz
        >>> rng = np.random.default_rng(0)
        >>> x = rng.standard_normal((200, 50))
        >>> groups = {"first": ["x1", "x2", "x3"], "forties": "x4?"}
        >>> result = mz.max_test(x[:, 2] + rng.standard_normal(200), x, groups=groups)
        >>> result.by_group().query("pvalue_adjusted <= 0.01")["leader"].to_dict()
        {'first': 'x3'}
        """
        if self._groups is None:
            raise InputError(
                "This test has no groups. Name them with `groups`. Without it, they are the "
                f"categories with several dummies, if there are at most {MAX_DEFAULT_GROUPS}."
            )
        return self._groups.copy()

    def summary(self) -> str:
        """The hypothesis, the result, the five leading candidates, and any warnings.

        Returns
        -------
        str
        """
        warnings = sentences(note for note in self.remarks if note.urgent)
        return "\n\n".join([self.overview(), *dict.fromkeys(warnings)])

    def overview(self) -> str:
        """The summary without its warnings."""
        strongest = np.argsort(-np.abs(self._table["statistic"].to_numpy()), kind="stable")[:5]
        table = self._table.iloc[strongest].dropna(axis="columns", how="all")
        parts = f"That is its floor, so report p <= {self.pvalue:.4g}.\n" * self.at_floor
        if self.sum_of_squares is not None:
            parts += (
                f"Alone, the sum has p = {self.sum_of_squares.pvalue:.4g} and the maximum "
                f"p = {self.maximum.pvalue:.4g}. Adjusted p-values are the maximum's.\n"
            )
        return (
            f"{self._description}\n"
            "H0: given the controls, no candidate's coefficient departs from the null\n"
            f"n = {self.n_obs:,}, k = {self.n_candidates:,}, "
            f"{counted(len(self.null_distribution), 'draw')}\n"
            f"T = {self.statistic:.4g}, p = {self.pvalue:.4g} "
            f"(Monte Carlo s.e. {self.pvalue_error:.2g})\n{parts}\n"
            "Leading candidates, each fitted alone beside the controls:\n"
            f"{table.to_string(float_format='{:.4g}'.format)}"
        )
