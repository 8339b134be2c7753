"""This module records what building a design left out, decided and found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields

import pandas as pd

from manyzeros.data.exclusions import Cause, Exclusion, NoCandidateLeft, causes_text
from manyzeros.messages import PLAIN_NOUNS, Note, Nouns


@dataclass
class Facts:
    """A methods text is written from these facts. Whatever does not apply is None or empty."""

    outcome: str | None = None  # this and the next eight are columns' names
    event: str | None = None
    treatment: str | None = None
    sample_weight: str | None = None
    time: str | None = None
    entry: str | None = None
    exposure: str | None = None
    crossed_clusters: str | None = None
    endogenous: str | None = None
    outcome_levels: tuple[str, str] | None = None  # coded 0, and coded 1
    treatment_levels: tuple[str, str] | None = None
    classes: tuple[str, ...] = ()  # of an outcome with three or more, in the order of their codes
    outcome_order: tuple[str, ...] = ()  # the levels of an ordinal model's outcome, from the lowest
    arms: tuple[str, ...] = ()
    trends: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # ordinal candidates' levels
    bent_controls: tuple[str, ...] = ()
    finely_bent: tuple[str, ...] = ()  # those of them with seven knots
    n_events: int | None = None  # Cox's events, or the ones of a logistic outcome
    n_censored: int | None = None
    event_levels: tuple[str, ...] = ()  # the event column's values that mean an event
    effective_rows: float | None = None  # Kish's (Σw)²/Σw² under sampling weights
    fixed_effects: Mapping[str, int] = field(default_factory=dict)  # levels, by column
    absorbed: tuple[str, int] | None = None  # the factor removed by group means, and its levels
    cluster_columns: tuple[str, ...] = ()
    cluster_counts: tuple[int, int] | None = None  # of two-way clusters, the crossed ones last
    n_strata: int | None = None  # if several columns identify the clusters
    block_length: int | None = None
    rows_lost_to_gaps: int = 0  # in the candidates alone
    main_effects: tuple[str, ...] = ()  # the candidates that were made controls too
    centred_treatment: bool = False  # by its fit on the controls, in the products
    uninformative_rows: int = 0
    ar_order: int | None = None
    rows_lost_to_horizon: int = 0
    rows_lost_to_filter: int = 0


@dataclass
class DesignLog:
    """The log collects a design's notes, excluded candidates and facts while it is built."""

    nouns: Nouns = PLAIN_NOUNS
    remarks: list[Note] = field(default_factory=list)
    exclusions: list[Exclusion] = field(default_factory=list)
    facts: Facts = field(default_factory=Facts)

    def remark(self, code: str, text: str, columns: Iterable[str] = ()) -> None:
        self.remarks.append(Note.remark(code, text, columns))

    def warn(self, code: str, text: str, columns: Iterable[str] = ()) -> None:
        self.remarks.append(Note.warning(code, text, columns))

    def extend(self, other: "DesignLog") -> None:
        self.remarks += other.remarks
        self.exclusions += other.exclusions
        for name in (each.name for each in fields(Facts)):
            setattr(self.facts, name, getattr(other.facts, name) or getattr(self.facts, name))

    def leave_out(self, cause: Cause, names: pd.Index, threshold: int = 0) -> None:
        if len(names):
            self.exclusions.append(Exclusion(cause, tuple(names.tolist()), threshold))

    def require_candidates(self, any_left: bool) -> None:
        if not any_left:
            raise NoCandidateLeft(
                f"No usable {self.nouns.candidate} is left."
                f"{causes_text(self.exclusions, self.nouns)} "
                f"Choose other {self.nouns.candidates}, or a smaller model."
            )
