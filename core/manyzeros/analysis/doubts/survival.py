"""Survival data that is misread: its event, its censoring, or rows that start late."""

import re

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.design.inputs.events import event_doubt
from manyzeros.frames import among, numeric_mask
from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification import edits, levels
from manyzeros.specification.role_table import CONTROLS, ENTRY, EVENT

LIKELY_ENTRY, SPELLS_OF_SUBJECTS = "likely_entry", "spells_of_subjects"
_ENTRY_NAME = r"(?i)(.*[\W_]|t|time|age)?(start|entry|enter|begin)([\W_].*|time|age)?|_?t(ime)?_?0"
# Stricter than for a column in use: one that was not chosen may be anything.
_EVENT_NAME = (
    r"(?i)((os|pfs|dfs|rfs|vital)[\W_]?)?"
    r"(event|status|fustat|dead|death|died|cens|censor|censored|cnsr)"
)
_MOST_TRIED = 20


def _words(*words: str) -> re.Pattern[str]:
    """Any of these, not as the middle or the end of a longer lower-case word."""
    return re.compile(rf"(?:^|[\W_]|(?<=[a-z])(?=[A-Z]))(?i:{'|'.join(words)})")


_TIME_NAME = _words(
    *("time", "futime", "surv", "duration", "follow", "tenure", "spell", "ttf", "tte"),
    r"(t?stop|exit|aval)(?![a-z])",
    *("days?", "weeks?", "months?", "years?", r"(os|pfs|dfs|rfs|t)(?![a-z])"),
)
_EVENT = _words(
    *("event", "censor", r"cens(?![a-z])", "cnsr", "fustat", "dead", "death", "died"),
    *("fail", "relapse", "recur", "arrest", "churn"),
)
_SURE_EVENT = re.compile(r"(?i)(censor(ed|ing)?|cens|cnsr)")


def event_note(case: Case) -> Note | None:
    name, facts = case.design.facts.event, case.design.facts
    if name is None or name in dict(case.analysis.roles.censored):
        return None
    column = case.column(name)
    doubt = event_doubt(column, case.prepared.labels.get(name, ""))
    if doubt is None or not facts.n_censored:
        return None
    events = facts.event_levels
    others = tuple(level for level in levels.levels_of(column) if level not in events)
    event, other = (listed(each, word="or") for each in (events, others))
    text = (
        f"{quoted(name)} is {event} in {counted(facts.n_events or 0, 'row')} and {other} in "
        f"{facts.n_censored:,}. Usually {event} is the event, but {doubt}. The wrong way round, p "
        "and every ratio are wrong."
    )
    return Note.warning("doubtful_event", text, [name], events, others)


def event_replies(note: Note, case: Case) -> list[Reply]:
    def reply(events: tuple[str, ...], censored: tuple[str, ...]) -> Reply:
        edit, words = levels.censored(note.columns[0], censored), flag("--censored", *censored)
        values = [int(each) if each.isdecimal() else each for each in censored]
        argument = f"censored={values if values[1:] else values[0]!r}"
        return Reply(f"The event is {listed(events, word='or')}", edit, words, argument)

    return [reply(*note.values), reply(*note.values[::-1])]


def survival_time_note(case: Case) -> Note | None:
    design, columns = case.design, case.prepared.data.columns
    features, outcome = design.features, str(design.facts.outcome)
    if not features.family.linear or features.classes or features.time_series:
        return None
    if design.outcome.min() < 0 or len(np.unique(design.outcome)) < 5:
        return None
    is_time = bool(_TIME_NAME.search(outcome))
    suspects = columns[columns.str.fullmatch(_EVENT_NAME if is_time else _SURE_EVENT.pattern)]
    used = among(columns, design.input_columns) | columns.isin(case.analysis.roles.controls)
    if is_time:
        loose = [name for name in columns[used].tolist() if _EVENT.search(name)]
        suspects = suspects.append(pd.Index(loose, dtype=str))
    else:
        suspects = suspects[suspects.isin(columns[used])]
    for name in suspects[:_MOST_TRIED]:
        if name != design.facts.treatment and case.column(name).nunique() == 2:
            text = (
                f"{quoted(outcome)} looks like a survival time, and {quoted(name)} like its event "
                "column. A linear model takes every time as complete, even a censored one."
            )
            return Note.warning("survival_time", text, [name])
    return None


def cox_replies(note: Note, case: Case) -> list[Reply]:
    (name,) = note.columns
    controls = [each for each in case.analysis.roles.controls if each != name]
    edit = edits.together(
        edits.family("cox"), edits.assign(EVENT, [name]), edits.assign(CONTROLS, controls)
    )
    words, argument = flag("--family", "cox", "--event", name), f"event=data[{name!r}]"
    return [Reply("Use a Cox model", edit, words, f"family='cox', {argument}")]


def spell_replies(note: Note, case: Case) -> list[Reply]:
    entry, *subject = note.columns
    edit, words, argument = (
        edits.assign(ENTRY, [entry]),
        ["--entry", entry],
        f"entry=data[{entry!r}]",
    )
    label = f"Use {quoted(entry)} as the entry time"
    for name in subject:
        edit = edits.together(edit, edits.clustered_rows(name))
        words, argument = [*words, "--cluster", name], f"{argument}, clusters=data[{name!r}]"
        label += f", and cluster by {quoted(name)}"
    return [Reply(label, edit, flag(*words), argument)]


def spell_note(case: Case) -> Note | None:
    """Its columns are the entry time, and then the subject if its rows need clustering."""
    prepared, outcome = case.prepared, str(case.design.facts.outcome)
    roles, data = case.analysis.roles, prepared.data
    if not case.design.features.family.censored or data[outcome].dtype.kind not in "fiu":
        return None
    if roles.entry is not None:
        if roles.clustered or (subject := _subject(prepared, roles.entry, outcome)) is None:
            return None
        text = (
            f"Each {quoted(subject)} has rows that follow one another in time, but this test takes "
            "every row for another subject."
        )
        return Note.warning(SPELLS_OF_SUBJECTS, text, [subject])
    for name in _possible_entries(data, outcome):
        subject = _subject(prepared, name, outcome)
        if subject is None and not re.fullmatch(_ENTRY_NAME, name):
            continue
        text = (
            f"{quoted(name)} looks like the time at which each row comes under observation, but "
            "this test has every row at risk from 0. If it is, the ratios and p are wrong."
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
