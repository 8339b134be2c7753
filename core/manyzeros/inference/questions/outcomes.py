"""Which of many outcomes does one predictor affect?"""

from dataclasses import dataclass, field

import pandas as pd

from manyzeros.design.build import make_design
from manyzeros.design.inputs import ArrayLike, Matrix
from manyzeros.design.options import DesignOptions, rules_for
from manyzeros.inference.diagnostics import diagnose
from manyzeros.inference.grouping import Groups
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.reversal import NOUNS
from manyzeros.inference.run import run_max_test
from manyzeros.limits import check_resampling
from manyzeros.messages import rewording, sentences
from manyzeros.progress import Progress, part


@dataclass(frozen=True, eq=False)
class OutcomesResult:
    """The outcome of `outcomes_test`.

    Attributes
    ----------
    statistic, pvalue, pvalue_error : float
        For the hypothesis that the predictor is related to no outcome.
    n_obs, n_outcomes : int
        The rows that have the predictor and the controls, and the outcomes that were tested.
    notes : tuple of str
    """

    statistic: float
    pvalue: float
    pvalue_error: float
    n_obs: int
    n_outcomes: int
    notes: tuple[str, ...] = field(repr=False)
    _test: MaxTestResult = field(repr=False)

    def tidy(self) -> pd.DataFrame:
        """One row per outcome, fitted on its own rows.

        The columns are those of `max_test`, with `n_obs`, `std_dev`, and `control_mean` for a
        predictor with two values, or else `mean`.
        """
        return self._test.tidy().rename_axis("outcome")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals that hold every outcome's effect at once, with chance 1 − alpha."""
        with rewording(NOUNS):
            return self._test.conf_int(alpha).rename_axis("outcome")

    def by_group(self) -> pd.DataFrame:
        """One row per family of outcomes, as for `max_test`."""
        return self._test.by_group()


def outcomes_test(
    outcomes: Matrix,
    predictor: ArrayLike,
    controls: ArrayLike | None = None,
    *,
    clusters: ArrayLike | int | None = None,
    crossed_clusters: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    bend_controls: bool = False,
    groups: Groups | None = None,
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> OutcomesResult:
    """Test which of many outcomes a treatment or exposure is related to, beyond the controls.

    Parameters
    ----------
    outcomes : (n, k) array or DataFrame
        k may far exceed n. Each outcome keeps the rows where it has a value.
    predictor : (n,) numbers, or the names of two or more arms
        Of three or more arms, each is compared with the rest.

    The other parameters are those of `max_test`.

    Returns
    -------
    OutcomesResult
        With `pvalue`, `notes`, `tidy()`, `conf_int(alpha)` and `by_group()`.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> outcomes = np.random.default_rng(0).standard_normal((200, 50))
    >>> treated = np.arange(200) % 2
    >>> outcomes[:, 4] += treated
    >>> table = mz.outcomes_test(outcomes, treated).tidy()
    >>> table.query("pvalue_adjusted <= 0.01").index.tolist()
    ['x5']
    """
    check_resampling(n_resamples, seed)
    options = DesignOptions(
        sample_weight=sample_weight,
        fixed_effects=fixed_effects,
        crossed_clusters=crossed_clusters,
        bend_controls=bend_controls,
        reversed=True,
    )
    with rewording(NOUNS):
        design = make_design(
            predictor,
            outcomes,
            controls,
            clusters=clusters,
            options=options,
            rules=rules_for("own_rows"),
            progress=part(progress, 0, 0.1),
        )
        drawing = part(progress, 0.1, 1)
        test = run_max_test(
            design, "inverse_se", CORRECTED, n_resamples, seed, drawing, groups=groups
        )
    findings = diagnose(design, test.tidy(), "inverse_se", CORRECTED)
    notes = [*(note.reworded(NOUNS) for note in test.remarks), *(each.note for each in findings)]
    sizes = test.n_obs, test.n_candidates
    return OutcomesResult(
        test.statistic, test.pvalue, test.pvalue_error, *sizes, sentences(notes), test
    )
