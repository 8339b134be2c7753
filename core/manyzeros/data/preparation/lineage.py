"""Which columns were built from which, and so which of them would give an outcome away."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Descent:
    """Each child holds its parent's values from `first` to `last` periods ahead of its own row."""

    children: pd.Index
    parents: pd.Index
    first: int = 0
    last: int = 0
    enforced: bool = True  # format version 1 did not follow lags and leads
    sources: pd.Series | None = None  # of a formula's one child: see `formula_sources`


def giveaways(lineage: Sequence[Descent], outcome: str) -> pd.Index:
    """Columns that hold one of the outcome's sources, from the outcome's own period or later."""
    # How far a column reaches into the forbidden periods. Below zero it is an honest predictor.
    reach = -_first_used(lineage, outcome).clip(upper=1)  # the future is always forbidden
    for descent in lineage:
        reach = _carried(reach, descent.parents, descent.children, descent.last)
    return reach.index[reach >= 0]


def formula_sources(lineage: Sequence[Descent], rises_with: Mapping[str, bool]) -> pd.Series:
    """The period from which each source counts, given whether the result rises with each parent.

    Two uses that pull the same way add up, as in a two-period return, so the earlier counts. Of
    two that pull against each other the later counts, so that today's price may predict tomorrow's
    return.
    """
    sides: dict[bool, list[pd.Series]] = {}
    for parent, rises in rises_with.items():
        sides.setdefault(rises, []).append(_first_used(lineage, parent))
    earliest = [pd.concat(side).groupby(level=0).min() for side in sides.values()]
    return pd.concat(earliest).groupby(level=0).max()


def _first_used(lineage: Sequence[Descent], column: str) -> pd.Series:
    """For each source of the column, the period from which it counts."""
    periods, settled = pd.Series([0], index=[column]), []
    for descent in reversed(lineage):
        if descent.sources is None:
            periods = _carried(periods, descent.children, descent.parents, descent.first)
        elif descent.children[0] in periods.index:
            settled.append(descent.sources + periods[descent.children[0]])
    return pd.concat([periods, *settled]).groupby(level=0, sort=False).max()


def originals(lineage: Sequence[Descent], columns: pd.Index) -> pd.Index:
    """For each column, the one of the file that it alone was built from, or else itself."""
    names = columns.to_series()
    for descent in reversed(lineage):
        if descent.children.is_unique:
            names = names.map(pd.Series(descent.parents, descent.children)).fillna(names)
    return pd.Index(names)


def periods_ahead(lineage: Sequence[Descent]) -> dict[str, int]:
    """For each built column, how far beyond its own row its latest value lies. A lag's is < 0."""
    ahead: dict[str, int] = {}
    for descent in lineage:
        built: dict[str, int] = {}
        for child, parent in zip(descent.children.tolist(), descent.parents.tolist(), strict=True):
            reach = ahead.get(parent, 0) + descent.last
            built[child] = max(reach, built.get(child, reach))
        ahead |= built
    return ahead


def summed(lineage: Sequence[Descent], column: str) -> tuple[int, str | None]:
    """The periods in the rolling window that the column is, and the one series in it if any.

    A formula of windows is one too. With a one-period term, as in x − mean12(x), it is not.
    """
    for place in reversed(range(len(lineage))):
        descent = lineage[place]
        parents = descent.parents[descent.children == column].tolist()
        if parents and descent.last > descent.first:
            return descent.last - descent.first + 1, parents[0]
        if parents:
            windows = [summed(lineage[:place], parent) for parent in parents]
            return windows[0] if len(windows) == 1 else (min(each for each, _ in windows), None)
    return 1, None


def _carried(known: pd.Series, origins: pd.Index, targets: pd.Index, offset: int) -> pd.Series:
    """Pass each origin's number on to its target. A column keeps the largest that it gets."""
    linked = origins.isin(known.index)
    if not linked.any():
        return known
    passed = known.reindex(origins[linked]).set_axis(targets[linked]) + offset
    return pd.concat([known, passed]).groupby(level=0, sort=False).max()
