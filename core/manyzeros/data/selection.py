"""Columns chosen by rule, so that a choice of 100,000 columns stays a few words long."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import translate
from functools import cache, partial

import numpy as np
import pandas as pd

from manyzeros.messages import InputError, listed, quoted


@dataclass(frozen=True)
class Selection:
    """With neither patterns nor a span, every column."""

    patterns: tuple[str, ...] = ()  # exact names, or wildcards with * and ?
    span: tuple[str, str] | None = None  # the first and last column of a range
    exclude: tuple[str, ...] = ()

    @property
    def takes_all(self) -> bool:
        return not self.patterns and self.span is None

    def mask(self, columns: pd.Index) -> np.ndarray:
        chosen = matching(self.patterns, columns)
        if self.span is not None:
            require(self.span, columns)
            first, last = sorted(columns.get_indexer(pd.Index(self.span)))
            chosen[first : last + 1] = True
        elif not self.patterns:
            chosen[:] = True
        return chosen & ~matching(self.exclude, columns)

    def describe(self, most: int | None = 4) -> str:
        parts = [listed(self.patterns, most)] if self.patterns else []
        if self.span is not None:
            parts.append(f"{quoted(self.span[0])} to {quoted(self.span[1])}")
        chosen = " and ".join(parts) or "all usable columns"
        return f"{chosen} except {listed(self.exclude, most)}" if self.exclude else chosen


# A list or a pattern that has been left empty. No column has an empty name.
NOTHING = ("",)


def matching(patterns: Sequence[str], columns: pd.Index) -> np.ndarray:
    """A pattern that is a column's name matches that column alone. Each must match something."""
    if tuple(patterns) == NOTHING:
        raise InputError("No column is named yet. Pick or type some, or choose all columns.")
    mask, unmatched = np.zeros(len(columns), dtype=bool), []
    wildcards = cache(partial(Wildcards, columns))
    for pattern, position in zip(patterns, columns.get_indexer(pd.Index(patterns)), strict=True):
        if position >= 0:
            mask[position] = True
        elif ("*" in pattern or "?" in pattern) and (hits := wildcards().places(pattern)):
            mask[hits] = True
        else:
            unmatched.append(pattern)
    require(unmatched, columns)
    return mask


class Wildcards:
    """Names to match many patterns against. Only those that hold a pattern's text are tried."""

    def __init__(self, names: pd.Index) -> None:
        self._names = names.tolist()
        folded = [name.casefold() for name in self._names]
        self._text = "\0".join(folded)
        self._ends = np.cumsum([len(name) + 1 for name in folded]).tolist()

    def places(self, pattern: str) -> list[int]:
        # fnmatch's translation does not backtrack. Brackets are common in names, and stay literal.
        matches = re.compile(translate(pattern.replace("[", "[[]")), re.IGNORECASE).match
        literal = max(re.split(r"[*?]", pattern.casefold()), key=len)
        return [place for place in self._holding(literal) if matches(self._names[place])]

    def _holding(self, literal: str) -> Iterator[int]:
        at = self._text.find(literal) if self._names else -1
        while at >= 0:
            yield (place := bisect_right(self._ends, at))
            at = self._text.find(literal, self._ends[place])


class NoSuchColumn(InputError):
    """Carries the name, for a caller that knows better where the column went."""

    name = hint = ""


def require(names: Sequence[str], columns: pd.Index) -> None:
    absent = [name for name in names if name not in columns]
    if absent[:1] == [""]:
        raise InputError("A column has yet to be chosen.")
    if absent:
        hint = _similar(absent[0], columns)
        advice = hint or f"Check the spelling. Columns include {listed(columns, 5)}."
        error = NoSuchColumn(f"No column matches {listed(absent, 5, word='or')}. {advice}")
        error.name, error.hint = absent[0], hint
        raise error


def _similar(name: str, columns: pd.Index) -> str:
    folded = name.casefold()
    if twins := [column for column in columns.tolist() if column.casefold() == folded]:
        return f"Did you mean {listed(twins, 3, word='or')}? Capitals count."
    close = get_close_matches(name[:100], columns[:5000].tolist(), n=3)
    return f"Did you mean {listed(close, word='or')}?" if close else ""


def split_patterns(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(",") if part.strip())


def split_names(text: str, columns: pd.Index) -> tuple[str, ...]:
    """Names may hold commas and spaces, so text is split only while it is not a name."""
    parts = [text]
    for separator in ("\n", "\t", ",", ";"):
        parts = [
            piece.strip()
            for part in parts
            for piece in ([part] if part in columns else part.split(separator))
        ]
    names = []
    for part in filter(None, parts):
        words = [word.strip("\"'") for word in part.split()]
        spaced = part not in columns and all(word in columns for word in words)
        names += words if spaced else [part]
    return tuple(names)
