"""Do these fixed effects matter? A factor's levels are the candidates."""

from numbers import Integral
from typing import Any, cast

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.design.build import Design, make_design
from manyzeros.design.inputs import ArrayLike, aligned_frames
from manyzeros.design.options import DesignOptions
from manyzeros.frames import determines
from manyzeros.inference.diagnostics import diagnose
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.limits import check_resampling
from manyzeros.messages import InputError, Note, quoted
from manyzeros.progress import Progress, part

# Small levels are the point here, and no other model is offered.
_EXPECTED = ("rare_dummies", "row_dominates_leader", "fitting_family", "likely_weight")
_SORTED = 1 / 3  # of the neighbouring rows share a level; in pairs it is a half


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
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> MaxTestResult:
    """Test whether a factor's levels need intercepts of their own, in a linear model.

    Each level is a 0/1 candidate in the corrected test. The adaptive statistic finds many small
    effects as well as a few large ones. Errors that persist within a level count as its effect.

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
    labels = as_category(frames["factor"].iloc[:, 0])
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
        ),
        progress=part(progress, 0, 0.1),
    )
    labels = labels[design.rows]
    remarks += level_notes(labels, design)
    drawing = part(progress, 0.1, 1)
    result = run_max_test(
        design, "inverse_se", CORRECTED, n_resamples, seed, drawing, statistic=statistic, groups={}
    )
    found = (each.note for each in diagnose(design, result.tidy(), "inverse_se", CORRECTED))
    notes = (*remarks, *result.remarks, *found)
    return result.with_remarks(tuple(n for n in notes if not is_expected(n, labels, design)))


def factor_problem(labels: pd.Series) -> str | None:
    name, count = quoted(labels.name), labels.nunique()
    if count < 2:
        return f"{name} has fewer than two levels, so there is nothing to compare. Choose another."
    if count == labels.count():
        return (
            f"Each level of {name} has a single row, so its effect cannot be told from that row's "
            "error. Choose a column whose labels repeat."
        )
    return None


def held_whole(factor: object) -> str:
    return (
        f"Each level of {quoted(factor)} lies within one cluster. Clusters allow for whatever "
        "their rows share, a level's effect included, so the test could find nothing."
    )


def level_notes(labels: pd.Series, design: Design) -> list[Note]:
    """`labels` are on the design's rows. A design that cannot answer is refused."""
    if design.features.classes:
        raise InputError(
            f"{quoted(design.facts.outcome)} has three or more classes, so a level has no one "
            "effect on it. Choose an outcome that is a number, or has two levels."
        )
    if problem := factor_problem(labels):
        raise InputError(problem)
    codes, share = pd.factorize(labels)[0], 0.0
    for dimension in design.covariates.dependence.dimensions if design.features.clustered else ():
        spans = pd.Series(dimension.groups).groupby(codes).transform("nunique")
        share = max(share, float((spans == 1).mean()))
    if share == 1:
        raise InputError(f"{held_whole(labels.name)} Leave out the clusters.")
    if share <= 0.5:
        return []
    text = (
        f"{share:.0%} of the rows are in levels of {quoted(labels.name)} that lie within one "
        "cluster. The test cannot see those levels' effects, so a large p says little."
    )
    return [Note.warning("levels_within_clusters", text, [str(labels.name)])]


def is_expected(note: Note, labels: pd.Series, design: Design) -> bool:
    """Whether it only describes the levels, or their effects, as a fault."""
    codes = pd.factorize(labels)[0]
    if note.code in ("serial_correlation", "overlapping_sum"):
        return bool(np.mean(codes[1:] == codes[:-1]) >= _SORTED)
    if note.code in ("correlated_within_units", "short_panel"):
        return determines(codes, design.model.controls.categories[note.columns[0]])
    return note.code in _EXPECTED
