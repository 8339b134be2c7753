"""Getting data in: uploads, saved analyses and examples."""

import streamlit as st

from manyzeros.analysis.examples import EXAMPLES, Example
from manyzeros.analysis.specification import Analysis, DataFile, digest
from manyzeros.analysis.storage.saved import from_json, match_files
from manyzeros.messages import InputError, listed
from manyzeros.ui import display
from manyzeros.ui.state import Workspace


def uploader(work: Workspace) -> None:
    key = work.key("upload")
    st.file_uploader(
        "Upload a table: CSV, Excel, Stata, SPSS, SAS, R, MATLAB or Parquet",
        accept_multiple_files=True,
        key=key,
        on_change=_receive,
        args=(work, key),
        help="Also TSV, ODS, Feather, gzip and zip. To reopen a saved analysis, upload its .json "
        "file with its data. Files stay on the computer that runs manyzeros.",
    )


def _receive(work: Workspace, key: str) -> None:
    uploads = [(file.name, file.getvalue()) for file in st.session_state[key]]
    saved = [content for name, content in uploads if name.lower().endswith(".json")]
    files = [(name, content) for name, content in uploads if not name.lower().endswith(".json")]
    work.upload_error = None
    work.refresh()  # empties the uploader, whose files are now held here
    try:
        if saved:
            work.awaiting_data = from_json(saved[0])
        if work.awaiting_data is not None:
            _resume(work, work.awaiting_data, files)
        elif files:
            # A second file is usually a short list of labels to join to the first.
            files.sort(key=lambda file: -len(file[1]))
            work.open(Analysis(tuple(DataFile.of(*file) for file in files)), [c for _, c in files])
    except InputError as refusal:
        work.upload_error = str(refusal)


def _resume(work: Workspace, analysis: Analysis, uploads: list[tuple[str, bytes]]) -> None:
    """Open a saved analysis once all its files are here, from this upload or an earlier one."""
    wanted = {file.sha256 for file in analysis.files}
    loaded = zip(work.analysis.files, work.contents, strict=True)
    work.offered |= {file.sha256: content for file, content in loaded if file.sha256 in wanted}
    arrived = {digest(content): content for _, content in uploads}
    work.offered |= {key: content for key, content in arrived.items() if key in wanted}
    try:
        work.open(analysis, match_files(analysis, work.offered | dict(uploads)))
    except InputError:
        # A file that has yet to come is no error: the page asks for it.
        if arrived.keys() - wanted:
            raise


def upload_status(work: Workspace) -> None:
    if work.upload_error:
        display.error(work.upload_error)
    if work.awaiting_data is not None:
        names = listed(file.name for file in work.awaiting_data.files)
        st.info(display.plain(f"A saved analysis is waiting for its data. Upload {names}."))
        if st.button("Forget the saved analysis"):
            work.awaiting_data = work.upload_error = None
            st.rerun()


def examples(work: Workspace) -> None:
    for column, example in zip(st.columns(len(EXAMPLES), border=True), EXAMPLES, strict=True):
        column.button(
            example.title,
            on_click=_open_example,
            args=(work, example),
            width="stretch",
            wrap=True,
            icon=":material/dataset:",
        )
        column.write(example.question)
        column.caption(example.credit)


def _open_example(work: Workspace, example: Example) -> None:
    work.open(example.analysis(), [example.content()])
    work.upload_error = None


def example_credit(work: Workspace) -> None:
    file = work.analysis.files[0]
    for example in EXAMPLES:
        if example.file_name == file.name and example.content() == work.contents[0]:
            st.write(example.question)
            st.caption(f"Source: {example.credit}")
