"""Designs on which the calibration benchmarks found a test to miss its level."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.design.clustering import FEW_CLUSTERS
from manyzeros.design.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.design.options import clash
from manyzeros.design.projection import unit_rows
from manyzeros.inference.diagnostics.finding import Finding
from manyzeros.inference.methods import EXTENSIONS
from manyzeros.messages import Note, counted, listed, quoted

_SHORT_PANEL = 5  # rows a level, on average
_SMALL_ARM_SHARE, _SMALL_ARM_ROWS = 0.25, 100
_SHORT_SERIES, _PERSISTENT = 400, 0.8
_LEADERS_EXAMINED, _FEWEST_VALUES, _SKEWED, _UNEVEN = 50, 5, 1.0, 1.3
_FEW_CASES, _SPARSE_SHARE = 20, 0.1
_SMALL_GROUP = 10  # rows, up to which an odds ratio beside the group's own effect is clearly biased


def _n_controls(covariates: Covariates) -> int:
    """Dummies and absorbed levels included, the intercept not."""
    return covariates.projection.rank - covariates.projection.intercept


def too_many_controls(covariates: Covariates, method: str) -> bool:
    """Whether this is Hill's test, with so many controls that it rejects a true null too often."""
    if method in EXTENSIONS or covariates.features.clustered:
        return False
    return _n_controls(covariates) >= max(5, 0.08 * covariates.n)


def missed_levels(design: Design, method: str, leader: int) -> list[Finding | None]:
    return [
        _many_controls(design.covariates, method),
        _small_arm(design),
        _few_cases(design),
        _small_groups(design),
        _sparse_leader_in_clusters(design, leader)
        or _sparse_leader_of_a_small_class(design, leader),
        _persistent_leader(design, leader),
    ]


def _many_controls(covariates: Covariates, method: str) -> Finding | None:
    if not too_many_controls(covariates, method):
        return None
    text = (
        f"There are {counted(_n_controls(covariates), 'control')} for {covariates.n:,} rows. With "
        "so many, Hill's test rejects a true null too often. The corrected test allows for "
        "them."
    )
    return Finding(Note.warning("many_controls", text), "corrected")


def short_panel(design: Design) -> Finding | None:
    categories, features = design.model.controls.categories, design.features
    if not categories or features.clustered or features.family.stratified:
        return None
    if clash(replace(features, clustered=True)):
        return None
    unit = max(categories, key=lambda name: categories[name].max())
    rows_each = len(categories[unit]) / (categories[unit].max() + 1)
    if rows_each >= _SHORT_PANEL or categories[unit].max() + 1 < FEW_CLUSTERS:
        return None
    text = (
        f"Each {quoted(unit)} has its own effect, and only about {rows_each:.0f} rows. If the "
        "errors' variance is uneven, even the corrected test then rejects a true null too often. "
        f"Cluster by {quoted(unit)}."
    )
    return Finding(Note.warning("short_panel", text, [unit]), "cluster", unit)


def _small_arm(design: Design) -> Finding | None:
    if design.model.treatment is None:
        return None
    sizes = np.unique(design.model.treatment, return_counts=True)[1]
    if len(sizes) != 2 or sizes.min() >= min(_SMALL_ARM_SHARE * sizes.sum(), _SMALL_ARM_ROWS):
        return None
    text = (
        f"One arm of {quoted(design.facts.treatment)} has only {sizes.min():,} of the "
        f"{sizes.sum():,} rows. If its outcomes vary more than the other arm's, and strong main "
        "effects are not among the controls, false alarms can be about twice the level."
    )
    return Finding(Note.warning("small_arm", text, [str(design.facts.treatment)]), None)


def _few_cases(design: Design) -> Finding | None:
    n, ones = design.covariates.n, design.facts.n_events
    if not design.features.family.binary or ones is None or min(ones, n - ones) >= _FEW_CASES:
        return None
    if not (design.covariates.minority_counts < _SPARSE_SHARE * n).any():
        return None
    text = (
        f"The outcome's rarer value has only {counted(min(ones, n - ones), 'row')}, and some "
        "candidates are sparse dummies. The test is then conservative, so a large p says little."
    )
    return Finding(Note.warning("few_cases", text), None)


