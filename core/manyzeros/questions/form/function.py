"""Is the model's form right? The controls' own bends and products are the candidates."""

from dataclasses import replace
from numbers import Integral
from typing import Any

from manyzeros.analysis.arrays import Names, answer, looked_over
from manyzeros.analysis.question import Settings
from manyzeros.design.build import make_design
from manyzeros.design.families import FamilyName
from manyzeros.design.inputs.arrays import ArrayLike, aligned_frames
from manyzeros.design.inputs.events import Censored, censored_values
from manyzeros.design.options import DesignOptions
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.limits import check_resampling
from manyzeros.messages import InputError, raise_warnings
from manyzeros.progress import Progress, part
from manyzeros.questions.form.terms import FurtherTerms


def form_test(
    y: ArrayLike,
    controls: ArrayLike,
    *,
    intercept: bool = True,
    clusters: ArrayLike | int | None = None,
    family: FamilyName = "linear",
    event: ArrayLike | None = None,
    censored: Censored = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    crossed_clusters: ArrayLike | None = None,
    bend_controls: bool = False,
    time_series: bool = False,
    statistic: Statistic = "max",
    independent_rows: bool = False,
    as_is: Names = (),
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> MaxTestResult:
    """Test whether a model that is linear in its controls lacks a bend or a product of them.

    The candidates are the two bends of each control's natural cubic spline, "x (U-bend)" and
    "x (S-bend)", and each pair's product, "a:b". The test is the small-sample one.

    Parameters
    ----------
    controls : (n, p) array or DataFrame
        The model's variables. Each level of a text column enters the products.
    bend_controls : bool
        The model has the bends already, and only the products are tested.

    The other parameters are those of `max_test`.

    Returns
    -------
    MaxTestResult
        As from `max_test`. A bend's estimate is for one standard deviation of it.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> z = rng.standard_normal((300, 4))
    >>> y = z.sum(axis=1) + z[:, 0] * z[:, 2] + rng.standard_normal(300)
    >>> mz.form_test(y, z, n_resamples=999).tidy()["statistic"].abs().idxmax()
    'z1:z3'
    """
    check_resampling(n_resamples, seed)
    if y is None or controls is None:
        raise InputError("An outcome and at least one control are needed. One of them is None.")
    blocks = isinstance(clusters, Integral)
    columns: dict[str, Any] = {
        "y": y,
        "controls": controls,
        "clusters": None if blocks else clusters,
        "event": event,
        "sample_weight": sample_weight,
        "fixed_effects": fixed_effects,
        "exposure": exposure,
        "entry": entry,
        "crossed_clusters": crossed_clusters,
    }
    frames, remarks = aligned_frames(columns)
    if frames["controls"].columns.empty:
        raise InputError("controls has no columns. Give the model's variables.")
    y, controls, labels = frames.pop("y"), frames.pop("controls"), frames.pop("clusters", None)
    columns = dict(frames)
    options = DesignOptions(
        family,
        time_series=time_series,
        bend_controls=bend_controls,
        independent_rows=independent_rows,
        censored=censored_values(censored),
        **columns,
    )
    design = make_design(
        y,
        FurtherTerms(controls, intercept, not bend_controls).values,
        controls,
        intercept=intercept,
        clusters=clusters if blocks else labels,
        options=options,
        progress=part(progress, 0, 0.1),
    )
    design = replace(design, observations=(*remarks, *design.observations))
    design = looked_over("form", design, as_is, independent_rows, censored)
    result = answer("form", design, Settings(n_resamples, seed, statistic=statistic), progress, 0.1)
    raise_warnings(result.remarks)
    return result
