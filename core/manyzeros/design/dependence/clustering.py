"""This module turns a caller's cluster labels, or a block length, into each row's cluster."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.design.controls.matrix import FixedEffects
from manyzeros.design.dependence.structures import Strata, combined_codes
from manyzeros.design.log import DesignLog
from manyzeros.frames import determines
from manyzeros.limits import check_count
from manyzeros.messages import InputError, counted, listed, quoted

FEW_CLUSTERS = 20
_DOMINANT_SHARE = 0.25
_USUAL_UNITS_IN_A_STRATUM = 4
# Beside the strata's own effects, centring m units leaves as little as (m − 2)/(m − 1) of the true
# variance, and nothing at all of a pair's. From this many on, it does as well as not centring.
_UNITS_BESIDE_EFFECTS = 10
_PERIOD_NAME = re.compile(r"(?i)(^|[\W_])(year|yr|quarter|month|week|date|period|time|wave)$")


def label_codes(column: pd.Series) -> np.ndarray:
    return as_category(column).cat.codes.to_numpy(dtype=np.int64)


def cluster_codes(
    clusters: pd.DataFrame | int,
    crossed: pd.Series | None,
    rows: np.ndarray,
    effects: FixedEffects,
    log: DesignLog,
    categories: Iterable[np.ndarray] = (),
) -> tuple[np.ndarray, np.ndarray | None, Strata | None]:
    """Return each row's cluster, its cluster in any second dimension, and any survey strata.

    `categories` are the codes of the categorical controls.
    """
    strata = None
    if isinstance(clusters, pd.DataFrame):
        codes, stratifiers = _combined(clusters[rows], log)
        if stratifiers:
            strata = _strata(clusters, stratifiers, rows)
            obstacle = _why_not_stratified(strata, codes, crossed, [*effects.factors, *categories])
            _note_strata(strata, codes, stratifiers, obstacle, log)
            strata = None if obstacle else strata
    else:
        check_count("The number of rows in a block", clusters, 1, 2**31)
        codes = np.arange(rows.sum()) // clusters
        log.facts.block_length = int(clusters)
        text = (
            f"Consecutive blocks of {counted(clusters, 'row')} serve as clusters. This allows "
            "only roughly for dependence over time, and too little when it is strong."
        )
        log.remark("blocks", text)
    if crossed is None:
        _check_sizes(codes, effects, log)
        return codes, None, strata
    other = _second_dimension(codes, crossed, effects, log)
    _check_sizes(max(codes, other, key=np.max), effects, log)
    return codes, other, None


def _second_dimension(
    codes: np.ndarray, column: pd.Series, effects: FixedEffects, log: DesignLog
) -> np.ndarray:
    other, facts = label_codes(column), log.facts
    first, second = listed(facts.cluster_columns) or "the blocks", quoted(column.name)
    for numerators, outer, name in ((other, codes, first), (codes, other, second)):
        if determines(effects.counted(numerators), effects.counted(outer)):
            raise InputError(
                f"Two-way clusters must cross, but of {first} and {second}, one lies within the "
                f"other. Cluster by {name} alone."
            )
    counts = int(codes.max()) + 1, int(other.max()) + 1
    facts.crossed_clusters, facts.cluster_counts = str(column.name), counts
    text = (
        f"Errors may be correlated within {first} ({counted(counts[0], 'cluster')}) and within "
        f"{second} ({counts[1]:,}). Where they are, few clusters in either leave little power."
    )
    log.remark("two_way_clusters", text, (*facts.cluster_columns, str(column.name)))
    return other


def _check_sizes(codes: np.ndarray, effects: FixedEffects, log: DesignLog) -> None:
    sizes = np.unique(effects.counted(codes), return_counts=True)[1]
    n = int(sizes.sum())
    apart = ", apart from rows that the fixed effects fit exactly" if n < len(codes) else ""
    if len(sizes) < 2:
        raise InputError(
            f"All rows fall in one cluster{apart}, and at least two are needed. "
            "Choose another cluster column, or shorter blocks."
        )
    if len(sizes) < FEW_CLUSTERS:
        text = (
            f"There are only {len(sizes)} clusters{apart}. With fewer than {FEW_CLUSTERS}, "
            "p-values are coarse and false alarms can exceed the level."
        )
        log.warn("few_clusters", text)
    largest = sizes.max()
    usual = (n - largest) / (len(sizes) - 1)
    if largest >= _DOMINANT_SHARE * n and largest >= 3 * usual:
        text = (
            f"One cluster holds {largest:,} of the {n:,} rows{apart}. The test then rests on "
            "that cluster, and false alarms can far exceed the level. Check whether the verdict "
            "survives without it, or use finer clusters if its parts are independent."
        )
        log.warn("dominant_cluster", text, log.facts.cluster_columns)


def _combined(labels: pd.DataFrame, log: DesignLog) -> tuple[np.ndarray, list[str]]:
    """Return a cluster for each combination of labels, and the columns that define the strata."""
    names = log.facts.cluster_columns = tuple(labels.columns)
    columns = [label_codes(labels[name]) for name in names]
    codes = combined_codes(columns)
    if len(columns) == 1:
        return codes, []
    count, levels = int(codes.max()) + 1, [int(column.max()) + 1 for column in columns]
    # Units may be numbered afresh in each stratum, so labels that cross are not always two-way.
    crossed = count > max(levels)
    one_row_each = count >= 0.9 * len(codes)
    if crossed and (one_row_each or any(_is_period(labels[name]) for name in names)):
        raise InputError(
            f"{listed(names)} cross each other. Several columns can only identify one cluster, "
            "such as a sampling unit within its stratum. For two-way clusters, give one of them "
            "as the crossed clusters."
        )
    if crossed and min(levels) > _USUAL_UNITS_IN_A_STRATUM:
        text = (
            f"{listed(names)} cross each other. This is not two-way clustering: rows that share "
            "only one label count as independent. If they are not, make one the crossed clusters."
        )
        log.warn("crossed_clusters", text, names)
    unit = names[-1] if crossed else names[-1 - int(np.argmax(levels[::-1]))]
    return codes, [name for name in names if name != unit]


def _strata(labels: pd.DataFrame, stratifiers: list[str], rows: np.ndarray) -> Strata:
    """Count each stratum's units before any rows are left out, as for a survey's subpopulation."""
    sampled = rows | labels.notna().all(axis="columns").to_numpy()
    columns = {name: label_codes(labels[name][sampled]) for name in labels.columns}
    codes = combined_codes([columns[name] for name in stratifiers])
    firsts = np.unique(combined_codes(list(columns.values())), return_index=True)[1]
    return Strata(codes[rows[sampled]], np.bincount(codes[firsts]))


def _why_not_stratified(
    strata: Strata, clusters: np.ndarray, crossed: pd.Series | None, factors: list[np.ndarray]
) -> str | None:
    """Say why the standard errors cannot be stratified, or return None if they can."""
    if crossed is not None:
        return "the clusters are two-way"
    if (strata.units[strata.codes] == 1).all():
        return "each holds a single cluster"
    of_units = strata.of_units(clusters)
    few = np.bincount(of_units)[strata.codes] < _UNITS_BESIDE_EFFECTS
    own_effects = (determines(f, strata.codes) and not determines(f, clusters) for f in factors)
    if few.mean() > 0.5 and any(own_effects):
        return (
            "the model has an effect for each. With so few clusters in a stratum, stratified "
            "errors would then be too small"
        )
    return None


def _note_strata(
    strata: Strata,
    clusters: np.ndarray,
    stratifiers: list[str],
    obstacle: str | None,
    log: DesignLog,
) -> None:
    names, used = log.facts.cluster_columns, np.unique(strata.codes)
    text = f"Each combination of {listed(names)} is one cluster, {clusters.max() + 1:,} in all. "
    if obstacle:
        text += f"The strata of {listed(stratifiers)} only tell clusters apart, since {obstacle}."
    else:
        log.facts.n_strata = len(used)
        text += (
            f"Robust standard errors compare the clusters within each stratum of "
            f"{listed(stratifiers)}, {len(used):,} in all. The bootstrap, behind the test and its "
            "joint intervals, does not use the strata."
        )
        if alone := int(np.sum(strata.units[used] == 1)):
            text += (
                " A cluster that is alone in its stratum is compared with the mean of all "
                f"clusters. That applies to {alone:,} of them."
            )
    log.remark("nested_clusters", text, names)


def _is_period(column: pd.Series) -> bool:
    dated = column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)
    return dated or bool(_PERIOD_NAME.search(str(column.name)))
