"""This module checks and codes the single columns: outcome, event, treatment, weights and so on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.design.controls.projection import varies
from manyzeros.design.families.family import Outcome, refuse_negative
from manyzeros.design.inputs.events import events_of
from manyzeros.design.log import DesignLog
from manyzeros.design.options import Features
from manyzeros.frames import natural_reference, numeric_mask, numeric_values
from manyzeros.messages import InputError, counted, listed, quoted, with_article

_FEW_EFFECTIVE_ROWS = 20
MAX_LEVELS = 20  # each one repeats the whole test's work


def outcome_of(
    column: pd.Series,
    event: pd.Series | None,
    censored: Sequence[str],
    entry: pd.Series | None,
    features: Features,
    log: DesignLog,
) -> Outcome:
    facts, nouns = log.facts, log.nouns
    facts.outcome = str(column.name)
    values, levels = _coded(column, nouns.outcome)
    facts.outcome_levels, facts.classes = _two_or_more(levels)
    if not varies(values, features.intercept or not features.family.linear):
        raise InputError(
            f"The {nouns.outcome} {quoted(column.name)} is the same in every row used. "
            f"Choose {nouns.an_outcome} that varies."
        )
    events = None if event is None else events_of(event, censored, log)
    entries = None if entry is None else _entries_of(entry, log)
    outcome = features.family.checked(Outcome(values, events, entries), column, log)
    if not features.family.ordered:
        _note_coding("outcome", column, levels, log)
    return outcome


def _entries_of(column: pd.Series, log: DesignLog) -> np.ndarray:
    if not _is_numeric(column):
        raise InputError(
            f"The entry times {quoted(column.name)} are not numbers. Give them on the outcome's "
            "own clock, such as days or years of age."
        )
    log.facts.entry = str(column.name)
    text = f"Each row is at risk only after its {quoted(column.name)}."
    log.remark("entry", text, [str(column.name)])
    return _numbers(column)


def treatment_of(column: pd.Series, log: DesignLog) -> np.ndarray:
    values, levels = _coded(column, "treatment")
    if not varies(values, True):
        raise InputError(
            f"The treatment {quoted(column.name)} is the same in every row used, so it has no "
            "effect to compare. Choose a treatment that varies."
        )
    log.facts.treatment = str(column.name)
    log.facts.treatment_levels, log.facts.arms = _two_or_more(levels)
    _note_coding("treatment", column, levels, log)
    text = (
        f"Each candidate is tested as its product with the treatment {quoted(column.name)}, beside "
        "both main effects. An estimate is the change in the treatment's effect per unit of the "
        "candidate."
    )
    log.remark("treatment", text, [str(column.name)])
    return values


def endogenous_of(column: pd.Series, log: DesignLog) -> np.ndarray:
    values, levels = _coded(column, "endogenous variable")
    if len(levels) > 2 or not varies(values, True):
        raise InputError(
            f"The endogenous variable {quoted(column.name)} must be a number that varies, or have "
            "two levels. Choose another column."
        )
    log.facts.endogenous = str(column.name)
    _note_coding("endogenous variable", column, levels, log)
    return values


def weighted_rows(column: pd.Series, log: DesignLog) -> np.ndarray:
    return _positive_rows(column, "sampling weight", "zero_weights", log)


def exposed_rows(column: pd.Series, log: DesignLog) -> np.ndarray:
    return _positive_rows(column, "exposure", "zero_exposure", log)


def _positive_rows(column: pd.Series, noun: str, code: str, log: DesignLog) -> np.ndarray:
    """Mask the rows whose value is not zero, and refuse negative values."""
    name = quoted(column.name)
    if not _is_numeric(column):
        raise InputError(
            f"The {noun}s {name} are not numbers. Choose a column of positive numbers."
        )
    values = _numbers(column)
    refuse_negative(values, column, f"{noun.capitalize()}s must be positive", "Correct it")
    zero = values == 0
    if zero.all():
        raise InputError(f"The {noun}s {name} are all zero. Choose another column.")
    if zero.any():
        text = f"Left out {counted(zero.sum(), 'row')} with {with_article(noun)} of zero."
        log.remark(code, text, [str(column.name)])
    return ~zero


def exposure_of(column: pd.Series, log: DesignLog) -> np.ndarray:
    log.facts.exposure = str(column.name)
    text = f"Counts are modelled per unit of {quoted(column.name)}, whose logarithm is the offset."
    log.remark("exposure", text, [str(column.name)])
    return _numbers(column)


def sample_weights_of(column: pd.Series, log: DesignLog) -> np.ndarray:
    """Return the sampling weights of the rows in use, scaled to a mean of one."""
    weights = _numbers(column)
    weights = weights / weights.max()
    weights /= weights.mean()
    effective = len(weights) / float(np.mean(weights**2))
    log.facts.sample_weight, log.facts.effective_rows = str(column.name), effective
    text = (
        f"Rows are weighted by {quoted(column.name)}, and standard errors are robust. The "
        f"{len(weights):,} rows carry about as much as {effective:,.0f} of equal weight."
    )
    log.remark("sample_weight", text, [str(column.name)])
    if effective < min(_FEW_EFFECTIVE_ROWS, len(weights) / 2):
        text = (
            f"The weights {quoted(column.name)} are so uneven that the test rests on about "
            f"{counted(round(effective), 'row')}, and its p-value cannot be trusted. Row "
            f"{column.index[weights.argmax()]} alone has {weights.max() / len(weights):.0%} of "
            "the weight. Check that these are sampling weights, or cap the largest."
        )
        log.warn("uneven_weights", text, [str(column.name)])
    return weights


def _is_numeric(column: pd.Series) -> bool:
    return bool(numeric_mask(column.to_frame())[0])


def _numbers(column: pd.Series) -> np.ndarray:
    return numeric_values(column.to_frame())[:, 0].astype(float)


def has_many_levels(column: pd.Series, role: str) -> bool:
    """Say whether the column is categorical with three or more levels."""
    return len(_coded(column, role)[1]) > 2


def _coded(column: pd.Series, role: str) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return numbers as they are, or a category's codes from 0 with its levels."""
    if _is_numeric(column):
        return _numbers(column), ()
    if column.dtype.kind == "M" and column.nunique() > 2:
        raise InputError(
            f"The {role} {quoted(column.name)} holds dates, which only the linear model takes. "
            "For a survival time, give the days from each row's own start."
        )
    categories = as_category(column).cat
    levels = categories.categories
    if len(levels) > 2 and (len(levels) > MAX_LEVELS or len(levels) > len(column) / 3):
        raise InputError(
            f"The {role} {quoted(column.name)} has {len(levels):,} different non-numeric values "
            f"({listed(levels, 3)}). There may be {MAX_LEVELS} levels, with three rows each on "
            f"average. Choose a numeric {role}, or merge some levels."
        )
    return categories.codes.to_numpy(dtype=float), tuple(levels)


