"""This step scores scales, as the mean, the sum or the number answered of each row's items."""

import re
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from manyzeros.data.selection import NOTHING, Selection, matching, split_names
from manyzeros.frames import among, numeric_mask
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.building import (
    add_columns,
    check_names_unused,
    check_size,
    values_of,
)
from manyzeros.preparation.lineage import Descent
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column, Sizes

_LOW_CORRELATION = -0.1  # a correlation with the other items, below which the key is in doubt
_MOST_NAMED = 50  # items, in an account


@dataclass(frozen=True)
class Scale:
    name: str
    columns: Selection
    reverse: tuple[Column, ...] = ()  # the reverse-keyed items


@dataclass(frozen=True)
class Scores(BaseStep):
    scales: tuple[Scale, ...]
    statistic: Literal["mean", "sum", "count"] = "mean"
    least_answered: int | None = None  # None asks for every item
    lowest: float | None = None  # possible answer; None takes it from the data
    highest: float | None = None
    kind: Literal["scores"] = "scores"

    def describe(self) -> str:
        what = "number answered" if self.statistic == "count" else self.statistic
        if len(self.scales) != 1:
            names = listed((scale.name for scale in self.scales), 5)
            return f"Score {names}, each as the {what} of its items"
        (scale,) = self.scales
        return f"Score {quoted(scale.name)} as the {what} of {scale.columns.describe()}"

    def sizes(self) -> Sizes:
        return {"scales": len(self.scales)}

    def may_rename(self, old: Self) -> bool:
        return True

    def apply(self, before: Prepared) -> Prepared:
        names = pd.Index([scale.name.strip() for scale in self.scales])
        if names.empty or "" in names:
            raise InputError("Give each scale a name, and choose its items.")
        check_names_unused(before, names)
        check_size(before, len(names))
        columns, accounts, notes, descents = [], [], [], []
        for name, scale in zip(names, self.scales, strict=True):
            items = before.data.columns[scale.columns.mask(before.data.columns)]
            if len(items) < 2:
                raise InputError(f"{quoted(name)} needs at least two items. Choose more.")
            if self.statistic == "count":
                values = before.data[items].notna().sum(axis="columns").to_numpy(dtype=float)
                account = (
                    f"We counted, as {quoted(name)}, how many of {_items(items)} had an answer."
                )
            else:
                values, account, further = _scored(before, self, name, items, scale.reverse)
                notes += further
            columns.append(values)
            accounts.append(account)
            descents.append(Descent(pd.Index([name] * len(items)), items, pooled=True))
        after = add_columns(before, np.column_stack(columns), names, *descents)
        return after.reporting(
            " ".join(accounts), *_built_notes(after, names, descents), *_merge_by_code(notes)
        )


def _items(items: pd.Index) -> str:
    return f"{counted(len(items), 'item')} ({listed(items, _MOST_NAMED)})"


def _merge_by_code(notes: list[Note]) -> list[Note]:
    """Merge the notes that share a code, so that many scales give one note of each kind."""
    merged: dict[str, Note] = {}
    for note in dict.fromkeys(notes):
        if first := merged.get(note.code):
            note = Note(note.code, f"{first.text} {note.text}", note.severity, first.columns)
        merged[note.code] = note
    return list(merged.values())


def _built_notes(after: Prepared, names: pd.Index, descents: list[Descent]) -> list[Note]:
    items = pd.Index([item for each in descents for item in each.parents.tolist()]).unique()
    sources = counted(len(items), "item") if len(names) > 1 else _items(items)
    text = f"Built {listed(names, 5)} from {sources}."
    if unscored := int(after.data[names].isna().any(axis="columns").sum()):
        text += f" Too few answers for a score in {counted(unscored, 'row')}."
    return [Note.remark("built", text)]


