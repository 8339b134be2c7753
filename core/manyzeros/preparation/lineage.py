"""Track which columns were built from which, and so which would leak an outcome."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from manyzeros.frames import among

Periods = dict[str, int]  # by column
_FEW = 1000  # links, which are quicker to look up one by one


@dataclass(frozen=True, eq=False)
class Descent:
    """Each child holds its parent's values from `first` to `last` periods ahead of its own row."""

    children: pd.Index
    parents: pd.Index
    first: int = 0
    last: int = 0
    rises: np.ndarray | None = None  # for a formula: whether the child rises with that parent
    differenced: bool = False  # it holds the period before as well, which gives nothing away
    pooled: bool = False  # a summary of many columns, such as a scale's score

    def links(self) -> Iterable[tuple[str, str]]:
        return zip(self.children.tolist(), self.parents.tolist(), strict=True)

    def only(self, mask: np.ndarray) -> "Descent":
        if mask.all():
            return self
        rises = None if self.rises is None else self.rises[mask]
        return replace(self, children=self.children[mask], parents=self.parents[mask], rises=rises)


def pool_of(first_name: str) -> str:
    return f"\0pool of {first_name}"


def pooling(names: pd.Index, parents: pd.Index) -> tuple[Descent, Descent]:
    """Link every name to every parent, through one hidden column that keeps the links few."""
    pool = pd.Index([pool_of(names[0])])
    into = Descent(pool.repeat(len(parents)), parents)
    return into, Descent(names, pool.repeat(len(names)), pooled=True)


def _known(names: pd.Index, known: Collection[str]) -> np.ndarray:
    """Mark the names that are in `known`, at a cost that does not grow with its size."""
    if len(names) > len(known) + _FEW:
        return among(names, list(known))
    return np.array([name in known for name in names.tolist()], dtype=bool)


def ancestry(lineage: Sequence[Descent], columns: Iterable[str]) -> list[Descent]:
    """Return the links that lead to these columns, in the order of the steps."""
    needed, found = set(columns), []
    for descent in reversed(lineage):
        if (mask := _known(descent.children, needed)).any():
            found.append(descent.only(mask))
            needed.update(found[-1].parents.tolist())
    return found[::-1]


def with_sources(lineage: Sequence[Descent], columns: Collection[str]) -> set[str]:
    return set(columns).union(*(each.parents.tolist() for each in ancestry(lineage, columns)))


def giveaways(lineage: Sequence[Descent], outcome: str) -> list[str]:
    """List the columns that leak the outcome: they hold a source from its period or later."""
    # How far a column reaches into the forbidden periods. Below zero it is an honest predictor.
    # The future is always forbidden.
    reach = {name: -min(period, 1) for name, period in _first_used(lineage, outcome).items()}
    for descent in lineage:
        if (mask := _known(descent.parents, reach)).any():
            passed = [(c, reach[p] + descent.last) for c, p in descent.only(mask).links()]
            _merge(reach, passed, max)
    return [name for name, periods in reach.items() if periods >= 0]


def _first_used(lineage: Sequence[Descent], column: str) -> Periods:
    """Find the period from which each source of the column counts.

    In a formula, two uses that pull the same way add up, as in a two-period return, so the earlier
    counts. Of two that pull against each other the later counts, so that today's price may predict
    tomorrow's return.
    """
    descents = ancestry(lineage, [column])
    if not any(descent.first for descent in descents):
        return dict.fromkeys(with_sources(descents, [column]), 0)
    used: dict[str, Periods] = {}
    for descent in descents:
        sides: dict[tuple[str, bool], Periods] = {}
        for place, (child, parent) in enumerate(descent.links()):
            rises = descent.rises is None or bool(descent.rises[place])
            side, sources = sides.setdefault((child, rises), {}), used.get(parent, {parent: 0})
            _merge(side, sources.items(), max if descent.rises is None else min)
        for (child, _), side in sides.items():
            moved = ((name, period + descent.first) for name, period in side.items())
            _merge(used.setdefault(child, {child: 0}), moved, max)
    return used[column]


def _merge(into: Periods, more: Iterable[tuple[str, int]], pick: Callable[[int, int], int]) -> None:
    for name, period in more:
        into[name] = pick(period, into[name]) if name in into else period


def originals(lineage: Sequence[Descent], columns: pd.Index) -> pd.Index:
    """Trace each column to the one column of the file that it was built from, or else itself."""
    origins: dict[str, str] = {}
    for descent in lineage:
        if descent.children.is_unique and not descent.pooled:
            origins |= {child: origins.get(parent, parent) for child, parent in descent.links()}
    return pd.Index([origins.get(name, name) for name in columns.tolist()])


def periods_ahead(lineage: Sequence[Descent]) -> Periods:
    """Give each built column's furthest lead, in periods. It is negative for a lag."""
    ahead: Periods = {}
    for descent in lineage:
        built: Periods = {}
        _merge(built, ((c, ahead.get(p, 0) + descent.last) for c, p in descent.links()), max)
        ahead |= built
    return ahead


def summed(lineage: Sequence[Descent], column: str) -> tuple[int, str | None]:
    """Give the length of the rolling window that the column is, and its one series if any.

    A formula of windows is one too. With a one-period term, as in x − mean12(x), it is not.
    """
    windows: dict[str, tuple[int, str | None]] = {}
    for descent in ancestry(lineage, [column]):
        span = descent.last - descent.first + 1
        built: dict[str, tuple[int, str | None]] = {}
        for child, parent in descent.links():
            window = (span, parent) if span > 1 else windows.get(parent, (1, None))
            built[child] = (min(window[0], built[child][0]), None) if child in built else window
        windows |= built
    return windows.get(column, (1, None))
