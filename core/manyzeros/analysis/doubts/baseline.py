"""Columns that were swept into a baseline unnamed, though they may come after the treatment."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.special import ndtri

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.data.selection import NOTHING, Selection
from manyzeros.design.dependence.structures import Variance
from manyzeros.messages import Note, listed, quoted
from manyzeros.specification import edits

CODE = "after_treatment"
_BY_CHANCE = 0.004  # for all the columns together, and again for those that became controls
_MOST_WAVES = 6
_LATER_WORD = (
    r"(?i)(?:^|[\W_])(?:post(?:test)?|after|follow[\W_]?up|fu|endline|midline|outcome|final)"
    r"(?:[\W_\d]|$)"
)
# A wave, as in "bp_t2", or a year, as in "re78". A bare "x2" or "q78" is neither.
_WAVE = re.compile(
    r"(?i)(.*[\W_](?:t|w|v|wave|visit|time|week|month)[\W_]?)(\d\d?)"
    r"|(.*[a-z]{2}[\W_]?)((?:19|20)\d\d|[6-9]\d)"
)


def baseline_note(case: Case) -> Note | None:
    question, design = case.question, case.design
    treatment = question.treatment_of(design)
    rule = case.analysis.roles.candidates
    if not question.baseline_only or rule.patterns or not treatment:
        return None
    swept = design.source_columns.unique()
    named = _named_as_later(swept, case.prepared.data.columns)
    unequal = [name for name in _unequal_between_arms(case, treatment) if name not in named]
    which = "column in the range" if rule.span else "remaining column"
    opening = f"Every {which} is taken as measured before {quoted(treatment)}"
    harm = "A later one may itself be an effect of the treatment, and give a false finding."
    if not (names := list(case.unanswered(CODE, named + unequal))):
        return Note.remark(CODE, f"{opening}: {listed(swept, 6)}. {harm}")
    evidence = [
        f"{listed(some, 5)} {plural if some[1:] else singular}"
        for found, singular, plural in (
            (named, "is named like a later measurement", "are named like later measurements"),
            (unequal, "differs between the arms", "differ between the arms"),
        )
        if (some := [name for name in names if name in found])
    ]
    return Note.warning(CODE, f"{opening}, but {', and '.join(evidence)}. {harm}", names)


def _named_as_later(names: pd.Index, columns: pd.Index) -> list[str]:
    """The last wave among all the table's `columns` is the later one, whatever its role."""
    waves: dict[str, dict[int, str]] = defaultdict(dict)
    for name in columns[columns.str.contains(r"\d$")].tolist():
        if found := _WAVE.fullmatch(name):
            waves[found[1] or found[3]][int(found[2] or found[4])] = name
    # A long run, such as "item60" to "item99", numbers items.
    lasts = [each[max(each)] for each in waves.values() if 1 < len(each) <= _MOST_WAVES]
    return names[names.str.contains(_LATER_WORD) | names.isin(lasts)].tolist()


def _unequal_between_arms(case: Case, treatment: str) -> list[str]:
    """By the robust score of each candidate against each arm, within any fixed effects."""
    design, covariates, column = case.design, case.design.covariates, case.column(treatment)
    is_dose = column.dtype.kind in "fiu" and column.nunique() > 2
    arms = (column.to_frame() if is_dose else pd.get_dummies(column)).to_numpy(float).T
    arms = arms[:1] if len(arms) == 2 else arms
    strata, variance = design.model.controls.factor, Variance.of(covariates.dependence)
    strata = np.zeros(covariates.n, int) if strata is None else strata

    def centred(values: np.ndarray) -> np.ndarray:
        means = pd.DataFrame(values.T).groupby(strata).transform("mean").to_numpy().T
        return np.nan_to_num(values - means)

    # One that was taken for a prognostic covariate distorts every estimate, so its bar is lower.
    adjusted = design.facts.main_effects
    tries = np.where(covariates.names.isin(adjusted), len(adjusted), covariates.k) * len(arms)
    arms, bars = centred(arms), ndtri(1 - _BY_CHANCE / 2 / tries)
    unequal = np.zeros(covariates.k, bool)
    for block in covariates.blocks():
        values = centred(covariates.stored(block))
        for terms in (values * arm for arm in arms):
            unequal[block] |= terms.sum(axis=1) ** 2 > bars[block] ** 2 * variance.of_sums(terms)
    return design.source_columns[unequal].unique().tolist()


def replies(note: Note, case: Case) -> list[Reply]:
    names = note.columns
    label = f"No, leave out {listed(names)}" if len(names) < 3 else "No, leave them out"
    return [
        Reply(label, edits.exclude(names), flag("--exclude", *names)),
        Reply(
            "Name the baseline columns",
            edits.roles(candidates=Selection(NOTHING)),
            "--candidates PATTERN …",
        ),
    ]