def _two_or_more(levels: tuple[str, ...]) -> tuple[tuple[str, str] | None, tuple[str, ...]]:
    return ((levels[0], levels[1]), ()) if len(levels) == 2 else (None, levels)


def _note_coding(role: str, column: pd.Series, levels: tuple[str, ...], log: DesignLog) -> None:
    noun = log.nouns.outcome if role == "outcome" else role
    name = f"The {noun} {quoted(column.name)}"
    if len(levels) == 2:
        text = f"{name} is coded 1 for {quoted(levels[1])} and 0 for {quoted(levels[0])}."
        log.remark(f"{role}_coding", text, [str(column.name)])
        if natural_reference(levels) == levels[1]:
            text = (
                f"The order that {quoted(column.name)} was given makes each estimate one for "
                f"{quoted(levels[1])} against {quoted(levels[0])}. To turn them round, make "
                f"{quoted(levels[1])} its first category."
            )
            log.warn("reversed_reference", text, [str(column.name)])
    elif levels:
        text = (
            f"{name} has {len(levels)} levels: {listed(levels, None)}. Each is compared with the "
            f"rest, and {log.nouns.a_candidate}'s statistic combines them all. Its estimate is "
            "for the level that differs most."
        )
        log.remark(f"{role}_levels", text, [str(column.name)])
