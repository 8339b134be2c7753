"""Rows that are counted twice, and ids whose rows are taken to be independent."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.analysis.specification import Analysis
from manyzeros.data.copies import differing_columns, first_copies
from manyzeros.data.identifiers import TIME_NAME
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.design.build import Design
from manyzeros.messages import Note, counted, in_the_shell, listed, quoted

REPEATED_ROWS = "repeated_rows"  # its columns are those in which the copies may differ
REPEATED_RECORDS = "repeated_records"  # this and the next name the id
REPEATING_ID = "repeating_id"
REPEATS = (REPEATED_ROWS, REPEATED_RECORDS, REPEATING_ID)
_FEWEST_IDS = 8
_MOST_TRIED = 20
_PROBE_COLUMNS = 60
_NOTABLE_SHARE = 0.05  # of the rows, or of the statistic's variance
_BY_CHANCE = 3.09  # standard errors: one time in a thousand


def repeating_ids(prepared: Prepared, rows: pd.Index) -> list[str]:
    """The ids that several of these rows share, finest first. A period is none."""
    sizes = {}
    for name in _ids(prepared):
        column = prepared.data[name].loc[rows]
        is_period = TIME_NAME.search(name) and not name.lower().endswith("id")
        if not is_period and _FEWEST_IDS <= (size := column.nunique()) < column.count():
            sizes[name] = size
    return sorted(sizes, key=sizes.__getitem__, reverse=True)


def _ids(prepared: Prepared) -> list[str]:
    return prepared.kinds.index[prepared.kinds == "identifier"][:_MOST_TRIED].tolist()


def repeat_note(analysis: Analysis, prepared: Prepared, design: Design) -> Note | None:
    """One at most. Clusters allow for repeats, and a subject's spells are meant to repeat."""
    roles, rows = analysis.roles, design.row_labels
    if roles.cluster is not None or roles.entry is not None or design.facts.outcome is None:
        return None
    table = _Rows(prepared, rows, [design.facts.outcome, *filter(None, [roles.event])])
    ids = [] if analysis.options.time_series else repeating_ids(prepared, rows)
    ids = [name for name in ids if name not in roles.assigned and name not in design.input_columns]
    for name in ids:
        if note := _records(table, name):
            return note
    if (note := _copies(table)) or roles.clustered:
        return note
    notes = [_shared_id(table.column(name), design) for name in ids]
    return max(filter(None, notes), key=lambda note: note.urgent, default=None)


@dataclass(frozen=True, eq=False)
class _Rows:
    prepared: Prepared
    labels: pd.Index
    outcome: list[str]  # with any event

    def column(self, name: str) -> pd.Series:
        return self.prepared.data[name].loc[self.labels]

    def frame(self, names: pd.Index | list[str]) -> pd.DataFrame:
        return self.prepared.data[names].loc[self.labels]


