"""Did units drift apart before they adopted a policy?"""

from typing import cast

from manyzeros.analysis.arrays import Names, answer, looked_over
from manyzeros.analysis.question import Settings
from manyzeros.design.inputs.arrays import ArrayLike, aligned_frames
from manyzeros.design.inputs.events import Censored, censored_values
from manyzeros.limits import check_resampling
from manyzeros.messages import InputError, raise_warnings
from manyzeros.progress import Progress, part
from manyzeros.questions.pretrends.statistics import PretrendResult, lead_design


def pretrend_test(
    y: ArrayLike,
    controls: ArrayLike | None = None,
    *,
    unit: ArrayLike,
    time: ArrayLike,
    adoption: ArrayLike,
    never: Censored = None,
    leads: int = 5,
    clusters: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    as_is: Names = (),
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> PretrendResult:
    """Test for trends before a policy that units adopt at different times.

    Parameters
    ----------
    unit : (n,) labels
    time : (n,) numbers or dates
        Units and periods get fixed effects.
    adoption : (n,) numbers or dates
        The unit's date of adoption: the period that holds it is the first treated one. For a unit
        that never adopts it may be missing, "never", or a code such as 0 or 9999. A column that
        changes within a unit is a policy instead, which is 0 until the unit is treated.
    never : value or values, optional
        Values of `adoption` that mean that a unit never adopts. Where a code such as 0 is also a
        period, give it here, or say with `as_is="never_or_date"` that it is a date.
    leads : int
        How many periods before adoption to test. Fewer are, if no earlier ones would be left to
        compare them with.
    clusters : (n,) labels, optional
        By default, the unit.
    fixed_effects : (n,) or (n, f) labels, optional
        Any beyond those of the unit and the period.

    The other parameters are those of `max_test`.

    Returns
    -------
    PretrendResult
        With `pvalue`, `notes`, `tidy(alpha)`, `conf_int(alpha)` and `drift(alpha)`.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> state, year = np.divmod(np.arange(600), 10)
    >>> adopted = np.array([5, 7, np.nan])[state % 3]
    >>> y = 3 * (year == adopted - 1) + np.random.default_rng(0).standard_normal(600)
    >>> result = mz.pretrend_test(y, unit=state, time=year, adoption=adopted, leads=3)
    >>> result.pvalue <= 0.01, int(result.tidy()["estimate"].idxmax())
    (True, 1)
    """
    check_resampling(n_resamples, seed)
    if any(each is None for each in (y, unit, time, adoption)):
        raise InputError("An outcome, a unit, a time and an adoption column are all needed.")
    given = {"y": y, "controls": controls, "unit": unit, "time": time, "adoption": adoption}
    others = {"clusters": clusters, "sample_weight": sample_weight, "fixed_effects": fixed_effects}
    frames, notes = aligned_frames(given | others)
    design = lead_design(frames, leads, censored_values(never), notes, part(progress, 0, 0.2))
    settings = Settings(n_resamples, seed)
    result = answer("pretrends", looked_over("pretrends", design, as_is), settings, progress, 0.2)
    raise_warnings(result.remarks)
    return cast(PretrendResult, result)
