"""Rows that the test takes as independent, though the table shows that they are not."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.assignment import group_assignment_note
from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.analysis.doubts.repeats import REPEATED_ROWS, repeat_note
from manyzeros.analysis.doubts.survival import spell_note
from manyzeros.data.identifiers import TIME_NAME, UNIT_NAME
from manyzeros.data.kinds import as_times
from manyzeros.design.options import clash
from manyzeros.frames import determines
from manyzeros.inference.diagnostics.serial import (
    looks_serial,
    neighbour_correlation,
    overlapping_sum,
    sorted_by_outcome,
    unit_residuals,
)
from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.specification import edits

_FEWEST_IDS, _MOST_TRIED = 8, 20
_NOTABLE_SHARE = 0.05  # of the rows, or of the statistic's variance
_BY_CHANCE = 3.09  # standard errors: one time in a thousand
# A missed correlation of a half raises a third of false alarms, so its bar is a little lower.
_SERIAL_BY_CHANCE, _NOTABLE_CORRELATION = 2.8, 0.1


def dependence_notes(case: Case) -> list[Note]:
    """One cause at most, since each would explain the next, and their replies rule each other out.

    A few repeated rows explain nothing else, so their remark stands beside it.
    """
    few_repeats, passed = [], []
    for note in filter(None, _possible_causes(case)):
        if note.code == REPEATED_ROWS and not note.urgent:
            few_repeats.append(note)
        elif note.urgent and not case.analysis.takes_as_is(note.code, note.columns):
            return [*few_repeats, note]
        else:
            passed.append(note)
    return few_repeats + sorted(passed, key=lambda note: not note.urgent)[:1]


def _possible_causes(case: Case) -> Iterator[Note | None]:
    design, roles = case.design, case.analysis.roles
    yield spell_note(case)
    chosen = design.facts.cluster_columns and not design.features.default_clusters
    ids = [] if chosen else _repeating_ids(case)
    yield repeat_note(case, ids)
    yield (assigned := group_assignment_note(case))
    if assigned and case.question.treatment_of(design) == design.facts.outcome:
        return  # the residuals are the treatment, so all else would repeat that evidence
    if chosen:
        return
    if not design.features.time_series and not roles.block_length:
        yield from (_shared_id(case, name) for name in ids)
        yield _within_units(case)
    levels = case.question.tested_levels(design)
    if levels is not None and np.mean(np.diff(pd.factorize(levels)[0]) == 0) >= 1 / 3:
        return  # rows in the order of the tested levels are alike if those have effects
    if not any(note.code == "overlapping_sum" for note in design.observations):
        yield overlapping_sum(design)
    if not design.features.time_series and not design.features.default_clusters:
        yield _between_dates(case) or _between_neighbours(case)


def _is_allowed_for(case: Case, codes: np.ndarray) -> bool:
    """Whether these groups lie within the clusters, or within the levels that are tested."""
    design = case.design
    wholes = [each.groups for each in design.covariates.dependence.dimensions]
    wholes = wholes if design.features.clustered else []
    if (levels := case.question.tested_levels(design)) is not None:
        if determines(levels, codes):
            return True
        wholes.append(pd.factorize(levels)[0])
    return any(determines(codes, each) for each in wholes)


def _repeating_ids(case: Case) -> list[str]:
    """The ids that several rows share and that have no role, finest first. A period is none."""
    if case.design.features.time_series or not case.from_file:
        return []
    kinds, sizes = case.prepared.kinds, {}
    named = kinds.index.str.fullmatch(UNIT_NAME.pattern)
    for name in kinds.index[(kinds == "identifier") | named][:_MOST_TRIED]:
        column = case.column(name)
        is_period = TIME_NAME.search(name) and not name.lower().endswith("id")
        in_use = name in case.analysis.roles.assigned or name in case.design.input_columns
        if not (is_period or in_use) and _FEWEST_IDS <= (size := column.nunique()) < column.count():
            sizes[name] = size
    return sorted(sizes, key=sizes.__getitem__, reverse=True)


def _shared_id(case: Case, name: str) -> Note | None:
    """A warning only if the residuals of one id are alike."""
    codes, residuals = pd.factorize(case.column(name))[0], case.design.residuals
    codes, residuals = codes[codes >= 0], residuals[codes >= 0]
    if len(codes) < len(case.rows) / 2 or _is_allowed_for(case, pd.factorize(case.column(name))[0]):
        return None
    n, sizes = len(codes), np.bincount(codes)
    residuals = residuals - residuals.mean()
    total, squares = residuals @ residuals, residuals**2
    products = (np.sum(np.bincount(codes, residuals) ** 2) - total) / 2
    variance = (np.sum(np.bincount(codes, squares) ** 2) - squares @ squares) / 2
    rows = f"The {n:,} rows" if n == len(case.rows) else f"{n:,} of the {len(case.rows):,} rows"
    opening = f"{rows} come from {counted(len(sizes), 'value')} of {quoted(name)}"
    if products > max(_BY_CHANCE * np.sqrt(max(variance, 0)), _NOTABLE_SHARE * total / 2):
        correlation = min(products / (sizes @ (sizes - 1) / 2) / (total / n), 1.0)
        text = (
            f"{opening}, and rows that share one have correlated residuals (about "
            f"{correlation:.2f}). If {_taken_apart(case)} count as independent, p can be far too "
            "small."
        )
        return Note.warning("repeating_id", text, [name])
    if n - len(sizes) < _NOTABLE_SHARE * n:
        return None
    text = f"{opening}. In the test, {_taken_apart(case)} count as independent."
    return Note.remark("repeating_id", text, [name])


def _taken_apart(case: Case) -> str:
    """The rows that this design takes as independent. Fixed effects may have brought clusters."""
    clusters = listed(case.design.facts.cluster_columns)
    return f"those in different clusters of {clusters}" if clusters else "they"


def _is_serial(correlation: float, n: int) -> bool:
    return bool(correlation >= max(_NOTABLE_CORRELATION, _SERIAL_BY_CHANCE / np.sqrt(n)))


def _times(case: Case) -> np.ndarray | None:
    """Each row's place in time, if the rows are dated."""
    if (name := case.ordering.time) is None or name == case.design.facts.outcome:
        return None
    return as_times(case.column(name)).rank(method="dense").to_numpy()