def _scored(
    before: Prepared, step: Scores, name: str, items: pd.Index, reverse: tuple[str, ...]
) -> tuple[np.ndarray, str, list[Note]]:
    if len(words := items[~numeric_mask(before.data[items])]):
        raise InputError(
            f"{listed(words, 3)} holds words, so it has no score. Leave it out, give its answers "
            "numbers with Recode, or read the file without its value labels."
        )
    least = len(items) if step.least_answered is None else step.least_answered
    if not 1 <= least <= len(items):
        raise InputError(
            f"{quoted(name)} has {len(items):,} items. Ask for 1 to that many answers."
        )
    values = values_of(before, items)
    answered = (~np.isnan(values)).sum(axis=1)
    if (answered < least).all():
        raise InputError(f"No row answers {least:,} items of {quoted(name)}. Ask for fewer.")
    low, high, notes = _answer_range(pd.DataFrame(values, columns=items), step, name)
    account = f"We scored {quoted(name)} as the {step.statistic} of {_items(items)}"
    if reverse:
        columns = before.data.columns
        backward = columns[matching(reverse, columns)]
        if len(strays := backward[~among(backward, items)]):
            raise InputError(f"{listed(strays, 3)} is reversed, but is no item of {quoted(name)}.")
        values = np.where(among(items, backward), low + high - values, values)
        account += f", after reversing {listed(backward, _MOST_NAMED)} as {low + high:g} − x"
        if step.lowest is None or step.highest is None:
            text = (
                f"Reversed as {low + high:g} − x, taking answers to run from {low:g} to {high:g}."
            )
            notes.append(Note.remark("reversed", text))
    totals = np.where(answered >= least, np.nansum(values, axis=1), np.nan)
    scores = totals * (len(items) if step.statistic == "sum" else 1) / answered.clip(1)
    if (answered < len(items)).any():
        needed = "every item" if least == len(items) else f"at least {counted(least, 'item')}"
        short = counted(int((answered < least).sum()), "row")
        account += f". A score needed an answer to {needed}, which left {short} without one"
        if step.statistic == "sum" and least < len(items):
            account += ", and a missing item counted as the mean of the row's other answers"
    return scores, f"{account}.", notes + _item_rest_warnings(values, items, name)


def _answer_range(
    answers: pd.DataFrame, step: Scores, name: str
) -> tuple[float, float, list[Note]]:
    lows, highs = answers.min(), answers.max()
    low = lows.min() if step.lowest is None else step.lowest
    high = highs.max() if step.highest is None else step.highest
    beyond = (lows < low) | (highs > high) | np.isinf(lows) | np.isinf(highs)
    if beyond.any():
        item = beyond.idxmax()
        raise InputError(
            f"{quoted(item)} runs from {lows[item]:g} to {highs[item]:g}, beyond the possible "
            "answers. Correct those, leave it out, or make its codes missing with Recode."
        )
    spans = highs - lows
    if None not in (step.lowest, step.highest) or not (usual := spans.quantile(0.5, "lower")):
        return low, high, []
    if not len(odd := spans.index[spans >= 2 * usual]):
        return low, high, []
    text = (
        f"In {quoted(name)}, {listed(odd, 3)} has a far wider range than the other items "
        f"({lows[odd].min():g} to {highs[odd].max():g}). It may be no item, or hold a code for "
        "no answer."
    )
    return low, high, [Note.warning("odd_item", text)]


def _item_rest_warnings(values: np.ndarray, items: pd.Index, name: str) -> list[Note]:
    """Warn of a negative item-rest correlation, which usually means an unreversed item."""
    centred = np.nan_to_num(values - pd.DataFrame(values).mean().to_numpy())
    rest = centred.sum(axis=1, keepdims=True) - centred
    with np.errstate(all="ignore"):
        norms = np.linalg.norm(centred, axis=0) * np.linalg.norm(rest, axis=0)
        correlations = (centred * rest).sum(axis=0) / norms
    against = correlations < min(_LOW_CORRELATION, -3 / np.sqrt(len(values)))  # and beyond chance
    if not against.any():
        return []
    text = (
        f"In {quoted(name)}, {listed(items[against], 5)} runs against the other items (r down to "
        f"{correlations[against].min():.2f}). Check which items are reversed."
    )
    return [Note.warning("against_the_scale", text)]


def scales_from_key(text: str, columns: pd.Index) -> tuple[Scale, ...]:
    """Parse a scoring key of lines such as "warmth: q1, -q2, q3", where a minus reverses."""
    scales = []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        parts = re.split(r"[:=\t]", line.strip(), maxsplit=1)
        if len(parts) < 2 or not all(map(str.strip, parts)):
            raise InputError(f"Write line {number} as a name, a colon and items: calm: q1, -q2, q3")
        signed = columns.append(["-" + columns, "−" + columns])
        entries = [entry.strip("\"'") for entry in split_names(parts[1], signed)]
        items = [entry if entry in columns else entry.lstrip("-− ") for entry in entries]
        reverse = tuple(item for item, entry in zip(items, entries, strict=True) if item != entry)
        scales.append(Scale(parts[0].strip(), Selection(tuple(items) or NOTHING), reverse))
    return tuple(scales)


def key_of(scales: tuple[Scale, ...], columns: pd.Index) -> str:
    """Write scales as a scoring key, with each range of columns spelled out as its items."""
    lines = []
    for scale in scales:
        items = list(filter(None, scale.columns.patterns))
        if scale.columns != Selection(scale.columns.patterns) or scale.columns.takes_all:
            items = columns[scale.columns.mask(columns)].tolist()
        entries = [*(i for i in items if i not in scale.reverse), *(f"-{i}" for i in scale.reverse)]
        if entries:
            lines.append(f"{scale.name}: {', '.join(entries)}")
    return "\n".join(lines)
