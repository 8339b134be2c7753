"""Which candidates stay out of the test, and why."""

from dataclasses import dataclass
from typing import Literal

from manyzeros.messages import InputError, Note, Nouns, counted, listed

Cause = Literal[
    "identifier",
    "date",
    "built_from_outcome",
    "event",
    "infinite",
    "empty",
    "too_many_gaps",
    "dropped_for_gaps",
    "constant",
    "absorbed",
    "product_absorbed",
    "rare",
    "copies_outcome",
    "too_few_rows",
    "outcome_fixed",
]

_REASONS: dict[Cause, str] = {
    "identifier": "looks like an id or free text",
    "date": "is a date",
    "built_from_outcome": "is built from {nouns.an_outcome} or its source",
    "event": "is the event column",
    "infinite": "holds infinite values",
    "empty": "has no values",
    "too_many_gaps": "has {threshold:,} or more missing values",
    "dropped_for_gaps": "was dropped for its missing values",
    "constant": "is constant",
    "absorbed": "is absorbed by the controls or fixed effects",
    "product_absorbed": "has no product with the treatment beyond the main effects and controls",
    "rare": "is a dummy with fewer than {threshold} ones or zeros",
    "copies_outcome": "reproduces the {nouns.outcome} exactly, given the controls",
    "too_few_rows": "has values in under {threshold} rows, or in too few for the controls",
    "outcome_fixed": (
        "has values only in rows where the {nouns.outcome} does not vary beyond the controls"
    ),
}
_ALARMING: tuple[Cause, ...] = ("infinite", "copies_outcome")


@dataclass(frozen=True)
class CandidateRules:
    """How incomplete, near-empty and categorical candidates are treated."""

    max_gaps: int | None = None  # leave out candidates with more missing values than this
    fill_gaps: bool = False  # fill the remaining gaps with the mean, instead of dropping rows
    min_count: int = 0  # leave out 0/1 candidates with fewer ones, or zeros, than this
    # Or fit each candidate on the rows where it has a value. By default, wherever that can be had.
    own_rows: bool | None = None
    levels: tuple[str, ...] = ()  # as "race=black"; their categories' other levels are not tested


@dataclass(frozen=True)
class Exclusion:
    cause: Cause
    columns: tuple[str, ...]
    threshold: int = 0

    def reason(self, nouns: Nouns) -> str:
        """A predicate, to follow "it" or "which"."""
        return _REASONS[self.cause].format(threshold=self.threshold, nouns=nouns)

    def note(self, nouns: Nouns) -> Note:
        subject = "each of which" if len(self.columns) > 1 else "which"
        text = (
            f"Left out {counted(len(self.columns), 'column')}, {subject} {self.reason(nouns)}: "
            f"{listed(self.columns, None)}."
        )
        severity = Note.warning if self.cause in _ALARMING else Note.remark
        return severity(f"left_out_{self.cause}", text, self.columns)


class NoCandidateLeft(InputError):
    """Every candidate was left out."""


def causes_text(exclusions: list[Exclusion], nouns: Nouns) -> str:
    """For a refusal that no candidate is left."""
    return "".join(
        f" {'Each of ' * bool(each.columns[1:])}{listed(each.columns, 3)} {each.reason(nouns)}."
        for each in exclusions
    )
