"""Which columns are the outcome, the controls and the candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from manyzeros.data.exclusions import CandidateRules, Cause, Exclusion, causes_text
from manyzeros.data.gaps import find_gaps, trade_offs
from manyzeros.data.selection import Selection, require
from manyzeros.frames import among
from manyzeros.messages import PLAIN_NOUNS, InputError, Nouns, listed
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification.role_table import ROLE_TABLE, Role

MAX_OUTCOMES = 200


@dataclass(frozen=True)
class Roles:
    outcomes: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    fixed_effects: tuple[str, ...] = field(default=(), kw_only=True)
    candidates: Selection = Selection()
    include: tuple[str, ...] = ()  # candidates to keep although they would stay out by default
    dropped_for_gaps: tuple[str, ...] = ()  # candidates given up, by name, to keep more rows
    cluster: str | None = None
    strata: tuple[str, ...] = ()  # within which the cluster column's labels are unique
    crossed_clusters: str | None = None
    block_length: int | None = None
    independent_rows: bool = False  # so that fixed effects bring no clusters
    default_clusters: tuple[str, ...] = ()  # those that they do bring, which follow the data
    treatment: str | None = None
    sample_weight: str | None = None
    event: str | None = None
    entry: str | None = None
    exposure: str | None = None
    time: str | None = None
    factor: str | None = None  # whose levels are the candidates
    unit: str | None = None
    period: str | None = None
    adoption: str | None = None
    endogenous: str | None = None
    products: bool = False  # the candidates' pairwise products are tested too, and never stored
    references: tuple[tuple[str, str], ...] = ()  # a column, and its level that is coded 0
    censored: tuple[tuple[str, str], ...] = ()  # an event column, and a value that is no event
    never: tuple[tuple[str, str], ...] = ()  # an adoption column, and a value that means never
    rules: CandidateRules = CandidateRules()

    @property
    def clustered(self) -> bool:
        """A panel's unit is the cluster unless another is named."""
        named = self.cluster or self.unit or self.default_clusters
        return bool(named) or self.block_length is not None

    @property
    def cluster_columns(self) -> tuple[str, ...]:
        """Those that together name a cluster of the first dimension."""
        named = self.cluster or self.unit
        return (*self.strata, named) if named else self.default_clusters[:1]

    @property
    def assigned(self) -> tuple[str, ...]:
        return tuple(name for role in ROLE_TABLE.values() for name in self.columns(role))

    def columns(self, role: Role) -> tuple[str, ...]:
        held = getattr(self, role.name)
        if role.many:
            return tuple(held)
        return () if held is None else (held,)

    def with_columns(self, role: Role, names: Sequence[str]) -> "Roles":
        held: Any = tuple(names) if role.many else next(iter(names), None)
        return replace(self, **{role.name: held})


def check_roles(prepared: Prepared, roles: Roles, nouns: Nouns) -> None:
    require([*roles.assigned, *roles.include], prepared.data.columns)
    for role in ROLE_TABLE.values():
        both = [name for name in roles.outcomes if name in roles.columns(role)]
        if both and not role.may_be_outcome:
            raise InputError(
                f"{listed(both)} is both {nouns.an_outcome} and {role.phrase}. Choose one role."
            )


def candidate_columns(
    prepared: Prepared, roles: Roles, nouns: Nouns = PLAIN_NOUNS
) -> tuple[pd.Index, list[Exclusion]]:
    """The candidates, and the columns that the rule matches but that stay out."""
    columns = prepared.data.columns
    check_roles(prepared, roles, nouns)
    insisted = columns.isin([*roles.include, *roles.candidates.patterns])
    chosen = roles.candidates.mask(columns) & ~columns.isin(roles.assigned)
    if roles.treatment is not None:
        # A control's product with the treatment is still in question.
        chosen |= roles.candidates.mask(columns) & columns.isin(roles.controls)
    doubts: dict[Cause, np.ndarray] = {
        "identifier": (prepared.kinds == "identifier").to_numpy(),
        "date": (prepared.kinds == "date").to_numpy(),
        "built_from_outcome": prepared.relatives(roles.outcomes),
    }
    exclusions = []
    for cause, doubtful in doubts.items():
        if (dropped := chosen & doubtful & ~insisted).any():
            exclusions.append(Exclusion(cause, tuple(columns[dropped].tolist())))
            chosen &= ~dropped
    if (dropped := chosen & among(columns, roles.dropped_for_gaps)).any():
        exclusions.append(Exclusion("dropped_for_gaps", tuple(columns[dropped].tolist())))
        chosen &= ~dropped
    if not chosen.any():
        raise InputError(
            f"No column is left to be {nouns.a_candidate}.{causes_text(exclusions, nouns)} "
            "Widen the choice."
        )
    return columns[chosen], exclusions


@dataclass(frozen=True, eq=False)
class MissingData:
    """What the candidates' gaps cost, among the rows that have the outcome and the controls."""

    usable_rows: int
    complete_rows: int
    counts: pd.Series  # gaps by candidate, worst first
    trade_offs: pd.DataFrame


def missing_data(prepared: Prepared, roles: Roles, outcome: str) -> MissingData:
    names, _ = candidate_columns(prepared, replace(roles, dropped_for_gaps=()))
    required = [name for name in roles.assigned if name == outcome or name not in roles.outcomes]
    rows = prepared.data[required].notna().all(axis="columns").to_numpy()
    for name in (roles.sample_weight, roles.exposure):
        if name is not None:
            rows = rows & (prepared.data[name] != 0).to_numpy(dtype=bool, na_value=False)
    # Columns that are empty or infinite are left out whatever is chosen.
    gaps = find_gaps(prepared.data[names])
    gaps = gaps.only(
        np.logical_not(gaps.missing[rows].all(axis=0) | gaps.infinite[rows].any(axis=0))
    )
    complete = int(gaps.complete_rows()[rows].sum())
    options = trade_offs(gaps, rows)
    # Giving up most candidates for a few more rows is no sensible offer, unless it is the only one.
    sensible = (options["columns_dropped"] <= len(names) / 2) | (options.index == 0)
    return MissingData(int(rows.sum()), complete, gaps.counts(rows), options[sensible])