def _probes(names: pd.Index) -> pd.Index:
    return names[:: len(names) // _PROBE_COLUMNS + 1]


def _records(table: _Rows, name: str) -> Note | None:
    """An id whose rows agree in the outcome, and in most else."""
    ids = table.column(name)
    first = np.where(ids.isna(), np.arange(len(ids)), first_copies(ids.to_frame()))
    if len(differing_columns(table.frame(table.outcome), first)):
        return None
    others = table.prepared.data.columns.drop([name, *table.outcome])
    probes = _probes(others)
    if len(differing_columns(table.frame(probes), first)) >= len(probes) / 2:
        return None
    differing = differing_columns(table.frame(others), first)
    but = f" but for {listed(differing, 3)}" if len(differing) else ""
    n, distinct = len(first), len(np.unique(first))
    text = (
        f"The {n:,} rows hold only {distinct:,} different {quoted(name)}, and each one's rows are "
        f"the same{but}. Counting them all makes p too small. Keep one row for each"
        f"{in_the_shell('--one-row-per', name)}."
    )
    return Note.warning(REPEATED_RECORDS, text, [name])


def _copies(table: _Rows) -> Note | None:
    """Rows that are the same but for their numbering, or failing that in every number."""
    kinds = table.prepared.kinds
    numbering = [name for name in _ids(table.prepared) if table.column(name).dropna().is_unique]
    rest = kinds.index[~kinds.index.isin([*numbering, *table.outcome])]
    numbers = rest[(kinds[rest] == "number").to_numpy()]
    for others in (rest, numbers) if len(rest) > len(numbers) > len(rest) / 2 else (rest,):
        probes = _probes(others)
        if not _pairs(first_copies(table.frame([*table.outcome, *probes]))):
            continue
        first = first_copies(table.frame(others.append(pd.Index(table.outcome))))
        if _beyond_chance(table, probes, first):
            return _copies_note(table, first)
    return None


def _pairs(first: np.ndarray) -> float:
    sizes = np.bincount(first)
    return float(sizes @ (sizes - 1)) / 2


def _beyond_chance(table: _Rows, probes: pd.Index, first: np.ndarray) -> bool:
    """With few values, different people give the same row."""
    n, pairs = len(first), _pairs(first)
    all_pairs = n * (n - 1) / 2
    agreeing = [_pairs(first_copies(table.frame([name]))) / all_pairs for name in probes]
    in_outcome = _pairs(first_copies(table.frame(table.outcome))) / all_pairs
    if pairs <= 100 * all_pairs * in_outcome * np.prod(agreeing):
        return False
    # Related columns agree more often than that. But then the outcome would often differ.
    return pairs >= _pairs(first_copies(table.frame(probes))) * (1 + in_outcome) / 2


def _copies_note(table: _Rows, first: np.ndarray) -> Note:
    later = np.flatnonzero(first != np.arange(len(first)))
    differing = differing_columns(table.frame(table.prepared.data.columns), first)
    but = f" but for {listed(differing, 3)}" if len(differing) else ""
    text = (
        f"{len(later):,} of the {len(first):,} rows {'repeat' if len(later) > 1 else 'repeats'} an "
        f"earlier one{but}, as row {table.labels[later[0]]} does row "
        f"{table.labels[first[later[0]]]}. If they were entered twice, p is too small: leave out "
        f"the repeats{in_the_shell('--drop-repeats', *differing)}."
    )
    severity = Note.warning if len(later) >= _NOTABLE_SHARE * len(first) else Note.remark
    return severity(REPEATED_ROWS, text, differing)


def _shared_id(ids: pd.Series, design: Design) -> Note | None:
    """A warning only if the residuals of one id are alike."""
    codes, residuals = pd.factorize(ids)[0], design.residuals
    if codes.min() < 0 or len(codes) != len(residuals):
        return None  # clustering by it would lose rows
    n, pairs, name = len(codes), _pairs(codes), str(ids.name)
    residuals = residuals - residuals.mean()
    total, squares = residuals @ residuals, residuals**2
    products = (np.sum(np.bincount(codes, residuals) ** 2) - total) / 2
    variance = (np.sum(np.bincount(codes, squares) ** 2) - squares @ squares) / 2
    opening = f"The {n:,} rows come from {counted(int(codes.max()) + 1, 'value')} of {quoted(name)}"
    if products > max(_BY_CHANCE * np.sqrt(variance), _NOTABLE_SHARE * total / 2):
        correlation = min(products / pairs / (total / n), 1.0)
        text = (
            f"{opening}, and rows that share one have correlated residuals (about "
            f"{correlation:.2f}). The test takes them as independent, so p can be far too small. "
            f"Cluster by {quoted(name)}."
        )
        return Note.warning(REPEATING_ID, text, [name])
    if n - codes.max() - 1 < _NOTABLE_SHARE * n:
        return None
    return Note.remark(REPEATING_ID, f"{opening}. The test takes them as independent.", [name])
