"""This module holds a design's defaults, which the library, the shell and the app all share."""

from dataclasses import replace

import pandas as pd

from manyzeros.design.controls.encoding import LARGE_SECOND_FACTOR
from manyzeros.design.dependence.clustering import FEW_CLUSTERS
from manyzeros.design.options import Features, clash
from manyzeros.frames import determines, numeric_mask

_SHORT_PANEL = 5  # rows a level, below which its effects upset the unclustered test


def with_main_effects_decided(features: Features, chosen: bool | None) -> Features:
    """Adjust for prognostic covariates by default, or a treatment's test has far less power."""
    if chosen is None:
        chosen = features.treatment and not clash(replace(features, adjusts_main_effects=True))
    return replace(features, adjusts_main_effects=chosen)


def allows_own_rows(features: Features, effects: pd.DataFrame) -> bool:
    """Say whether each candidate can be fitted on its available cases.

    Not with a second large fixed effect, whose levels would all become dense controls.
    """
    large = sum(column.nunique() > LARGE_SECOND_FACTOR for _, column in effects.items())
    absorbs_two = large > 1 and features.family.linear
    return not absorbs_two and not clash(replace(features, own_rows=True))


def default_clusters(
    features: Features, effects: pd.DataFrame, controls: pd.DataFrame, tested: pd.Series | None
) -> tuple[str, ...]:
    """Choose up to two fixed effects to cluster by, if the user gave no clusters.

    A fixed effect removes each group's mean, but not serial correlation within the group. A Cox
    model's strata do not count. `tested` is a factor whose own levels are being tested.
    """
    if features.clustered or features.family.stratified or clash(replace(features, clustered=True)):
        return ()
    factors = {
        str(name): column
        for name, column in controls.loc[:, ~numeric_mask(controls)].items()
        if column.count() < _SHORT_PANEL * column.nunique()
    } | {str(name): column for name, column in effects.items()}
    # A level of one row is fitted exactly, and so is no cluster.
    sizes = {name: int((column.value_counts() > 1).sum()) for name, column in factors.items()}
    chosen: list[str] = []
    # The coarsest come first, since its clusters hold those of any effect nested in it.
    for name in sorted(sizes, key=sizes.__getitem__):
        covered = any(_is_nested(factors[name], factors[other]) for other in chosen)
        # Clusters that held the tested levels whole would assume their effects away.
        hides = tested is not None and _is_nested(tested, factors[name])
        if sizes[name] >= FEW_CLUSTERS and not (covered or hides):
            chosen.append(name)
    two_way = not clash(replace(features, clustered=True, crossed=True))
    return tuple(sorted(chosen, key=sizes.__getitem__, reverse=True)[: 1 + two_way])


def _is_nested(inner: pd.Series, outer: pd.Series) -> bool:
    known = (inner.notna() & outer.notna()).to_numpy()
    return not known.any() or determines(inner[known], outer[known])
