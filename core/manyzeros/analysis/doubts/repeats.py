"""Rows that are counted twice."""

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.data.copies import differing_columns, first_copies
from manyzeros.messages import Note, listed, quoted
from manyzeros.preparation.steps import DropRepeats
from manyzeros.specification import edits

REPEATED_ROWS = "repeated_rows"  # its columns are those in which the copies may differ
REPEATED_RECORDS = "repeated_records"  # its column is the id

_MOST_TRIED, _PROBE_COLUMNS = 20, 60
_NOTABLE_SHARE = 0.05  # of the rows


def repeat_note(case: Case, ids: list[str]) -> Note | None:
    """Clusters allow for repeats, and a subject's spells are meant to repeat."""
    facts = case.design.facts
    if facts.cluster_columns or facts.entry is not None:
        return None
    if len(np.unique(case.design.outcome)) == case.design.covariates.n:
        return None
    notes = (_records(case, name) for name in ids)
    return next(filter(None, notes), None) or _copies(case)


def _outcome(case: Case) -> list[str]:
    facts = case.design.facts
    return [name for name in (facts.outcome, facts.event) if name is not None]


def _probes(names: pd.Index) -> pd.Index:
    return names[:: len(names) // _PROBE_COLUMNS + 1]


def _records(case: Case, name: str) -> Note | None:
    """An id whose rows agree in the outcome, and in most else."""
    ids = case.column(name)
    first = np.where(ids.isna(), np.arange(len(ids)), first_copies(ids.to_frame()))
    if len(differing_columns(case.frame(_outcome(case)), first)):
        return None
    others = case.prepared.data.columns.drop([name, *_outcome(case)])
    probes = _probes(others)
    if len(differing_columns(case.frame(probes), first)) >= len(probes) / 2:
        return None
    differing = differing_columns(case.frame(others), first)
    but = f" but for {listed(differing, 3)}" if len(differing) else ""
    n, distinct = len(first), len(np.unique(first))
    text = (
        f"The {n:,} rows hold only {distinct:,} different {quoted(name)}, and each one's rows are "
        f"the same{but}. Counting them all makes p too small."
    )
    return Note.warning(REPEATED_RECORDS, text, [name])


def _copies(case: Case) -> Note | None:
    """Rows that are the same but for their numbering, or failing that in every number."""
    kinds = case.prepared.kinds
    ids = kinds.index[kinds == "identifier"][:_MOST_TRIED]
    numbering = [name for name in ids if case.column(name).dropna().is_unique]
    rest = kinds.index[~kinds.index.isin([*numbering, *_outcome(case)])]
    numbers = rest[(kinds[rest] == "number").to_numpy()]
    for others in (rest, numbers) if len(rest) > len(numbers) > len(rest) / 2 else (rest,):
        probes = _probes(others)
        if not _pairs(first_copies(case.frame([*_outcome(case), *probes]))):
            continue
        first = first_copies(case.frame(others.append(pd.Index(_outcome(case)))))
        if _beyond_chance(case, probes, first):
            return _copies_note(case, first)
    return None


def _pairs(first: np.ndarray) -> float:
    sizes = np.bincount(first)
    return float(sizes @ (sizes - 1)) / 2


def _beyond_chance(case: Case, probes: pd.Index, first: np.ndarray) -> bool:
    """With few values, different people give the same row."""
    n, pairs = len(first), _pairs(first)
    all_pairs = n * (n - 1) / 2
    agreeing = [_pairs(first_copies(case.frame([name]))) / all_pairs for name in probes]
    in_outcome = _pairs(first_copies(case.frame(_outcome(case)))) / all_pairs
    if pairs <= 100 * all_pairs * in_outcome * np.prod(agreeing):
        return False
    # Related columns agree more often than that. But then the outcome would often differ.
    return pairs >= _pairs(first_copies(case.frame(probes))) * (1 + in_outcome) / 2


def _copies_note(case: Case, first: np.ndarray) -> Note:
    later = np.flatnonzero(first != np.arange(len(first)))
    differing = differing_columns(case.frame(case.prepared.data.columns), first)
    but = f" but for {listed(differing, 3)}" if len(differing) else ""
    text = (
        f"{len(later):,} of the {len(first):,} rows {'repeat' if len(later) > 1 else 'repeats'} an "
        f"earlier one{but}, as row {case.design.row_labels[later[0]]} does row "
        f"{case.design.row_labels[first[later[0]]]}. If they were entered twice, p is too small."
    )
    severity = Note.warning if len(later) >= _NOTABLE_SHARE * len(first) else Note.remark
    return severity(REPEATED_ROWS, text, differing)


def replies(note: Note, case: Case) -> list[Reply]:
    if note.code == REPEATED_RECORDS:
        (name,) = note.columns
        edit = edits.add_step(DropRepeats(name))
        return [Reply(f"Keep one row for each {quoted(name)}", edit, flag("--one-row-per", name))]
    edit, words = edits.add_step(DropRepeats(ignoring=note.columns)), note.columns
    return [
        Reply("Leave out the repeats", edit, flag("--drop-repeats", *words), "drop_duplicates()")
    ]
