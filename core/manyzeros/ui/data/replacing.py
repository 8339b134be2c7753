"""New data takes the place of an analysis only once it has been read, or the visitor says so."""

from dataclasses import dataclass

import streamlit as st

from manyzeros.analysis.project import new_data
from manyzeros.analysis.project.new_data import Upload
from manyzeros.analysis.storage.record import Specification
from manyzeros.messages import InputError, counted, quoted
from manyzeros.reading.table import Reading
from manyzeros.specification.analysis import Analysis, DataFile
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display


@dataclass(frozen=True, eq=False)
class _Trial:
    """What came of reading an upload's main file."""

    file: DataFile
    reading: Reading | None = None
    problem: str = ""  # why there is no reading
    fits: bool = False  # it has the columns that the analysis was built on


def _open_reading(work: Workspace) -> Reading | None:
    try:
        return work.reading() if work.analysis.files else None
    except InputError:
        return None


def _tried(work: Workspace, upload: Upload) -> _Trial:
    def read() -> _Trial:
        if work.history.current.has_choices and (old := _open_reading(work)):
            columns = old.table.data.columns
            if found := new_data.successor(work.analysis.files[0], columns, upload):
                return _Trial(*found, fits=True)
        try:
            return _Trial(upload.files[0], upload.read(upload.files[0]))
        except InputError as refusal:
            return _Trial(upload.files[0], problem=str(refusal))

    return work.remember("upload", (upload.files, work.analysis.files[:1]), read)


def receive(work: Workspace, upload: Upload) -> None:
    work.upload = upload
    if work.history.current.has_choices or _open_reading(work):
        with st.spinner("Reading…"):
            trial = _tried(work, upload)
        if trial.fits or trial.problem:
            return  # the page asks
        _start_anew(work, upload)
        _reuse(work, trial)
    else:
        _start_anew(work, upload)


def _reuse(work: Workspace, trial: _Trial) -> None:
    work.remember("file 0", trial.file, lambda: trial.reading)


def _start_anew(work: Workspace, upload: Upload) -> None:
    if work.upload is upload:
        work.open(Specification(Analysis(upload.files)), upload.contents)


def _carry_on(work: Workspace, upload: Upload, trial: _Trial) -> None:
    if work.upload is upload:
        work.drop_upload()
        work.contents |= upload.contents
        _reuse(work, trial)
        work.apply(new_data.on_new_data(trial.file, upload.files[1:]))


def question(work: Workspace) -> None:
    """For an upload that has not been accepted yet."""
    if (upload := work.upload) is None or not work.analysis.files:
        return
    trial = _tried(work, upload)
    new, old = quoted(upload.files[0].name), quoted(work.analysis.files[0].name)
    with st.container(border=True):
        if trial.problem:
            display.error(trial.problem)
            text = f"{new} was not opened. Your work on {old} is unchanged."
        elif trial.fits and trial.reading:
            rows = counted(len(trial.reading.table.data), "row")
            text = f"The new file, {new}, has {rows} and all the columns of {old}."
            if trial.file == work.analysis.files[0]:
                text = f"{new} is the data that is already open."
            elif work.history.current.kept:
                text += " Your kept runs will stay on the earlier data."
        else:
            text = f"{new} has been read, and is waiting."
        st.write(display.plain(text))
        row = st.container(horizontal=True)
        if trial.fits:
            row.button(
                "Keep my steps and roles",
                on_click=_carry_on,
                args=(work, upload, trial),
                type="primary",
            )
        label = "Open it and change how it is read" if trial.problem else "Start a new analysis"
        row.button(label, on_click=_start_anew, args=(work, upload))
        row.button("Discard the upload", on_click=work.drop_upload)
