"""Cells that were read faithfully, in columns that the test uses, and may mean something else."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.frames import cell_text, numeric_mask
from manyzeros.messages import Note, counted, listed
from manyzeros.preparation.lineage import with_sources
from manyzeros.preparation.steps import Choices, Filter, Transpose, Widen
from manyzeros.reading.cells.column_notes import NA_AMONG_CODES
from manyzeros.reading.cells.qualified_numbers import BEYOND_LIMIT, BEYOND_LIMIT_READ
from manyzeros.reading.data_warnings import LIKELY_CODE, LISTS_IN_CELLS, TICK_BOXES
from manyzeros.reading.likely_codes import codes_among_numbers
from manyzeros.reading.table import ColumnCode, LimitRule, ReadOptions
from manyzeros.specification import edits, step_edits
from manyzeros.specification.analysis import Analysis, DataFile
from manyzeros.specification.role_table import ADOPTION, ROLE_TABLE

STATED = (BEYOND_LIMIT_READ, "no_answer")  # what the reader did, for the methods text
CODES = (LIKELY_CODE, NA_AMONG_CODES, BEYOND_LIMIT, TICK_BOXES, LISTS_IN_CELLS, *STATED)


def cell_notes(case: Case) -> Iterator[Note | None]:
    if not case.from_file:
        yield _code_note(list(_given_codes(case)), None)
        return
    notes = [note for note in case.prepared.reading_notes if note.code in CODES]
    used = _used_columns(case) if notes else set()
    for note in notes:
        names = [name for name in note.columns if used is None or name in used]
        if note.code == NA_AMONG_CODES and used is not None:
            names = [name for name in note.columns if name in used | _costly_gaps(case)]
        if not names:
            yield replace(note.as_remark(), columns=())
        elif note.code == LIKELY_CODE:
            held = [pair for pair in note.values if pair[0] in names and _still_holds(case, *pair)]
            yield _code_note(held, note.origin)
        elif note.code in (TICK_BOXES, LISTS_IN_CELLS):
            yield _choice_note(note.code, list(case.unanswered(note.code, names)))
        else:
            yield replace(note, columns=tuple(names))


def _used_columns(case: Case) -> set[str] | None:
    """The file's columns whose values reach the test. None if its columns have become rows."""
    analysis, design = case.analysis, case.design
    if any(isinstance(step, Transpose | Widen) for step in analysis.steps):
        return None
    # A label, or a date of adoption, may well be 999.
    valued = [role for role in ROLE_TABLE.values() if not role.groups_rows and role is not ADOPTION]
    names = [name for role in valued for name in analysis.roles.columns(role)]
    names += [step.column for step in analysis.steps if isinstance(step, Filter)]
    if not case.question.tests_levels:
        names += design.input_columns.tolist()
    # Lists in cells are mostly distinct, and so pass for an id.
    texts = (each.columns for each in design.exclusions if each.cause == "identifier")
    names += [name for each in texts for name in each if case.prepared.data[name].dtype.kind == "O"]
    return with_sources(case.prepared.lineage, names)


def _costly_gaps(case: Case) -> set[str]:
    """The further columns whose gaps cost rows, or have cost the test a candidate."""
    names = [name for role in ROLE_TABLE.values() for name in case.analysis.roles.columns(role)]
    lost = (each for each in case.design.exclusions if each.cause != "built_from_outcome")
    names += [name for each in lost for name in each.columns]
    return with_sources(case.prepared.lineage, [*names, *case.prepared.keys])


def _still_holds(case: Case, name: str, code: str) -> bool:
    """A filter may have taken those rows. A column that a step replaced cannot be looked at."""
    data = case.prepared.data
    return name not in data or code in map(cell_text, data[name].dropna().unique().tolist())


def _given_codes(case: Case) -> Iterator[ColumnCode]:
    given, roles = case.design.given, ["y", "controls", "treatment", "endogenous", "candidates"]
    for role in roles[: -1 if case.question.builds_candidates else None]:
        frame = given.get(role, pd.DataFrame())
        numeric = numeric_mask(frame)
        yield from codes_among_numbers(frame if numeric.all() else frame.loc[:, numeric])