def _small_groups(design: Design) -> Finding | None:
    if not design.features.family.binary or design.facts.absorbed is None:
        return None
    name, levels = design.facts.absorbed
    if (rows_each := design.covariates.n / levels) > _SMALL_GROUP:
        return None
    text = (
        f"Each {quoted(name)} has its own effect, and only about {rows_each:.0f} rows. The odds "
        "ratios are then biased away from 1: their logarithms are too large by roughly "
        f"{1 / (rows_each - 1):.0%}. The p-values do not rest on them."
    )
    return Finding(Note.warning("small_groups", text, [name]), None)


def _sparse_leader_in_clusters(design: Design, leader: int) -> Finding | None:
    covariates, features = design.covariates, design.features
    sparse = covariates.minority_counts[leader] < _SPARSE_SHARE * covariates.n
    if not (features.family.censored and features.clustered and sparse):
        return None
    name = covariates.names[leader]
    text = (
        f"The leader, {quoted(name)}, is a sparse dummy. With such candidates, the clustered Cox "
        "test's false alarms can be about twice the level."
    )
    return Finding(Note.warning("sparse_leader", text, [name]), None)


def _sparse_leader_of_a_small_class(design: Design, leader: int) -> Finding | None:
    """The design is that of the class in which the leader differs most."""
    covariates, size = design.covariates, int(design.outcome.sum())
    sparse = covariates.minority_counts[leader] < _SPARSE_SHARE * covariates.n
    if not (design.features.classes and sparse and size < min(_FEW_CASES, covariates.n / 8)):
        return None
    name = covariates.names[leader]
    text = (
        f"The leader, {quoted(name)}, is a sparse dummy, and stands out in a class of only "
        f"{counted(size, 'row')}. False alarms can then be about twice the level. "
        "Merge small classes."
    )
    return Finding(Note.warning("sparse_leader", text, [name]), None)


def skewed_and_uneven(design: Design, table: pd.DataFrame) -> Finding | None:
    """Among many outcomes of two arms, the leaders that are skewed and more spread in one arm."""
    arms, covariates = np.unique(design.outcome), design.covariates
    if len(arms) != 2:
        return None
    own = table.loc[covariates.names]
    leaders = own["statistic"].abs().reset_index(drop=True).nlargest(_LEADERS_EXAMINED).index
    suspect = {}
    for name, values in zip(
        covariates.names[leaders], covariates.stored(leaders.to_numpy()), strict=True
    ):
        sides = [values[(design.outcome == arm) & ~np.isnan(values)] for arm in arms]
        if min(len(np.unique(side)) for side in sides) >= _FEWEST_VALUES:
            spreads = [np.subtract(*np.quantile(side, (0.8, 0.2))) for side in sides]
            scaled = np.concatenate([(side - side.mean()) / side.std() for side in sides])
            skewed = abs(np.mean(scaled**3)) > _SKEWED
            suspect[name] = skewed and max(spreads) > _UNEVEN * min(spreads)
    # A false flag is one whose wider arm happened to miss its tail, which hides the spread.
    typical = sum(suspect.values()) > len(suspect) / 2
    flagged = own.index[own["pvalue_adjusted"] <= 0.1]
    names = [name for name in suspect if name in flagged and (typical or suspect[name])]
    if not names:
        return None
    text = (
        f"Outcomes here are skewed, and more spread in one arm than the other. A difference in "
        f"spread alone can then be flagged as one in the mean. See whether {listed(names, 3)} "
        "would still lead in logs or ranks."
    )
    return Finding(Note.warning("skewed_and_uneven", text, names), None)


def _persistent_leader(design: Design, leader: int) -> Finding | None:
    covariates = design.covariates
    if not design.features.time_series or covariates.n >= _SHORT_SERIES:
        return None
    unfiltered = replace(covariates.pipeline, taps=None)
    column = unfiltered.prepare(unfiltered.source.read(covariates.positions[[leader]]))
    series, name = unit_rows(column, True)[0][0], covariates.names[leader]
    persistence = float(series[1:] @ series[:-1])
    if persistence < _PERSISTENT:
        return None
    text = (
        f"The leader, {quoted(name)}, is persistent (autocorrelation {persistence:.2f}), and there "
        f"are only {covariates.n:,} periods. If such candidates respond to past outcomes, false "
        "alarms at the 5% level are about 12% with 100 periods and 7% with 300."
    )
    return Finding(Note.warning("persistent_leader", text, [name]), None)
