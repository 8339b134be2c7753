"""From a caller's cluster labels, or a block length, to each row's cluster."""

import re

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.design.account import Account
from manyzeros.design.fixed_effects import FixedEffects
from manyzeros.limits import check_count
from manyzeros.messages import InputError, counted, listed, quoted

FEW_CLUSTERS = 20
_DOMINANT_SHARE = 0.25
_USUAL_UNITS_IN_A_STRATUM = 4
_PERIOD_NAME = re.compile(r"(?i)(^|[\W_])(year|yr|quarter|month|week|date|period|time|wave)$")


def label_codes(column: pd.Series) -> np.ndarray:
    return as_category(column).cat.codes.to_numpy(dtype=np.int64)


def cluster_codes(
    clusters: pd.DataFrame | int, rows: np.ndarray, effects: FixedEffects, account: Account
) -> np.ndarray:
    if isinstance(clusters, pd.DataFrame):
        codes = _combined(clusters[rows], account)
    else:
        check_count("The number of rows in a block", clusters, 1, 2**31)
        codes = np.arange(rows.sum()) // clusters
        account.facts.block_length = int(clusters)
        text = (
            f"Consecutive blocks of {counted(clusters, 'row')} serve as clusters. This allows "
            "only roughly for dependence over time, and too little when it is strong."
        )
        account.remark("blocks", text)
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
        account.warn("few_clusters", text)
    largest = sizes.max()
    usual = (n - largest) / (len(sizes) - 1)
    if largest >= _DOMINANT_SHARE * n and largest >= 3 * usual:
        text = (
            f"One cluster holds {largest:,} of the {n:,} rows{apart}. The test then rests on "
            "that cluster, and false alarms can far exceed the level. Check whether the verdict "
            "survives without it, or use finer clusters if its parts are independent."
        )
        account.warn("dominant_cluster", text, account.facts.cluster_columns)
    return codes


def _combined(labels: pd.DataFrame, account: Account) -> np.ndarray:
    """One cluster for each combination of labels, as for sampling units within strata."""
    names = account.facts.cluster_columns = tuple(labels.columns)
    columns = [label_codes(labels[name]) for name in names]
    codes = columns[0]
    if len(columns) == 1:
        return codes
    for finer in columns[1:]:
        codes = np.unique(codes * (finer.max() + 1) + finer, return_inverse=True)[1]
    count, levels = int(codes.max()) + 1, [int(column.max()) + 1 for column in columns]
    # Units may be numbered afresh in each stratum, so labels that cross are not always two-way.
    crossed = count > max(levels)
    one_row_each = count >= 0.9 * len(codes)
    if crossed and (one_row_each or any(_is_period(labels[name]) for name in names)):
        raise InputError(
            f"{listed(names)} cross each other, and two-way clusters are not supported. Several "
            "columns can only identify one cluster, such as a sampling unit within its stratum. "
            "Cluster by one of them."
        )
    strata = 0 if crossed else int(np.argmin(levels))
    account.facts.n_strata = levels[strata]
    text = (
        f"Each combination of {listed(names)} is one cluster, {count:,} in all. Any gain from "
        f"stratifying by {quoted(names[strata])} is ignored, which is conservative."
    )
    account.remark("nested_clusters", text, names)
    if crossed and min(levels) > _USUAL_UNITS_IN_A_STRATUM:
        text = (
            f"{listed(names)} cross each other. This is not two-way clustering: rows that share "
            "only one label count as independent. If they are not, cluster by that column alone."
        )
        account.warn("crossed_clusters", text, names)
    return codes


def _is_period(column: pd.Series) -> bool:
    dated = column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)
    return dated or bool(_PERIOD_NAME.search(str(column.name)))
