"""Put an analysis's steps, roles and model to a second sample, and confirm its hits there."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from manyzeros.analysis.consequences import following_the_data
from manyzeros.analysis.designs import design_for, doubts_before_run
from manyzeros.analysis.follow_up.comparability import (
    ask_unless_accepted,
    check_needed_columns,
    untestable_hits,
    with_other_subjects,
)
from manyzeros.analysis.project import new_data
from manyzeros.analysis.project.new_data import Upload
from manyzeros.analysis.running import Answer
from manyzeros.analysis.storage.sources import Contents, read_data_file
from manyzeros.data.kinds import as_texts
from manyzeros.data.selection import Selection
from manyzeros.frames import among
from manyzeros.inference.confirmation import (
    SAME_DATA,
    ConfirmationResult,
    check_confirmable,
    confirm_hits,
    other_units,
    sources_of,
    spreads,
)
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.preparation import steps
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.replay import replay
from manyzeros.reading.table import Table
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, SecondSample
from manyzeros.specification.levels import levels_of, with_references


def obstacle(answer: Answer) -> str | None:
    if not answer.question.confirms:
        return f"Hits cannot be confirmed for the question “{answer.question.title}”"
    try:
        check_confirmable(answer.design.features)
    except InputError as refusal:
        return str(refusal)
    return (
        "Nothing is flagged, so there is nothing to confirm."
        if answer.decision.flagged.empty
        else None
    )


def _first_tables(answer: Answer) -> dict[int, Table]:
    """Of the files that are in use, by their places."""
    readings = answer.run.loaded.readings
    return {
        n: readings[file].table for n, file in enumerate(answer.analysis.files) if file in readings
    }


def sample_in(answer: Answer, upload: Upload) -> SecondSample:
    """Each upload stands for the file whose columns it has most of, and is read as that one is."""
    tables, waiting = _first_tables(answer), list(upload.files)
    if len(waiting) != len(tables):
        names = listed(answer.analysis.files[number].name for number in tables)
        raise InputError(
            f"The analysis reads {names}, so the second sample needs "
            f"{counted(len(tables), 'file')} too."
        )
    files = []
    for number, table in tables.items():
        given, found = answer.analysis.files[number].reading, []
        for file in waiting:
            match = None
            with suppress(InputError):
                match = new_data.matched(
                    number, table.data.columns, replace(file, reading=given), upload
                )
            if match is None or not match.shared:
                file = replace(file, reading=new_data.without_layout(given))
                match = new_data.matched(number, table.data.columns, file, upload)
            found.append(match)
        best = max(range(len(found)), key=lambda place: found[place].shared)
        files.append(found[best].file)
        del waiting[best]
    return SecondSample(tuple(files))


def second_columns(sample: SecondSample, contents: Contents) -> pd.Index:
    tables = (read_data_file(file, contents[file.sha256]).table for file in sample.files)
    return pd.Index([name for table in tables for name in table.data.columns]).unique()


def with_confirmation(answer: Answer, contents: Contents) -> Answer:
    """If the analysis asks for one."""
    if not answer.analysis.confirms:
        return answer
    return answer.with_confirmation(confirmation(answer, contents))


def confirmation(answer: Answer, contents: Contents) -> ConfirmationResult:
    if reason := obstacle(answer):
        raise InputError(reason)
    sample, hits, options = (
        answer.analysis.second_sample,
        answer.decision.flagged,
        answer.analysis.options,
    )
    assert sample is not None
    if not sample.files and answer.analysis.hold_out is None:
        raise InputError("No rows were set aside. Give a second file to confirm the hits in.")
    tables, absent = _tables(answer, sample, contents)
    check_needed_columns(answer, absent)
    prepared = with_other_subjects(answer, sample, _prepared(answer, sample, tables))
    reasons = untestable_hits(answer, prepared, absent)
    analysis = _analysis(answer, [hit for hit in hits if hit not in reasons], prepared, reasons)
    try:
        design = design_for(analysis, prepared, answer.outcome)
        doubts = doubts_before_run(analysis, prepared, design)
    except InputError as refusal:
        raise InputError(f"In the second sample: {refusal}") from refusal
    if sample.files and (units := other_units(spreads(answer.design), design, hits)):
        ask_unless_accepted(
            sample, "other_units", units, "Are the units the same?", "Yes, they are the same"
        )
    for doubt in doubts:
        text = (
            f"In the second sample: {doubt.note.text} Correct the file, or change the first "
            "analysis to suit both."
        )
        ask_unless_accepted(
            sample, doubt.note.code, text, "Or is it right as it is?", "Confirm in it as it is"
        )
    settings = options.weights, options.alpha, options.n_resamples, options.seed
    found = confirm_hits(answer.shown, hits, design, *settings, reasons)
    warnings = (
        note
        for note in prepared.notes
        if note.urgent and {*note.columns} & {*analysis.roles.assigned, *analysis.roles.include}
    )
    return replace(found, remarks=(*found.remarks, *warnings))


def _tables(
    answer: Answer, sample: SecondSample, contents: Contents
) -> tuple[dict[int, Table], set[str]]:
    """The second sample's files with the first's columns, so that each rule takes the same ones."""
    first, absent = _first_tables(answer), set[str]()
    if not sample.files:
        return first, absent
    if len(sample.files) != len(first):
        raise InputError(
            "The analysis now reads other files. Give the second sample's files again."
        )
    if sample.files[0].sha256 == answer.analysis.files[0].sha256:
        raise InputError(SAME_DATA)
    turned = any(isinstance(step, steps.Transpose) for step in answer.analysis.steps)
    tables = {}
    for (number, old), file in zip(first.items(), sample.files, strict=True):
        table = read_data_file(file, contents[file.sha256]).table
        names = {
            new: name for name, new in sample.stand_ins if new in table.data and name in old.data
        }
        data = table.data.drop(columns=[*names.values()], errors="ignore").rename(columns=names)
        if not (turned and not number):  # there, the columns are the subjects
            absent |= set(old.data.columns[~among(old.data.columns, data.columns)])
            data = data.reindex(columns=old.data.columns)
        tables[number] = replace(table, data=data)
    return tables, absent


def _prepared(answer: Answer, sample: SecondSample, tables: dict[int, Table]) -> Prepared:
    chain = list(answer.analysis.steps)
    for place, step in enumerate(chain):
        if isinstance(step, steps.DropRows | steps.HoldOut) and sample.files:
            chain[place] = steps.Off(step)  # it is about the first sample's rows
        elif isinstance(step, steps.Filter | steps.Recode):
            chain[place] = replace(
                step, allow_absent=not sample.files or f"step_{place + 1}" in sample.accepted
            )
    done = replay(tables.__getitem__, chain, first_sample=answer.prepared)
    if done.breakages:
        place, breakage = next(iter(done.breakages.items()))
        text = f"In the second sample, step {place + 1} cannot run. {breakage.message}"
        if breakage.confirmed is not None:
            question, as_is = "Is that as it should be?", "Yes, run the step as it is"
            ask_unless_accepted(sample, f"step_{place + 1}", text, question, as_is)
        raise InputError(text)
    return done.result()


def _analysis(
    answer: Answer, hits: Sequence[str], second: Prepared, reasons: dict[str, str]
) -> Analysis:
    """The same model, on the hits' columns, with every two-level column coded as before."""
    first, roles = answer.prepared, answer.analysis.roles
    if not hits:
        hit, reason = next(iter(reasons.items()))
        raise InputError(
            f"No hit can be tested in the second sample. The first, {quoted(hit)}, {reason}."
        )
    if lost := [name for name in roles.assigned if name not in second.data]:
        raise InputError(f"After the steps, the second sample has no column {listed(lost, 5)}.")
    names = sources_of([*hits, *answer.design.facts.main_effects], second.data.columns)
    coded = [
        name for name in (answer.outcome, roles.treatment, *names) if name and name in first.data
    ]
    frame = with_references(
        first.data.loc[answer.design.row_labels, list(dict.fromkeys(coded))], roles, first
    )
    references = {
        str(name): levels_of(column)[0]
        for name, column in frame.items()
        if column.dtype.kind not in "fiub" and column.nunique() == 2
    }
    for name, level in references.items():
        if level not in (held := [*as_texts(second.data[name]).dropna().unique()]) and held[1:]:
            raise InputError(
                f"{quoted(name)} holds {listed(levels_of(frame[name]))} in the first sample, and "
                f"{listed(held)} in the second. Code it alike in the second file."
            )
    edit = edits.together(
        edits.roles(outcomes=(answer.outcome,), candidates=Selection(tuple(names)), products=False),
        edits.roles(include=tuple(names), dropped_for_gaps=()),
        edits.rules(levels=()),
    )
    analysis = edit(answer.analysis)
    roles = replace(analysis.roles, references=tuple((dict(roles.references) | references).items()))
    steps_used = tuple(step for step in analysis.steps if not isinstance(step, steps.HoldOut))
    return following_the_data(replace(analysis, roles=roles, steps=steps_used), second)
