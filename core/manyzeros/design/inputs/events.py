"""This module decides which rows of a survival outcome had the event, and which were censored."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.design.log import DesignLog
from manyzeros.frames import cell_text, numeric_mask
from manyzeros.messages import InputError, counted, listed, quoted, with_argument

Censored: TypeAlias = str | float | Iterable[str | float] | None

_EVENT_WORDS = {"event", "dead", "died", "death", "deceased", "failed", "failure"}
_CENSORED_WORDS = {"censored", "alive", "living", "survived"}
# These mean what the column's name makes of them.
_YES, _NO = {"yes", "true", "1"}, {"no", "false", "0"}
_CODE_AND_WORD = re.compile(r"([0-9])\s*[:=]\s*(.+)")  # as in 1:DECEASED
_REVERSE_NAME = re.compile(
    r"(?i:censor)|(^|[\W_]|(?<=[a-z])(?=[A-Z]))"
    r"(?i:cnsr|cens|alive|living|survived|survivor|(event|disease)[\W_]?free)(?![a-z])"
)


def event_counts(n_events: int, n_censored: int) -> str:
    return f"{counted(n_events, 'event')}, {n_censored:,} censored"


def _meaning(level: str) -> tuple[bool | None, bool]:
    """Say whether a level means the event, and whether a word such as “died” says so outright."""
    code = word = level.strip().lower()
    if parts := _CODE_AND_WORD.fullmatch(word):
        code, word = parts.groups()
    if word in _EVENT_WORDS | _CENSORED_WORDS:
        return word in _EVENT_WORDS, True
    return (code in _YES if code in _YES | _NO else None), False


def guessed_censored(column: pd.Series) -> tuple[str, ...] | None:
    """Guess the values that mean censored, or return None if nothing tells."""
    levels = as_category(column).cat.categories.tolist()
    if numeric_mask(column.to_frame())[0] and levels == ["1", "2"]:
        return ("1",)
    meanings = [_meaning(level)[0] for level in levels]
    if None in meanings and not (len(levels) == 2 and False in meanings):
        return None
    return tuple(level for level, event in zip(levels, meanings, strict=True) if event is False)


def event_doubt(column: pd.Series, label: str = "") -> str | None:
    """Return a clause on why the guessed coding may be reversed, if there is a reason."""
    levels = as_category(column).cat.categories.tolist()
    if any(_meaning(level)[1] for level in levels):
        return None
    if _REVERSE_NAME.search(str(column.name)):
        return "its name suggests the reverse"
    if levels == ["1", "2"]:
        return "files differ in this"
    return f"its label is {quoted(label)}" if label and _label_reverses(label) else None


def _label_reverses(label: str) -> bool:
    """Say whether a label implies that 1 is censored. Many spell it out: "1=died, 0=censored"."""
    if spelled := re.search(r"\b1\s*(?:[:=]|if\b)([^,;0]+)", label):
        label = spelled[1]
    elif re.search(r"\b0\s*([:=]|if\b)", label):
        return False
    return bool(_REVERSE_NAME.search(label))


def censored_values(censored: Censored) -> tuple[str, ...]:
    if isinstance(censored, str) or not isinstance(censored, Iterable):
        return () if censored is None else (cell_text(censored),)
    return tuple(map(cell_text, censored))


def check_censored(column: pd.Series, censored: Sequence[str]) -> None:
    """Refuse censoring values that never occur, since a slip would make every row an event."""
    levels = as_category(column).cat.categories
    if not levels.isin(censored).any() and len(levels) > 1:
        raise InputError(
            f"{quoted(column.name)} never holds {listed(censored, word='or')}, which is to mean "
            f"censored. Choose among {listed(levels)}."
        )


def events_of(column: pd.Series, given: Sequence[str], log: DesignLog) -> np.ndarray:
    """Return 1 for an event and 0 for censoring. `given` are the user's censored values."""
    name, columns, values = quoted(column.name), [str(column.name)], as_category(column)
    levels = values.cat.categories
    censored = tuple(given) or guessed_censored(column)
    if censored is None:
        raise InputError(
            f"The event column {name} holds {listed(levels, 4)}. Recode it as 1 where the event "
            "happened and 0 where the time is censored, or say which values are censored"
            f"{with_argument('censored=VALUE', '--censored VALUE')}."
        )
    events = (~values.isin(censored)).to_numpy(dtype=float)
    if not events.any():
        raise InputError(
            f"There are no events: {name} marks every row used as censored. "
            "Choose the column that is 1 where the event happened."
        )
    facts = log.facts
    facts.event, facts.event_levels = str(column.name), tuple(levels[~levels.isin(censored)])
    facts.n_events, facts.n_censored = int(events.sum()), int((events == 0).sum())
    counts = event_counts(facts.n_events, facts.n_censored)
    text = f"In {name}, the event is {listed(facts.event_levels, word='or')}: {counts}."
    log.remark("event_coding", text, columns)
    return events
