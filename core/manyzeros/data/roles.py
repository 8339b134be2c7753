"""Which columns are the outcome, the controls and the candidates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from manyzeros.data.design import KIND_REASONS, Design, Screening, make_design
from manyzeros.data.gaps import find_gaps, trade_offs
from manyzeros.data.kinds import as_category, numeric_mask
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.selection import Selection, require
from manyzeros.messages import InputError, listed, quoted

MAX_OUTCOMES = 200


@dataclass(frozen=True)
class Roles:
    outcomes: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    candidates: Selection = Selection()
    include: tuple[str, ...] = ()  # candidates to keep although they would stay out by default
    cluster: str | None = None
    block_length: int | None = None
    screening: Screening = Screening()

    @property
    def clustered(self) -> bool:
        return self.cluster is not None or self.block_length is not None

    @property
    def assigned(self) -> tuple[str, ...]:
        return (*self.outcomes, *self.controls, *([] if self.cluster is None else [self.cluster]))


def candidate_columns(prepared: Prepared, roles: Roles) -> tuple[pd.Index, dict[str, list[str]]]:
    """The candidates, and by reason the columns that the rule matches but that stay out."""
    columns = prepared.data.columns
    require([*roles.assigned, *roles.include], columns)
    if both := set(roles.outcomes) & set(roles.controls):
        raise InputError(
            f"{listed(sorted(both))} is both an outcome and a control. Choose one role."
        )
    insisted = columns.isin([*roles.include, *roles.candidates.patterns])
    chosen = roles.candidates.mask(columns) & ~columns.isin(roles.assigned)
    doubts = {reason: (prepared.kinds == kind).to_numpy() for kind, reason in KIND_REASONS.items()}
    doubts["is built from an outcome or its source"] = prepared.relatives(roles.outcomes)
    left_out = {}
    for reason, doubtful in doubts.items():
        if (dropped := chosen & doubtful & ~insisted).any():
            left_out[reason] = columns[dropped].tolist()
            chosen &= ~dropped
    if not chosen.any():
        causes = "".join(f" {listed(names, 3)}: {why}." for why, names in left_out.items())
        raise InputError(f"No column is left to be a candidate.{causes} Widen the choice.")
    return columns[chosen], left_out


def design_for(
    prepared: Prepared, roles: Roles, outcome: str, *, intercept: bool, null: float
) -> Design:
    if roles.cluster is not None and roles.block_length is not None:
        raise InputError(f"Cluster by {quoted(roles.cluster)} or by blocks, not by both.")
    data = prepared.data
    names, left_out = candidate_columns(prepared, roles)
    design = make_design(
        _typed(data[[outcome]]),
        _typed(data[names]),
        _typed(data[list(roles.controls)]),
        intercept=intercept,
        null=null,
        clusters=roles.block_length if roles.cluster is None else data[roles.cluster],
        screening=roles.screening,
    )
    tags = prepared.kinds.index[prepared.kinds.isin(KIND_REASONS)]
    return replace(
        design,
        left_out={**left_out, **design.left_out},
        row_tags=data[tags[0]] if len(tags) else None,
    )


@dataclass(frozen=True, eq=False)
class MissingData:
    """What the candidates' gaps cost, among the rows that have the outcome and the controls."""

    usable_rows: int
    complete_rows: int
    counts: pd.Series  # gaps by candidate, worst first
    trade_offs: pd.DataFrame


def missing_data(prepared: Prepared, roles: Roles, outcome: str) -> MissingData:
    names, _ = candidate_columns(prepared, roles)
    required = [name for name in roles.assigned if name == outcome or name not in roles.outcomes]
    rows = prepared.data[required].notna().all(axis="columns").to_numpy()
    # Columns that are empty or infinite are left out whatever is chosen.
    gaps = find_gaps(prepared.data[names])
    gaps = gaps.only(~gaps.missing[rows].all(axis=0) & ~gaps.infinite[rows].any(axis=0))
    complete = int(gaps.complete_rows()[rows].sum())
    options = trade_offs(gaps, rows)
    # Giving up most candidates for a few more rows is no sensible offer, unless it is the only one.
    sensible = (options["columns_dropped"] <= len(names) / 2) | (options.index == 0)
    return MissingData(int(rows.sum()), complete, gaps.counts(rows), options[sensible])


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    """What is text here has been judged a category, and must not be second-guessed."""
    for position in np.flatnonzero(~numeric_mask(frame)):
        frame.isetitem(position, as_category(frame.iloc[:, position]))
    return frame
