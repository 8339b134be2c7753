"""A doubt and its replies, and how the shell and the library put it."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from manyzeros.messages import InputError, Note, shortened
from manyzeros.specification.edits import Edit

Route = Literal["shell", "library"]
_LONGEST_FLAG = 200


@dataclass(frozen=True)
class Reply:
    label: str  # on its button
    edit: Edit | None  # None where one click cannot do it
    flag: str = ""  # how the shell gives it
    argument: str = ""  # how the library does


@dataclass(frozen=True)
class Doubt:
    """One with a `question` must be answered before the run. Any other is a warning or a hint."""

    note: Note  # the evidence
    replies: tuple[Reply, ...] = ()
    question: str = ""

    @classmethod
    def about_settings(cls, text: str, *replies: Reply) -> "Doubt":
        """Settings that cannot be put to the data, so that there is no design to look at."""
        return cls(Note.warning("settings", text), replies)

    def put(self, route: Route) -> str:
        ways = {r.label: r.flag if route == "shell" else r.argument for r in self.replies}
        if not self.question:  # settings, whose remedy is a sentence
            return " ".join([self.note.text, *(f"{way}." for way in ways.values() if way)])
        lines = [f"  {label}: {way}" for label, way in ways.items() if way]
        return "\n".join([f"{shortened(self.note.text)} {self.question}", *lines])


class Unanswered(InputError):
    """The run waits for the user."""

    def __init__(self, doubts: Sequence[Doubt], route: Route) -> None:
        super().__init__("\n\n".join(each.put(route) for each in doubts))
        self.doubts = doubts

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)  # for a caller's worker process: edits do not pickle


def flag(name: str, *values: str) -> str:
    """As it would be typed, unless its columns are too many for that."""
    return shlex.join((name, *values)) if len(" ".join(values)) < _LONGEST_FLAG else f"{name} …"
