"""Survival data that is misread: rows that start late, or times whose censoring is ignored."""

import re

import numpy as np
import pandas as pd

from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.design.design import Design
from manyzeros.frames import numeric_mask
from manyzeros.inference.diagnostics.roles import TIME_NAME
from manyzeros.messages import Note, quoted

LIKELY_ENTRY, SPELLS_OF_SUBJECTS = "likely_entry", "spells_of_subjects"
_ENTRY_NAME = r"(?i)(.*[\W_]|t|time|age)?(start|entry|enter|begin)([\W_].*|time|age)?|_?t(ime)?_?0"
UNUSED_EVENT = "unused_event"
# Stricter than for a candidate: a column that was not chosen may be anything, as a marital status.
_EVENT_NAME = (
    r"(?i)((os|pfs|dfs|rfs|vital)[\W_]?)?"
    r"(event|status|fustat|dead|death|died|cens|censor|censored|cnsr)"
)
_MOST_TRIED = 20


def unused_event_note(analysis: Analysis, prepared: Prepared, design: Design) -> Note | None:
    """The diagnostics see only the columns in use, and nobody picks an event as a candidate."""
    features, outcome, data = design.features, str(design.facts.outcome), prepared.data
    if features.family.censored or features.classes or features.time_series:
        return None
    if design.outcome.min() < 0 or len(np.unique(design.outcome)) < 5:
        return None
    if not TIME_NAME.search(outcome):
        return None
    named = data.columns[data.columns.str.fullmatch(_EVENT_NAME)][:_MOST_TRIED]
    named = named[(data[named].nunique() == 2).to_numpy()]
    if named.empty or named.isin([*design.source_columns, *analysis.roles.assigned]).any():
        return None
    text = (
        f"{quoted(outcome)} looks like a survival time, and {quoted(named[0])} like its event "
        "column. This test takes every time as complete, even a censored one. Use the Cox model, "
        "with that column as the event."
    )
    return Note.warning(UNUSED_EVENT, text, named[:1])


def spell_note(analysis: Analysis, prepared: Prepared, outcome: str) -> Note | None:
    """Its columns are the entry time, and then the subject if its rows need clustering."""
    roles, data = analysis.roles, prepared.data
    if not analysis.family.censored or data[outcome].dtype.kind not in "fiu":
        return None
    if roles.entry is not None:
        if roles.clustered or (subject := _subject(prepared, roles.entry, outcome)) is None:
            return None
        text = (
            f"Each {quoted(subject)} has rows that follow one another in time, but this test takes "
            "every row for another subject. Cluster by it."
        )
        return Note.warning(SPELLS_OF_SUBJECTS, text, [roles.entry, subject])
    for name in _possible_entries(data, outcome):
        subject = _subject(prepared, name, outcome)
        if subject is None and not re.fullmatch(_ENTRY_NAME, name):
            continue
        text = (
            f"{quoted(name)} looks like the time at which each row comes under observation, but "
            "this test has every row at risk from 0. If it is, the ratios and the p-value are "
            "wrong until it is given as the entry time."
        )
        columns = [name] if subject is None or roles.clustered else [name, subject]
        return Note.warning(LIKELY_ENTRY, text, columns)
    return None


def _possible_entries(data: pd.DataFrame, outcome: str) -> list[str]:
    """Columns named like one, or just before the outcome, that never come after it."""
    columns = data.columns
    before = columns[: columns.get_indexer(pd.Index([outcome]))[0]][-1:]
    named = columns[columns.str.fullmatch(_ENTRY_NAME)][:_MOST_TRIED]
    tried = data[named.append(before).unique().drop(outcome, errors="ignore")]
    tried = tried.loc[:, numeric_mask(tried)]
    return [
        name
        for name in tried.columns
        if tried[name].nunique() > 1 and not (tried[name] > data[outcome]).any()
    ]


def _subject(prepared: Prepared, entry: str, outcome: str) -> str | None:
    """A column within whose values no spells overlap, and most begin where the last one ended."""
    data = prepared.data
    if data[entry].dtype.kind not in "fiu":
        return None
    identifiers = prepared.kinds.index[prepared.kinds == "identifier"][:_MOST_TRIED]
    starts, stops = (data[name].to_numpy(float, na_value=np.nan) for name in (entry, outcome))
    tried = identifiers.append(data.columns[:_MOST_TRIED]).unique()
    for name in tried.drop([entry, outcome], errors="ignore"):
        codes = pd.factorize(data[name])[0]
        order = np.lexsort((starts, codes))
        pauses = starts[order][1:] - stops[order][:-1]
        pauses = pauses[(np.diff(codes[order]) == 0) & (codes[order][1:] >= 0) & ~np.isnan(pauses)]
        if len(pauses) >= 5 and pauses.min() >= 0 and np.mean(pauses == 0) > 0.5:
            return str(name)
    return None