def _within_units(case: Case) -> Note | None:
    """A panel's rows may be sorted by unit or by period, so each factor's own rows are compared."""
    design, unit = case.design, case.ordering.unit
    categories, times = design.model.controls.categories, _times(case) if unit else None
    if clash(replace(design.features, clustered=True)):
        return None
    if times is None and sorted_by_outcome(design):
        return None
    units = {name: codes for name, codes in categories.items() if codes.max() >= _FEWEST_IDS - 1}
    if times is not None and unit is not None:
        units = {unit: pd.factorize(case.column(unit))[0]}
    residuals, correlations = unit_residuals(design), {}
    for name, codes in units.items():
        if codes.max() < 1 or _is_allowed_for(case, codes):
            continue
        order = np.argsort(codes, kind="stable") if times is None else np.lexsort((times, codes))
        products = (residuals[order][1:] * residuals[order][:-1])[np.diff(codes[order]) == 0]
        # Removing a unit's mean from T independent rows leaves a correlation of −1/T.
        repeated = np.bincount(codes)[codes] > 1
        bias = len(np.unique(codes[repeated])) / max(repeated.sum(), 1)
        demeaned = any(determines(each, codes) for each in categories.values())
        correlations[name] = float(products.sum()) + bias * demeaned
    if not correlations:
        return None
    unit = max(correlations, key=correlations.__getitem__)
    # Seasonal dummies in one long series are no units: neighbours are closer than seasons are.
    seasonal = times is None and correlations[unit] < neighbour_correlation(design) - 0.05
    if seasonal or not _is_serial(correlations[unit], len(residuals)):
        return None
    if unit in {each.name for each in design.lineage.full_sets}:
        text = (
            f"Successive rows have correlated residuals. Effects of {quoted(unit)} would cause "
            "that, but so would errors that persist over time, and the test cannot tell which."
        )
        return Note.warning("effects_or_persistence", text, [unit])
    text = (
        f"Successive rows of the same {quoted(unit)} have correlated residuals (about "
        f"{min(correlations[unit], 1):.2f}). If {_taken_apart(case)} count as independent, p can "
        "be far too small."
    )
    return Note.warning("correlated_within_units", text, [unit])


def _between_dates(case: Case) -> Note | None:
    if case.ordering.unit is not None or (times := _times(case)) is None:
        return None
    residuals = unit_residuals(case.design)[np.argsort(times, kind="stable")]
    correlation = float(residuals[1:] @ residuals[:-1])
    if not _is_serial(correlation, len(residuals)):
        return None
    name = str(case.ordering.time)
    text = f"In the order of {quoted(name)}, successive rows have correlated residuals"
    return _serial_note(case, "serial_correlation", f"{text} ({correlation:.2f}).", [name])


def _between_neighbours(case: Case) -> Note | None:
    """With no dates, the rows may only have been sorted by something that matters."""
    if case.ordering.time is not None or not looks_serial(case.design):
        return None
    text = (
        f"Neighbouring rows have correlated residuals ({neighbour_correlation(case.design):.2f})."
    )
    return _serial_note(case, "ordered_rows", text, [])


def _serial_note(case: Case, code: str, evidence: str, columns: list[str]) -> Note:
    if case.design.facts.block_length is not None:
        text = f"{evidence} Blocks allow for only part of that, so p may be too small."
        return Note.warning("beyond_blocks", text, columns)
    text = f"{evidence} If they count as independent, p can be far too small."
    return Note.warning(code, text, columns)


def cluster_by(name: str) -> Reply:
    label, argument = f"Cluster by {quoted(name)}", f"clusters=data[{name!r}]"
    return Reply(label, edits.clustered_rows(name), flag("--cluster", name), argument)


def cluster_replies(note: Note, case: Case) -> list[Reply]:
    return [cluster_by(note.columns[0])]


def series_replies(note: Note, case: Case) -> list[Reply]:
    """Only what this question and this design accept."""
    features, time, replies = case.design.features, note.columns[:1], []
    if case.question.takes_series and not clash(
        replace(features, time_series=True, clustered=False, own_rows=False)
    ):
        edit = edits.time_series_rows(next(iter(time), None))
        words = flag("--time-series", *(("--time", *time) if time else ()))
        replies.append(Reply("Treat as a time series", edit, words, "time_series=True"))
    if features.clustered or clash(replace(features, clustered=True)) or (time and replies):
        return replies
    length = max(2, case.design.covariates.n // 25)
    ways = f"--block-length {length}", f"clusters={length}"
    steps = np.diff(times) if (times := _times(case)) is not None else np.zeros(1)
    if (steps < 0).any() and (steps > 0).any():  # blocks follow the rows, and not the dates
        return [Reply(f"Sort the file by {quoted(time[0])}, and use blocks", None, *ways)]
    return [
        *replies,
        Reply(f"Cluster by blocks of {length} rows", edits.roles(block_length=length), *ways),
        Reply(
            "Choose the column of their groups as the cluster", None, "--cluster …", "clusters=…"
        ),
    ]
