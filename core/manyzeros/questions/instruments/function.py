"""What is the effect, using instruments?"""

from numbers import Real
from typing import Literal, cast

import numpy as np

from manyzeros.analysis.arrays import Names, answer, looked_over
from manyzeros.analysis.question import Settings
from manyzeros.design.build import make_design
from manyzeros.design.inputs.arrays import ArrayLike, Matrix
from manyzeros.design.options import DesignOptions, rules_for
from manyzeros.limits import check_resampling
from manyzeros.messages import InputError, raise_warnings
from manyzeros.progress import Progress, part
from manyzeros.questions.instruments.statistics import NOUNS, InstrumentResult


def instrument_test(
    y: ArrayLike,
    endogenous: ArrayLike,
    instruments: Matrix,
    controls: ArrayLike | None = None,
    *,
    null: float = 0.0,
    intercept: bool = True,
    clusters: ArrayLike | int | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    missing: Literal["drop_rows"] | None = None,
    bend_controls: bool = False,
    independent_rows: bool = False,
    as_is: Names = (),
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> InstrumentResult:
    """Test the effect of `endogenous` on `y`, however weak or many the instruments are.

    Parameters
    ----------
    endogenous : (n,) numbers or two levels
    instruments : (n, k) array or DataFrame
        k may exceed n.
    null : float
        The effect under the null.
    missing : "drop_rows", optional
        Instruments need complete rows. This accepts losing over a tenth of the rows to their gaps.

    The other parameters are those of `max_test`.

    Returns
    -------
    InstrumentResult
        With `pvalue`, `notes`, `conf_set(alpha)`, `first_stage` and `two_stage`.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> z, hidden = rng.standard_normal((200, 300)), rng.standard_normal(200)
    >>> d = z[:, 0] + hidden
    >>> y = 2 * d + hidden + rng.standard_normal(200)
    >>> [(lower, upper)] = mz.instrument_test(y, d, z, n_resamples=999).conf_set(0.01)
    >>> 1 < lower < 2 < upper < 3
    True
    """
    check_resampling(n_resamples, seed)
    if endogenous is None or not (isinstance(null, Real) and np.isfinite(null)):
        raise InputError("Give an endogenous variable, and one finite number as the null.")
    options = DesignOptions(
        sample_weight=sample_weight,
        fixed_effects=fixed_effects,
        bend_controls=bend_controls,
        endogenous=endogenous,
        null_effect=float(null),
        independent_rows=independent_rows,
        nouns=NOUNS,
    )
    rules = rules_for(missing)
    design = make_design(
        y,
        instruments,
        controls,
        intercept=intercept,
        clusters=clusters,
        options=options,
        rules=rules,
        progress=part(progress, 0, 0.05),
    )
    design = looked_over("instruments", design, as_is, independent_rows, rules=rules)
    result = answer("instruments", design, Settings(n_resamples, seed), progress, 0.05)
    raise_warnings(result.remarks)
    return cast(InstrumentResult, result)
