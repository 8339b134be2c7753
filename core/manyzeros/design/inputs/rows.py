"""This module decides which rows and candidates are usable, given their missing values."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.gaps import dispensable, dropped_rows_notes, find_gaps, rows_regained
from manyzeros.design.candidates.encoding import Candidates
from manyzeros.design.controls.projection import SPARE_ROWS
from manyzeros.design.log import DesignLog
from manyzeros.frames import among
from manyzeros.messages import InputError, Nouns, counted, in_the_shell, listed, quoted


class OutcomeLostToGaps(InputError):
    """The outcome is constant only because rows with missing candidates were dropped."""


def usable_cells(
    candidates: Candidates,
    labels: pd.Index,
    required: Mapping[str, pd.DataFrame],
    eligible: np.ndarray,
    rules: CandidateRules,
    log: DesignLog,
) -> tuple[list[str], np.ndarray]:
    """Return the candidates that cannot be used, and a mask of the rows to use."""
    if len(labels) < SPARE_ROWS:
        raise InputError(
            f"The data has {counted(len(labels), 'row')}: too few for a test. Add more rows."
        )
    nouns = log.nouns
    rows, culprits = _rows_with(required, eligible)
    event = required["event"].iloc[:, 0] if "event" in required else None
    for cause, names in candidates.never_candidates(event).items():
        log.leave_out(cause, names)

    gaps = candidates.gaps
    counts = gaps.counts(rows)
    log.leave_out("infinite", gaps.names[gaps.infinite[rows].any(axis=0)])
    log.leave_out("empty", counts.index[counts == rows.sum()])
    excluded = [name for each in log.exclusions for name in each.columns]
    counts = counts[~among(counts.index, excluded)]
    if rules.max_gaps is not None:
        too_many = counts.index[counts > rules.max_gaps]
        log.leave_out("too_many_gaps", too_many, rules.max_gaps + 1)
        excluded += too_many.tolist()
        counts = counts.drop(too_many)
    if rules.own_rows:
        _note_own_rows(counts, int(rows.sum()), rules, log)
    elif not rules.fill_gaps:
        available, rows = rows, rows & gaps.only(~among(gaps.names, excluded)).complete_rows()
        log.facts.rows_lost_to_gaps = int((available & ~rows).sum())
        culprits.append(counts)
        if "y" in required:
            _check_outcome_survives(required["y"].iloc[:, 0], available, rows, counts.index, nouns)
    elif len(counts):
        text = (
            f"{counted(counts.sum(), 'missing value')} in "
            f"{counted(len(counts), nouns.candidate)} took the column's mean, which weakens "
            f"them: {listed(counts.index, None)}."
        )
        log.warn("filled_gaps", text, counts.index)

    if (eligible & ~rows).any():
        worst = pd.concat(culprits).sort_values(ascending=False, kind="stable")
        worst = worst[~worst.index.duplicated()]  # a column may have two roles
        roles = required.keys() - {"controls"}
        needed = [name for role in roles for name in required[role].columns]
        if rows.sum() <= SPARE_ROWS:
            remedy = "Fill them in, or choose other columns."
            if len(spare := dispensable(worst, needed)):
                remedy = f"Leave out {listed(spare.index, 5)}."
            if len(counts) and not (rules.own_rows or rules.fill_gaps):
                remedy += f" Or fill their gaps, or {_own_rows(nouns)} if the design allows."
            raise InputError(
                f"Missing values leave {counted(rows.sum(), 'complete row')} of {len(rows):,}. "
                f"The most gaps are in {listed(worst.index, 5)}. {remedy}"
            )
        lost, causes = eligible & ~rows, [find_gaps(frame) for frame in required.values()]
        if not (rules.own_rows or rules.fill_gaps):
            causes.append(gaps.only(~among(gaps.names, excluded)))
        regained = dispensable(rows_regained(causes, lost), needed)
        log.remarks += dropped_rows_notes(labels[lost], len(rows), worst, regained)
    log.require_candidates(len(set(excluded)) < len(candidates.names))
    return excluded, rows


def _own_rows(nouns: Nouns) -> str:
    return f"test each {nouns.candidate} on its own rows"


def _note_own_rows(counts: pd.Series, n: int, rules: CandidateRules, log: DesignLog) -> None:
    nouns = log.nouns
    if rules.fill_gaps:
        raise InputError(f"Fill the {nouns.candidates}' gaps, or {_own_rows(nouns)}, not both.")
    if len(counts):
        text = (
            f"Each {nouns.candidate} is fitted on the rows where it has a value. Values are "
            f"missing in {listed(counts.index, None)}, which leaves as few as "
            f"{n - counts.max():,} of {n:,}."
        )
        log.remark("own_rows", text, counts.index)


def _check_outcome_survives(
    outcome: pd.Series, available: np.ndarray, complete: np.ndarray, gappy: pd.Index, nouns: Nouns
) -> None:
    """Refuse if complete cases all share one outcome, as with a survey's follow-up questions."""
    if len(gappy) and outcome[complete].nunique() == 1 and outcome[available].nunique() > 1:
        raise OutcomeLostToGaps(
            f"The {nouns.outcome} {quoted(outcome.name)} varies, but not in the "
            f"{counted(complete.sum(), 'row')} left by the missing values in {listed(gappy, 3)}. "
            f"Leave those columns out, or {_own_rows(nouns)}{in_the_shell('--own-rows')}."
        )


def _rows_with(
    required: Mapping[str, pd.DataFrame], eligible: np.ndarray
) -> tuple[np.ndarray, list[pd.Series]]:
    """Mask the eligible rows that have every required value, and count each column's gaps."""
    rows, culprits = eligible.copy(), []
    for frame in required.values():
        gaps = find_gaps(frame)
        if gaps.infinite.any():
            row, column = np.argwhere(gaps.infinite)[0]
            raise InputError(
                f"{quoted(gaps.names[column])} is infinite in row {frame.index[row]}. "
                "Correct the value or filter that row out."
            )
        rows &= gaps.complete_rows()
        culprits.append(gaps.counts(eligible))
    return rows, culprits
