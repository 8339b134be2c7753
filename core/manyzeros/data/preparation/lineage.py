"""Which columns were built from which, and so which of them would give an outcome away."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Descent:
    """Each child holds its parent's values from `first` to `last` periods ahead of its own row."""

    children: pd.Index
    parents: pd.Index
    first: int = 0
    last: int = 0
    heeded: bool = True  # format version 1 did not follow lags and leads


def giveaways(lineage: Sequence[Descent], outcome: str) -> pd.Index:
    """Columns that hold one of the outcome's sources, from the outcome's own period or later."""
    # How far a column reaches into the forbidden periods. Below zero it is an honest predictor.
    reach = -_first_forbidden(lineage, outcome)
    for descent in lineage:
        reach = _carried(reach, descent.parents, descent.children, descent.last)
    return reach.index[reach >= 0]


def _first_forbidden(lineage: Sequence[Descent], outcome: str) -> pd.Series:
    """For each source of the outcome. The future is forbidden, however far ahead the outcome is.

    Of a source that is used twice the later use counts, so that today's price may predict
    tomorrow's return.
    """
    periods = pd.Series([0], index=[outcome])
    for descent in reversed(lineage):
        periods = _carried(periods, descent.children, descent.parents, descent.first)
    return periods.clip(upper=1)


def _carried(known: pd.Series, origins: pd.Index, targets: pd.Index, offset: int) -> pd.Series:
    """Pass each origin's number on to its target. A column keeps the largest that it gets."""
    linked = origins.isin(known.index)
    if not linked.any():
        return known
    passed = known.reindex(origins[linked]).set_axis(targets[linked]) + offset
    return pd.concat([known, passed]).groupby(level=0, sort=False).max()
