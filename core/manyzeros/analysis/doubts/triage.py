"""Which warnings a reader meets first, and which can wait in the details."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from manyzeros.analysis.doubts.cells import CODES
from manyzeros.analysis.doubts.table import TABLE, UNLISTED
from manyzeros.design.design import Design
from manyzeros.messages import Note, counted, listed
from manyzeros.preparation.lineage import with_sources
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import DropRepeats, Filter, Join, Transpose, Widen
from manyzeros.specification.analysis import Analysis

MOST_OPEN = 2

_RANKS = {code: rank for rank, code in enumerate(TABLE)}
# What a step did as it was asked. Its own page has said so.
_CHATTER = (
    *("no_log", "constant_result", "undefined_values", "numbers_became_categories"),
    *("period_lengthened", "repeated_header", "text_lost"),
)


def is_chatter(note: Note) -> bool:
    return note.code in _CHATTER


def gravity(note: Note) -> tuple[bool, bool, int]:
    """A key that sorts the gravest first."""
    return (
        not note.urgent,
        is_chatter(note),
        _RANKS.get(note.code, _RANKS[UNLISTED]),
    )


def ranked_warnings(notes: Iterable[Note]) -> list[Note]:
    """One of each kind, which stands for the rest."""
    kinds: dict[str, list[Note]] = {}
    for note in dict.fromkeys(note for note in notes if note.urgent):
        kinds.setdefault(note.code, []).append(note)
    return sorted((_merged(*each) for each in kinds.values()), key=gravity)


def _merged(first: Note, *rest: Note) -> Note:
    if not rest:
        return first
    others = {name: None for note in rest for name in note.columns if name not in first.columns}
    about = f", about {listed(others, 5)}" if others else ""
    text = f"{first.text} (And {counted(len(rest), 'more warning')} of this kind{about}.)"
    return replace(first, text=text, columns=(*first.columns, *others))


def table_notes(analysis: Analysis, prepared: Prepared, design: Design) -> list[Note]:
    """From reading and preparation. A warning about columns that play no part is only a remark."""
    notes = [note for note in prepared.notes if note.code not in CODES]  # the design has those
    turned = any(isinstance(step, Transpose | Widen) for step in analysis.steps)
    if turned or not any(note.urgent and note.columns for note in notes):
        return notes
    idle = _idle_columns(analysis, prepared, design)
    # A filter or a join may name a column anywhere in its settings, even inside a formula.
    row_steps = repr(
        [step for step in analysis.steps if isinstance(step, Filter | Join | DropRepeats)]
    )

    def plays_no_part(note: Note) -> bool:
        if not note.columns or note.code == "crosses_units":  # which names a column to start using
            return False
        return all(name in idle and repr(name)[1:-1] not in row_steps for name in note.columns)

    return [note.as_remark() if plays_no_part(note) else note for note in notes]


def _idle_columns(analysis: Analysis, prepared: Prepared, design: Design) -> set[str]:
    # A measurement that was misread as text can be left out as an id, so those still count.
    unwanted = ("date", "built_from_outcome")
    left_out = [n for each in design.exclusions if each.cause not in unwanted for n in each.columns]
    used = design.input_columns.append(
        pd.Index([*analysis.roles.assigned, *prepared.keys, *left_out])
    )
    if analysis.options.time_series:  # whose order may come from any date
        used = used.append(prepared.kinds.index[prepared.kinds == "date"])
    known = set(prepared.data.columns).union(*(each.parents.tolist() for each in prepared.lineage))
    return known - with_sources(prepared.lineage, used.tolist())
