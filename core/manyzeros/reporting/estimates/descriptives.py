"""A description of the sample, by arm or by outcome where there is one."""

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.data.dates import as_days, counted_dates
from manyzeros.data.kinds import as_category, as_ordinal
from manyzeros.reporting.estimates.effects import with_the_flagged
from manyzeros.reporting.text.wording import number
from manyzeros.specification.levels import has_levels, with_references

INDENT = "\u2003"
_FEW_CANDIDATES = 20  # columns, up to which all are described; otherwise only the flagged are
_MOST_GROUPS, _MOST_LEVELS = 6, 12


def recorded(answer: Answer, names: list[str]) -> pd.DataFrame:
    """These columns on the rows that were analysed, in their order or with the reference first."""
    frame = answer.prepared.data.loc[answer.design.row_labels, list(dict.fromkeys(names))]
    for name in frame.columns.intersection(counted_dates(answer.design.observations)):
        frame[name] = as_days(frame[name])
    if (order := answer.design.facts.outcome_order) and answer.outcome in frame:
        frame[answer.outcome] = as_ordinal(frame[answer.outcome], order)
    return with_references(frame, answer.analysis.roles, answer.prepared)


def sample_weights(answer: Answer) -> np.ndarray:
    weights = answer.design.model.sample_weights
    return np.ones(answer.design.covariates.n) if weights is None else weights


def descriptives(answer: Answer) -> tuple[pd.DataFrame, str | None]:
    """The table as text, and the column that divides it."""
    frame, weights = recorded(answer, _variables(answer)), sample_weights(answer)
    by, label = _divider(answer, frame), answer.label
    groups = {"All": np.ones(len(frame), dtype=bool)}
    if by is not None:
        arms = as_category(frame.pop(by))
        for level in arms.cat.categories:
            text = label.level(by, level)
            title = f"{label(by, 20)} = {text}" if text.isdigit() or text in groups else text
            groups[title] = (arms == level).to_numpy()
    lines = [("Rows", [f"{rows.sum():,}" for rows in groups.values()])]
    for name, column in frame.items():
        parts = [(column[rows], weights[rows]) for rows in groups.values()]
        lines += _lines(answer, str(name), column, parts)
        if column.hasnans:
            lines.append((f"{INDENT}Missing", [f"{part.isna().sum():,}" for part, _ in parts]))
    index = pd.Index([title for title, _ in lines], name="variable")
    table = pd.DataFrame([cells for _, cells in lines], index, list(groups))
    table.attrs["numbers"] = list(groups)
    return table, by


def _variables(answer: Answer) -> list[str]:
    design, roles = answer.design, answer.analysis.roles
    tested = design.source_columns.unique()
    if len(tested) > _FEW_CANDIDATES:
        hits = with_the_flagged(answer, _FEW_CANDIDATES).index.intersection(answer.decision.flagged)
        tested = design.source_columns[design.covariates.names.get_indexer(hits)]
    own = answer.outcome, roles.event, roles.exposure, roles.treatment, roles.endogenous
    return [
        name for name in (*own, *roles.controls, *tested) if name and name in answer.prepared.data
    ]


def _divider(answer: Answer, frame: pd.DataFrame) -> str | None:
    for name in (answer.analysis.roles.treatment, answer.outcome):
        if name in frame and has_levels(frame[name]) and frame[name].nunique() <= _MOST_GROUPS:
            return name
    return None


def _lines(
    answer: Answer, name: str, column: pd.Series, parts: list[tuple[pd.Series, np.ndarray]]
) -> list[tuple[str, list[str]]]:
    label = answer.label
    if not has_levels(column) and answer.prepared.kinds[name] != "identifier":
        decimals = len(number(float(column.std())).partition(".")[2].partition("e")[0])
        return [(label(name), [_mean_and_sd(*part, decimals) for part in parts])]
    levels = as_category(column).cat.categories.tolist()
    if len(levels) > _MOST_LEVELS:
        return [(f"{label(name)}, levels", [f"{part.nunique():,}" for part, _ in parts])]

    def shares(level: str) -> list[str]:
        return [_count_and_share(as_category(part), weights, level) for part, weights in parts]

    if len(levels) == 2:
        text = label.level(name, levels[1])
        return [
            (label(name) + (f" = {text}" if text.isdigit() else f": {text}"), shares(levels[1]))
        ]
    lines = [(INDENT + label.level(name, level), shares(level)) for level in levels]
    return [(label(name), [""] * len(parts)), *lines]


def _mean_and_sd(column: pd.Series, weights: np.ndarray, decimals: int) -> str:
    there = column.notna().to_numpy()
    if (count := there.sum()) < 2:
        return "–"
    values = column[there].to_numpy(dtype=float)
    mean = np.average(values, weights=weights[there])
    variance = np.average((values - mean) ** 2, weights=weights[there]) * count / (count - 1)
    spec = f"z,.{decimals}f" if decimals < 7 and np.sqrt(variance) > 1e-4 else ".3g"
    return f"{mean:{spec}} ({np.sqrt(variance):{spec}})".replace("-", "−", int(mean < 0))


def _count_and_share(column: pd.Series, weights: np.ndarray, level: str) -> str:
    there, holds = column.notna().to_numpy(), (column == level).to_numpy()
    return (
        f"{holds.sum():,} ({weights[holds].sum() / weights[there].sum():.1%})"
        if there.any()
        else "–"
    )
