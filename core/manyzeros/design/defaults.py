"""What a design does where the user has not said. Every route takes its defaults from here."""

from dataclasses import replace

import pandas as pd

from manyzeros.design.controls.encoding import LARGE_SECOND_FACTOR
from manyzeros.design.dependence.clustering import FEW_CLUSTERS
from manyzeros.design.options import Features, clash
from manyzeros.frames import determines, numeric_mask

_SHORT_PANEL = 5  # rows a level, below which its effects upset the unclustered test


def with_main_effects_decided(features: Features, chosen: bool | None) -> Features:
    """Left in, strong main effects cost a treatment's test most of its power."""
    if chosen is None:
        chosen = features.treatment and not clash(replace(features, adjusts_main_effects=True))
    return replace(features, adjusts_main_effects=chosen)


def allows_own_rows(features: Features, effects: pd.DataFrame) -> bool:
    """On own rows, a second large fixed effect would become as many dense controls."""
    large = sum(column.nunique() > LARGE_SECOND_FACTOR for _, column in effects.items())
    absorbs_two = large > 1 and features.family.linear
    return not absorbs_two and not clash(replace(features, own_rows=True))


def default_clusters(
    features: Features, effects: pd.DataFrame, controls: pd.DataFrame, tested: pd.Series | None
) -> tuple[str, ...]:
    """The fixed effects to cluster by, if no clusters are given: none, one or two.

    An effect takes out its level's mean, and leaves any correlation over time. A Cox model's
    strata are no such effects. `tested` is a factor whose own levels are in question.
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
