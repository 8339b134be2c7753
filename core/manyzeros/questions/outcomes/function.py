"""Which of many outcomes does one predictor affect?"""

from typing import cast

from manyzeros.analysis.arrays import Names, answer, looked_over
from manyzeros.analysis.question import Settings
from manyzeros.design.build import make_design
from manyzeros.design.inputs.arrays import ArrayLike, Matrix
from manyzeros.design.options import DesignOptions, rules_for
from manyzeros.inference.grouping import Groups
from manyzeros.limits import check_resampling
from manyzeros.messages import raise_warnings
from manyzeros.progress import Progress, part
from manyzeros.questions.outcomes import Outcomes, OutcomesResult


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
    independent_rows: bool = False,
    as_is: Names = (),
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
        independent_rows=independent_rows,
        many_outcomes=True,
        nouns=Outcomes.nouns,
    )
    design = make_design(
        predictor,
        outcomes,
        controls,
        clusters=clusters,
        options=options,
        rules=rules_for("own_rows"),
        progress=part(progress, 0, 0.1),
    )
    design = looked_over("outcomes", design, as_is, independent_rows)
    result = answer("outcomes", design, Settings(n_resamples, seed, groups=groups), progress, 0.1)
    raise_warnings(result.remarks)
    return cast(OutcomesResult, result)
