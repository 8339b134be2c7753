"""The single columns of a design as numbers: outcome, event, treatment and sampling weights."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.design.account import Account
from manyzeros.design.options import Features
from manyzeros.design.projection import varies
from manyzeros.frames import cell_text, numeric_mask, numeric_values
from manyzeros.messages import InputError, counted, listed, quoted

_EVENT_WORDS = {"event", "dead", "died", "death", "deceased", "failed", "failure", "yes", "true"}
_CENSORED_WORDS = {"censored", "alive", "living", "survived", "no", "false"}
_FEW_EFFECTIVE_ROWS = 20
_HEAVY_TIES = 0.1  # of those at risk, who have the event together


class Outcome(NamedTuple):
    values: np.ndarray
    events: np.ndarray | None = None  # 1 where a survival time ended in the event


def outcome_of(
    column: pd.Series, event: pd.Series | None, features: Features, account: Account
) -> Outcome:
    name, facts = quoted(column.name), account.facts
    facts.outcome = str(column.name)
    values, facts.outcome_levels = _coded(column, "outcome")
    if not varies(values, features.intercept or features.family != "linear"):
        raise InputError(
            f"The outcome {name} is the same in every row used. Choose an outcome that varies."
        )
    if features.family == "logistic":
        distinct = np.unique(values)
        if len(distinct) > 2:
            raise InputError(
                f"A logistic model needs an outcome with two values, and {name} has "
                f"{len(distinct):,}. Choose the linear model, or recode the outcome."
            )
        if distinct.tolist() != [0, 1]:
            facts.outcome_levels = cell_text(distinct[0]), cell_text(distinct[1])
        values = (values == distinct[1]).astype(float)
        facts.n_events = int(values.sum())
    elif features.family == "poisson":
        _refuse_negative(values, column, "A Poisson model needs counts", "Choose the linear model")
        if (values != np.round(values)).any():
            text = f"{name} holds fractions, so it is no count. Its mean is modelled as a count's."
            account.warn("fractional_counts", text, [facts.outcome])
    elif features.family == "cox":
        if facts.outcome_levels is not None:
            raise InputError(f"A Cox model needs times as its outcome, and {name} holds text.")
        _refuse_negative(values, column, "A Cox model needs times", "Correct it")
    _note_coding("outcome", column, facts.outcome_levels, account)
    if event is None:
        return Outcome(values)
    outcome = Outcome(values, _events_of(event, account))
    _note_ties(outcome, account)
    return outcome


def _note_ties(outcome: Outcome, account: Account) -> None:
    account.remark("breslow_ties", "Tied event times are handled by Breslow's method.")
    times, counts = np.unique(outcome.values[outcome.events == 1], return_counts=True)
    at_risk = len(outcome.values) - np.searchsorted(np.sort(outcome.values), times)
    if np.average((counts - 1) / at_risk, weights=counts) > _HEAVY_TIES:
        text = (
            f"The {counts.sum():,} events fall on only {counted(len(times), 'distinct time')}. "
            "With so many ties, Breslow's method gives hazard ratios too close to 1, and closer "
            "than Efron's, which R uses by default. Use finer times if you have them."
        )
        account.warn("heavy_ties", text)


def treatment_of(column: pd.Series, account: Account) -> np.ndarray:
    values, levels = _coded(column, "treatment")
    if not varies(values, True):
        raise InputError(
            f"The treatment {quoted(column.name)} is the same in every row used, so it has no "
            "effect to compare. Choose a treatment that varies."
        )
    account.facts.treatment, account.facts.treatment_levels = str(column.name), levels
    _note_coding("treatment", column, levels, account)
    text = (
        f"Each candidate is tested as its product with the treatment {quoted(column.name)}, beside "
        "both main effects. An estimate is the change in the treatment's effect per unit of the "
        "candidate."
    )
    account.remark("treatment", text, [str(column.name)])
    return values


def weighted_rows(column: pd.Series, account: Account) -> np.ndarray:
    """A mask of the rows that a weight of zero does not rule out."""
    name = quoted(column.name)
    if not _is_numeric(column):
        raise InputError(
            f"The sampling weights {name} are not numbers. Choose a column of positive numbers."
        )
    values = _numbers(column)
    _refuse_negative(values, column, "Sampling weights must be positive", "Correct it")
    zero = values == 0
    if zero.all():
        raise InputError(f"The sampling weights {name} are all zero. Choose another column.")
    if zero.any():
        text = f"Left out {counted(zero.sum(), 'row')} with a sampling weight of zero."
        account.remark("zero_weights", text, [str(column.name)])
    return ~zero


def sample_weights_of(column: pd.Series, account: Account) -> np.ndarray:
    """The weights of the rows in use, scaled to a mean of one."""
    weights = _numbers(column)
    weights = weights / weights.max()
    weights /= weights.mean()
    effective = len(weights) / float(np.mean(weights**2))
    account.facts.sample_weight, account.facts.effective_rows = str(column.name), effective
    text = (
        f"Rows are weighted by {quoted(column.name)}, and standard errors are robust. The "
        f"{len(weights):,} rows carry about as much as {effective:,.0f} of equal weight."
    )
    account.remark("sample_weight", text, [str(column.name)])
    if effective < min(_FEW_EFFECTIVE_ROWS, len(weights) / 2):
        text = (
            f"The weights {quoted(column.name)} are so uneven that the test rests on about "
            f"{counted(round(effective), 'row')}, and its p-value cannot be trusted. Row "
            f"{column.index[weights.argmax()]} alone has {weights.max() / len(weights):.0%} of "
            "the weight. Check that these are sampling weights, or cap the largest."
        )
        account.warn("uneven_weights", text, [str(column.name)])
    return weights


def _events_of(column: pd.Series, account: Account) -> np.ndarray:
    name, columns = quoted(column.name), [str(column.name)]
    if _is_numeric(column):
        events = _numbers(column)
        if set(np.unique(events)) == {1, 2}:
            events = events - 1
            text = f"In {name}, 2 is taken as the event and 1 as censored. Check that it is so."
            account.warn("event_coding", text, columns)
        elif "censor" in str(column.name).lower():
            text = f"In {name}, 1 is taken as the event. If 1 means censored, reverse the column."
            account.warn("event_coding", text, columns)
    else:
        events = _events_from_words(as_category(column), account)
    if not np.isin(events, (0, 1)).all():
        found = listed(map(cell_text, column.drop_duplicates().tolist()), 4)
        raise InputError(
            f"The event column {name} holds {found}. Recode it as 1 where the event happened "
            "and 0 where the time is censored."
        )
    if not events.any():
        raise InputError(
            f"There are no events: {name} marks every row used as censored. "
            "Choose the column that is 1 where the event happened."
        )
    account.facts.event, account.facts.n_events = str(column.name), int(events.sum())
    return events


def _events_from_words(column: pd.Series, account: Account) -> np.ndarray:
    """NaN, unless the words leave no doubt which level is the event."""
    levels = column.cat.categories
    words = levels.str.strip().str.lower()
    happened, censored = words.isin({*_EVENT_WORDS, "1"}), words.isin({*_CENSORED_WORDS, "0"})
    if len(levels) == 2 and censored.sum() == 1:
        happened = ~censored
    if not (happened | censored).all():
        return np.full(len(column), np.nan)
    text = f"In {quoted(column.name)}, the event is {listed(levels[happened])}."
    record = account.warn if "censor" in str(column.name).lower() else account.remark
    record("event_coding", text, [str(column.name)])
    return happened[column.cat.codes.to_numpy()].astype(float)


def _is_numeric(column: pd.Series) -> bool:
    return bool(numeric_mask(column.to_frame())[0])


def _numbers(column: pd.Series) -> np.ndarray:
    return numeric_values(column.to_frame())[:, 0].astype(float)


def _coded(column: pd.Series, role: str) -> tuple[np.ndarray, tuple[str, str] | None]:
    """Numbers as they are, or two levels as 0 and 1."""
    if _is_numeric(column):
        return _numbers(column), None
    categories = as_category(column).cat
    levels = categories.categories
    if len(levels) > 2:
        raise InputError(
            f"The {role} {quoted(column.name)} has {len(levels):,} different non-numeric values "
            f"({listed(levels, 3)}). Choose a numeric {role}, or filter the rows to two levels."
        )
    return (categories.codes.to_numpy() == len(levels) - 1).astype(float), (levels[0], levels[-1])


def _note_coding(
    role: str, column: pd.Series, levels: tuple[str, str] | None, account: Account
) -> None:
    if levels is not None:
        text = (
            f"The {role} {quoted(column.name)} is coded 1 for {quoted(levels[1])} "
            f"and 0 for {quoted(levels[0])}."
        )
        account.remark(f"{role}_coding", text, [str(column.name)])


def _refuse_negative(values: np.ndarray, column: pd.Series, need: str, remedy: str) -> None:
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise InputError(
            f"{need}, but {quoted(column.name)} is negative in row {column.index[row]} "
            f"({values[row]:g}). {remedy}, or filter such rows out."
        )
