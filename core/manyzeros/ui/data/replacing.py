"""New data takes the place of an analysis only once it has been read, or the visitor says so."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import pandas as pd
import streamlit as st

from manyzeros.analysis.project import new_data
from manyzeros.analysis.project.new_data import Successor, Upload
from manyzeros.analysis.question import question_of
from manyzeros.analysis.storage.record import Specification
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.reading.table import Reading
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.renaming import with_columns_renamed
from manyzeros.specification.step_edits import waiting_files
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display


@dataclass(frozen=True, eq=False)
class _Trial:
    """What came of reading an upload's main file."""

    reading: Reading | None = None
    problem: str = ""  # why there is no reading
    match: Successor | None = None


def _open_columns(work: Workspace) -> dict[int, pd.Index]:
    """Of each file that is in use and can be read."""
    columns = {}
    for number in sorted({*range(len(work.analysis.files))} - {*waiting_files(work.analysis)}):
        with suppress(InputError):
            columns[number] = work.table(number).data.columns
    return columns


def _tried(work: Workspace, upload: Upload) -> _Trial:
    def read() -> _Trial:
        columns = _open_columns(work) if work.history.current.has_choices else {}
        if match := new_data.successor(work.analysis.files, columns, upload):
            return _Trial(match=match)
        try:
            return _Trial(upload.read(upload.files[0]))
        except InputError as refusal:
            return _Trial(problem=str(refusal))

    return work.remember("upload", (upload.files, work.analysis.files), read)


def receive(work: Workspace, upload: Upload) -> None:
    work.upload = upload
    if not (work.history.current.has_choices or _open_columns(work)):
        _start_anew(work, upload)
        return
    with st.spinner("Reading…"):
        trial = _tried(work, upload)
    if trial.reading is not None:  # otherwise the page asks
        _start_anew(work, upload)
        work.remember("file 0", upload.files[0], lambda: trial.reading)


def _start_anew(work: Workspace, upload: Upload) -> None:
    if work.upload is upload:
        work.open(Specification(Analysis(upload.files)), upload.contents)


def _carry_on(work: Workspace, upload: Upload, match: Successor, renamed: Analysis) -> None:
    if work.upload is upload:
        work.drop_upload()
        work.contents |= upload.contents
        work.remember(f"file {match.number}", match.file, lambda: match.reading)
        work.apply(edits.together(lambda _: renamed, new_data.on_new_data(match, upload.files[1:])))


def waiting_upload(work: Workspace, page: str) -> None:
    """Stop a page of the analysis while it is unsettled which data the visitor means."""
    if not work.analysis.files or page in ("learn", "lab"):
        return
    if work.upload and not work.awaiting_data and not _tried(work, work.upload).problem:
        st.title("Use the new upload?", anchor=False)
        question(work)
        st.stop()
    if page != "data" and (work.upload or work.awaiting_data or work.upload_error):
        text = f"This is still {quoted(work.analysis.files[0].name)}. Your upload is not open"
        display.warn(f"{text}: the Data page says why.")


def question(work: Workspace) -> None:
    """For an upload that has not been accepted yet."""
    if (upload := work.upload) is None or not work.analysis.files or work.awaiting_data:
        return
    trial, new = _tried(work, upload), quoted(upload.files[0].name)
    with st.container(border=True):
        text = f"{new} has been read, and is waiting."
        if trial.problem:
            display.error(trial.problem)
            old = quoted(work.analysis.files[0].name)
            text = f"{new} was not opened. Your work on {old} is unchanged."
        st.write(display.plain(_comparison(work, trial.match) if trial.match else text))
        row = st.container(horizontal=True)
        for place, (label, analysis) in enumerate(_ways_to_keep(work, trial.match).items()):
            arguments = work, upload, trial.match, analysis
            kind: Literal["primary", "secondary"] = "secondary" if place else "primary"
            row.button(display.plain(label), on_click=_carry_on, args=arguments, type=kind)
        label = "Open it and change how it is read" if trial.problem else "Start a new analysis"
        row.button(label, on_click=_start_anew, args=(work, upload))
        row.button("Discard the upload", on_click=work.drop_upload)


def _comparison(work: Workspace, match: Successor) -> str:
    old, new = work.analysis.files[match.number], quoted(match.file.name)
    if match.file == old:
        return f"{new} is the data that is already open."
    rows, joined = counted(len(match.reading.table.data), "row"), "the joined " * bool(match.number)
    text = f"The new file, {new}, has {rows} and all the columns of {joined}{quoted(old.name)}"
    text += f" but {listed(match.absent, 5)}" * bool(match.absent)
    text += f", in whose place it has {listed(match.renamed.values(), 5)}" * bool(match.renamed)
    return f"{text}." + " Your kept runs will stay on the earlier data." * bool(
        work.history.current.kept
    )


def _ways_to_keep(work: Workspace, match: Successor | None) -> dict[str, Analysis]:
    """Only the user knows whether a column in another's place is the same one."""
    if match is None:
        return {}
    label, analysis = "Keep my steps and roles", work.analysis
    renamed = analysis
    if match.renamed:
        with suppress(InputError):
            renamed = with_columns_renamed(analysis, work.replayed(), match.number, match.renamed)
    if renamed == analysis:
        return {label: analysis}
    names = "name" if len(match.renamed) == 1 else "names"
    return {f"{label}, under the new {names}": renamed, "Keep them unchanged": analysis}


def earlier_work(work: Workspace) -> None:
    """The analyses that other data has replaced."""
    if not (replaced := work.history.replaced):
        return
    st.subheader("Earlier work", anchor=False)
    for opening, project in replaced.items():
        analysis = project.analysis
        parts = [quoted(analysis.files[0].name)]
        if outcomes := analysis.roles.outcomes:
            parts.append(f"{question_of(analysis).nouns.outcome} {listed(outcomes, 2)}")
        parts += [counted(len(analysis.steps), "step")] * bool(analysis.steps)
        parts += [counted(len(project.kept), "kept run")] * bool(project.kept)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Return to it", f"return-{opening}", on_click=work.return_to, args=[opening])
            st.markdown(display.plain(", ".join(parts)), width="content")
            st.button(
                "Forget it",
                f"forget-{opening}",
                help="Frees its memory. This cannot be undone.",
                on_click=work.forget,
                args=[opening],
                type="tertiary",
            )
