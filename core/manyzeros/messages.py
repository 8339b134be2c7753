"""What the user is told: refusals, notes and warnings, all as plain text."""

import html
import re
import shlex
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

_WARNING = "Warning: "
_SHOWN_ITEMS = 8
_ITEM = r"“[^“”]*”|\b\d+(?:–\d+)?\b"
_SHELL_ASIDE = re.compile(r" \((?:\w+=\S+, or )?--[a-z].*? in the shell\)")
_LONG_LIST = re.compile(rf"(?:(?:{_ITEM}), ){{12,}}(?:{_ITEM})(?: and “[^“”]*”)?")
_LONGEST_NAME = 80
_LONG_QUOTE = re.compile(rf"“([^“”]{{{_LONGEST_NAME + 1},}})”")
_TAG = re.compile(r"(?i)</?(?:a|b|br|div|em|font|h\d|i|img|li|p|span|strong|sub|sup|u|ul)\b[^<>]*>")


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class AnalysisWarning(UserWarning):
    """Something that a reader of this result, or of this table, should know."""


@dataclass(frozen=True)
class Nouns:
    """The words by which a question's messages call the tested columns and the outcome."""

    candidate: str = "candidate"
    outcome: str = "outcome"
    leading: str = "leading"  # describes the candidate with the largest statistic

    @property
    def candidates(self) -> str:
        return f"{self.candidate}s"

    @property
    def a_candidate(self) -> str:
        return with_article(self.candidate)

    @property
    def an_outcome(self) -> str:
        return with_article(self.outcome)

    @property
    def leader(self) -> str:
        return f"{self.leading} {self.candidate}"


PLAIN_NOUNS = Nouns()


@dataclass(frozen=True)
class Note:
    """Code decides by `code`, `severity` and `columns`. Only people read the `text`."""

    code: str
    text: str
    severity: Literal["remark", "warning", "answered"] = "remark"  # the last was once a question
    columns: tuple[str, ...] = field(default=(), repr=False)
    values: tuple[Any, ...] = field(default=(), repr=False)  # what else its replies need
    origin: Any = field(default=None, repr=False, compare=False)  # the file that a reader's is of

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", with_brief_names(self.text))

    @classmethod
    def remark(cls, code: str, text: str, columns: Iterable[str] = ()) -> "Note":
        return cls(code, text, "remark", tuple(columns))

    @classmethod
    def warning(cls, code: str, text: str, columns: Iterable[str] = (), *values: Any) -> "Note":
        """A note that must be shown prominently."""
        return cls(code, text, "warning", tuple(columns), values)

    @property
    def urgent(self) -> bool:
        return self.severity == "warning"

    def as_remark(self) -> "Note":
        return replace(self, severity="remark")

    def __str__(self) -> str:
        return _WARNING + self.text if self.urgent else self.text


def sentences(notes: Iterable[Note]) -> tuple[str, ...]:
    """Notes as the public surface gives them."""
    return tuple(map(str, notes))


def raise_warnings(notes: Iterable[Note]) -> None:
    """From a public function, so that each is reported at its caller's line."""
    for note in dict.fromkeys(notes):
        if note.urgent:
            warnings.warn(note.text, AnalysisWarning, stacklevel=3)


def quoted(name: object) -> str:
    return f"“{name}”"


def brief(name: str, longest: int = _LONGEST_NAME) -> str:
    """A survey's long question, less its HTML tags and its middle: items differ at the end."""
    if len(name) <= _LONGEST_NAME or name.count(" ") < 3:  # a path or an id is of use only whole
        return name
    name = " ".join(html.unescape(_TAG.sub(" ", name)).split()) or name
    start, end = name[: longest // 2 - 1], name[2 - longest // 2 :]
    return name if len(name) <= longest else f"{start.rsplit(' ', 1)[0]} … {end.split(' ', 1)[-1]}"


def with_brief_names(text: str) -> str:
    return _LONG_QUOTE.sub(lambda found: quoted(brief(found[1])), text)


def joined(parts: Sequence[str], word: str = "and") -> str:
    """A list as prose: "a, b and c"."""
    return "".join(parts) if len(parts) < 2 else f"{', '.join(parts[:-1])} {word} {parts[-1]}"


def listed(names: Iterable[object], most: int | None = 8, word: str = "and") -> str:
    """Quote and join names, cutting the list after `most` of them."""
    names = list(names)
    shown = [*map(quoted, names[:most])]
    hidden = len(names) - len(shown)
    return joined(shown + [f"{hidden:,} more"] * bool(hidden), word)


def in_order(levels: Iterable[object]) -> str:
    """An ordinal column's levels, from the lowest to the highest."""
    return " < ".join(map(quoted, levels))


def in_the_shell(*words: str) -> str:
    """An aside that names a flag which nobody could guess."""
    return f" ({shlex.join(words)} in the shell)"


def with_argument(argument: str, flag: str) -> str:
    """The same aside, where the library has an argument for it too."""
    return f" ({argument}, or {flag} in the shell)"


def without_flags(text: str) -> str:
    """For the app, which has a button instead."""
    return _SHELL_ASIDE.sub("", text)


def with_article(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def shortened(note: str, length: int = 600) -> str:
    """For a screen: long lists of names or rows collapse, and the words after them stay."""
    note = _LONG_LIST.sub(_collapsed, note)
    return note if len(note) <= length else note[:length].rsplit(", ", 1)[0] + ", …"


def _collapsed(match: re.Match[str]) -> str:
    items = re.findall(_ITEM, match[0])
    return f"{', '.join(items[:_SHOWN_ITEMS])}, … ({len(items):,} entries in all)"