def _code_note(codes: list[ColumnCode], file: DataFile | None) -> Note | None:
    if not codes:
        return None
    names, values = (list(dict.fromkeys(each)) for each in zip(*codes, strict=True))
    text = (
        f"{listed(values)} {'stand' if values[1:] else 'stands'} apart from the other values of "
        f"{listed(names, 5)}, as a code for a missing value would. Read as data, it can hide an "
        "effect or fake one."
    )
    return replace(Note.warning(LIKELY_CODE, text, names, *dict.fromkeys(codes)), origin=file)


def _choice_note(code: str, names: list[str]) -> Note:
    text = f"Cells of {listed(names, 3)} seem to list several choices each."
    if code == TICK_BOXES:
        text = (
            f"{counted(len(names), 'column')} {'hold' if names[1:] else 'holds'} one value or a "
            f"blank, as tick boxes do: {listed(names, 3)}."
        )
    return Note.warning(code, text, names)


def _of_file(file: DataFile | None, change: step_edits.ReadingChange) -> edits.Edit:
    def edit(analysis: Analysis) -> Analysis:
        if file not in analysis.files:  # as after a first click
            return analysis
        return step_edits.changed_reading(analysis.files.index(file), change)(analysis)

    return edit


def _code_replies(note: Note) -> list[Reply]:
    file, codes = note.origin, note.values
    values = list(dict.fromkeys(code for _, code in codes))
    words = " ".join(flag("--missing-in", *pair) for pair in codes)
    words = words if len(codes) <= 4 else flag("--missing", *values)
    missing, real = step_edits.as_missing(codes), step_edits.as_values(codes)
    return [
        Reply("Missing", _of_file(file, missing), words, "replace them with NaN"),
        Reply(
            "Real values",
            _of_file(file, real),
            flag("--not-missing", *values),
            f"as_is={LIKELY_CODE!r}",
        ),
    ]


def _na_replies(note: Note) -> list[Reply]:
    """As a real value it is one in every column of text, so the others keep it as a gap."""
    asked, others = ([(name, "NA") for name in each] for each in (note.columns, note.values))
    flags = [[flag("--missing-in", *pair) for pair in each] for each in (asked, others)]

    def as_value(now: ReadOptions) -> ReadOptions:
        return step_edits.as_values(asked)(step_edits.as_missing(others)(now))

    return [
        Reply("Missing", _of_file(note.origin, step_edits.as_missing(asked)), " ".join(flags[0])),
        Reply(
            "A real value",
            _of_file(note.origin, as_value),
            " ".join([flag("--not-missing", "NA"), *flags[1]]),
        ),
    ]


def _limit_replies(note: Note) -> list[Reply]:
    def reply(label: str, rule: LimitRule) -> Reply:
        edit = _of_file(note.origin, lambda now: replace(now, beyond_limit=rule))
        return Reply(label, edit, f"--beyond-limit {rule}")

    return [
        reply("Half a lower limit", "half"),
        reply("The limit itself", "limit"),
        reply("Missing", "missing"),
    ]


def _choice_replies(note: Note) -> list[Reply]:
    if note.code == TICK_BOXES:
        edit = edits.add_step(Choices(note.columns))
        return [Reply("Read blanks as unticked", edit, flag("--tick-boxes", *note.columns))]
    edit = edits.add_step(Choices(note.columns, True))
    return [Reply("Make a column for each choice", edit, flag("--split-choices", *note.columns))]


_REPLIES = {
    LIKELY_CODE: _code_replies,
    NA_AMONG_CODES: _na_replies,
    BEYOND_LIMIT: _limit_replies,
    TICK_BOXES: _choice_replies,
    LISTS_IN_CELLS: _choice_replies,
}


def replies(note: Note, case: Case | None = None) -> list[Reply]:
    """They need no design, and so can be offered as soon as the file is read."""
    return _REPLIES[note.code](note) if note.urgent and note.code in _REPLIES else []
