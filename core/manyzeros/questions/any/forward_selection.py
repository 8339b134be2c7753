"""Which candidates matter on their own?"""

from manyzeros.analysis.arrays import Names, looked_over
from manyzeros.design.build import Study, options_from
from manyzeros.design.families import FamilyName
from manyzeros.design.inputs.arrays import ArrayLike, Matrix
from manyzeros.design.inputs.events import Censored
from manyzeros.design.options import Missing, Shape, rules_for
from manyzeros.inference.selection import SelectionResult, select
from manyzeros.messages import InputError, raise_warnings
from manyzeros.progress import Progress
from manyzeros.specification.analysis import QuestionName


def forward_selection(
    y: ArrayLike,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    alpha: float = 0.05,
    max_steps: int = 20,
    intercept: bool = True,
    clusters: ArrayLike | int | None = None,
    family: FamilyName = "linear",
    event: ArrayLike | None = None,
    censored: Censored = None,
    treatment: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    crossed_clusters: ArrayLike | None = None,
    adjust_main_effects: bool | None = None,
    missing: Missing | None = None,
    shape: Shape = "linear",
    bend_controls: bool = False,
    time_series: bool = False,
    horizon: int = 1,
    independent_rows: bool = False,
    as_is: Names = (),
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> SelectionResult:
    """Make the leader a control until the small-sample max-test no longer rejects.

    Any choice that no longer passes beside the others is then dropped.

    Parameters
    ----------
    alpha : float
        The level of each step's test.
    max_steps : int
        The most candidates to choose.

    The other parameters are those of `max_test`.

    Returns
    -------
    SelectionResult
        With `selected`, `pvalue`, `notes`, `tidy()` and `final_model()`.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal((200, 100)) + rng.standard_normal((200, 1))
    >>> y = 2 * x[:, 0] + x[:, 1] + rng.standard_normal(200)
    >>> mz.forward_selection(y, x, alpha=0.01, n_resamples=999).selected
    ['x1', 'x2']
    """
    if y is None or candidates is None:
        raise InputError("An outcome and at least one candidate are needed. One of them is None.")
    options = options_from(locals())
    rules = rules_for(missing)
    study = Study(y, candidates, controls, intercept, 0.0, clusters, options, rules)
    question: QuestionName = "any" if treatment is None else "heterogeneity"
    first = study.design(study.only_outcome)
    first = looked_over(question, first, as_is, independent_rows, censored, rules)
    result = select(study, first, alpha, max_steps, n_resamples, seed, progress)
    raise_warnings(result.remarks)
    return result
