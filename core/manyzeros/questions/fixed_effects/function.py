"""Do these fixed effects matter?"""

from dataclasses import replace
from numbers import Integral
from typing import Any, cast

from manyzeros.analysis.arrays import Names, answer, looked_over
from manyzeros.analysis.question import Settings
from manyzeros.data.kinds import without_order
from manyzeros.design.build import make_design
from manyzeros.design.inputs.arrays import ArrayLike, aligned_frames
from manyzeros.design.options import DesignOptions
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.limits import check_resampling
from manyzeros.messages import InputError, raise_warnings
from manyzeros.progress import Progress, part
from manyzeros.questions.fixed_effects.levels import factor_problem


def fixed_effects_test(
    y: ArrayLike,
    factor: ArrayLike,
    controls: ArrayLike | None = None,
    *,
    clusters: ArrayLike | int | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    bend_controls: bool = False,
    statistic: Statistic = "adaptive",
    independent_rows: bool = False,
    as_is: Names = (),
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> MaxTestResult:
    """Test whether a factor's levels need intercepts of their own, in a linear model.

    Each level is a 0/1 candidate in the small-sample max-test. The adaptive statistic finds
    many small effects as well as a few large ones. Errors that persist within a level count as
    its effect.

    Parameters
    ----------
    factor : (n,) labels
        Such as the person or the firm. Numbers are labels too.
    clusters : (n,) or (n, c) labels, or int, optional
        They must lie within the levels or cut across them, and not hold whole ones.
    fixed_effects : (n,) or (n, f) labels, optional
        Others, which are in the model whatever the test finds.

    The other parameters are those of `max_test`.

    Returns
    -------
    MaxTestResult
        As from `max_test`. A level's estimate is its distance from the rest, given the controls.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> firm = np.arange(600) % 150
    >>> y = rng.standard_normal(150)[firm] + rng.standard_normal(600)
    >>> mz.fixed_effects_test(y, firm, n_resamples=999).pvalue < 0.01
    True
    """
    check_resampling(n_resamples, seed)
    if y is None or factor is None:
        raise InputError("An outcome and a factor are needed. One of them is None.")
    blocks = isinstance(clusters, Integral)
    columns: dict[str, Any] = {
        "y": y,
        "factor": factor,
        "controls": controls,
        "clusters": None if blocks else clusters,
        "sample_weight": sample_weight,
        "fixed_effects": fixed_effects,
    }
    frames, remarks = aligned_frames(columns)
    labels = without_order(frames["factor"].iloc[:, 0])
    if problem := factor_problem(labels):
        raise InputError(problem)
    design = make_design(
        frames["y"],
        labels,
        frames.get("controls"),
        clusters=cast(int, clusters) if blocks else frames.get("clusters"),
        options=DesignOptions(
            sample_weight=frames.get("sample_weight"),
            fixed_effects=frames.get("fixed_effects"),
            bend_controls=bend_controls,
            independent_rows=independent_rows,
            tests_levels=True,
        ),
        progress=part(progress, 0, 0.1),
    )
    design = replace(design, observations=(*remarks, *design.observations))
    design = looked_over("fixed_effects", design, as_is, independent_rows)
    settings = Settings(n_resamples, seed, statistic=statistic, groups={})
    result = answer("fixed_effects", design, settings, progress, 0.1)
    raise_warnings(result.remarks)
    return result
