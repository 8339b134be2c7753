"""Getting data in: uploads, saved analyses and examples."""

import streamlit as st

from manyzeros.analysis.examples import Example, example_of, offered_examples
from manyzeros.analysis.project.new_data import Upload, saved_on_new_data
from manyzeros.analysis.question import all_questions
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.schema import FORMAT
from manyzeros.analysis.storage.serialiser import Saved, from_json
from manyzeros.analysis.storage.sources import absent_files, match_files
from manyzeros.messages import InputError, listed, quoted
from manyzeros.preparation.steps.time_series import pending_codes
from manyzeros.specification.analysis import digest
from manyzeros.specification.step_edits import waiting_files
from manyzeros.ui.data import reading_view, replacing
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display

_SIMULATED = ":material/casino:"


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
    saved = [(name, content) for name, content in uploads if name.lower().endswith(".json")]
    files = [(name, content) for name, content in uploads if not name.lower().endswith(".json")]
    work.upload_error = None
    work.drop_upload()
    work.renewals["upload"] += 1  # empties the uploader, whose files are now held here
    try:
        if saved:
            work.awaiting_data = _saved_analysis(*saved[0])
        if work.awaiting_data is not None:
            _resume(work, work.awaiting_data, files)
        elif files:
            replacing.receive(work, Upload.of(files))
    except InputError as refusal:
        work.upload_error = str(refusal)


def _saved_analysis(name: str, content: bytes) -> Saved:
    if FORMAT.encode() not in content:
        raise InputError(
            f"{quoted(name)} is not a saved manyzeros analysis, and tables in JSON are not read. "
            "If it holds a table, save that as CSV or as an Excel workbook."
        )
    return from_json(content)


def _resume(work: Workspace, saved: Saved, uploads: list[tuple[str, bytes]]) -> None:
    """Open a saved analysis once all its files are here, from this upload or an earlier one."""
    wanted = {file.sha256 for file in saved.files}
    arrived = {digest(content): content for _, content in uploads}  # two may share a name
    at_hand = {**work.contents, **saved.data, **arrived}
    work.offered |= {key: content for key, content in at_hand.items() if key in wanted}
    if not absent_files(saved.files, work.offered):
        work.open_saved(saved, match_files(saved.files, {}, work.offered))
    elif others := [(name, content) for name, content in uploads if digest(content) not in wanted]:
        work.upload = Upload.of(others)


def _open_on(work: Workspace, saved: Saved, upload: Upload) -> None:
    if work.upload is upload:
        work.open_saved(saved, match_files(saved.files, {}, {**work.offered, **upload.contents}))


def upload_status(work: Workspace) -> None:
    replacing.question(work)
    if work.upload_error:
        display.error(work.upload_error)
    if (saved := work.awaiting_data) is None:
        return
    absent = absent_files(saved.files, work.offered)
    names = listed(file.name for file in absent)
    if (upload := work.upload) is None:
        st.info(display.plain(f"A saved analysis is waiting for its data. Upload {names}."))
    else:
        display.warn(
            f"The data differs: {listed(file.name for file in upload.files)} is not the {names} "
            "that the analysis was saved with. To get the saved numbers, upload the original."
        )
    row = st.container(horizontal=True)
    if upload is not None and (moved := saved_on_new_data(saved, absent, upload)):
        label = "Keep its steps and roles, on this data"
        row.button(label, on_click=_open_on, args=(work, moved, upload), type="primary")
    row.button("Forget the saved analysis", on_click=_forget_saved, args=(work,))


def _forget_saved(work: Workspace) -> None:
    work.awaiting_data, work.offered, work.upload_error = None, {}, None
    work.drop_upload()


def examples(work: Workspace) -> None:
    offered = offered_examples()
    with st.container(gap="xsmall"):
        for question in all_questions():
            if not (own := [each for each in offered if each.asks is question]):
                continue
            line = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
            line.markdown(question.title, width=270)
            for example in own:
                line.button(
                    example.title,
                    f"example-{example.name}",
                    help=f"{example.question} {example.credit}",
                    icon=_SIMULATED if example.simulated else None,
                    on_click=_run_example,
                    args=(work, example),
                )
    st.caption(f"{_SIMULATED} Simulated: the truth is known, and stands above the result.")


def _run_example(work: Workspace, example: Example) -> None:
    work.open(Specification(example.analysis()), {example.file().sha256: example.content()})
    work.start_test()
    navigation.go_next("results")


def example_credit(work: Workspace) -> None:
    if (file := work.analysis.files[0]).example:
        example = example_of(file)
        as_given = work.analysis.design_key == example.analysis().design_key
        st.caption(f"**Example.** {example.question if as_given else ''} {example.credit}")


def preparation_hints(work: Workspace) -> None:
    """What the files offer that only a preparation step can use."""
    analysis = work.analysis
    for number in waiting_files(analysis):
        with st.container(horizontal=True, vertical_alignment="center"):
            name = quoted(analysis.files[number].name)
            st.info(display.plain(f"Also uploaded: {name}. Join it on the Prepare page to use it."))
            reading_view.discard_button(work, number)
    if not analysis.steps and len(pending_codes(work.prepared())):
        st.info("The file has FRED's transformation codes. The Prepare page can apply them.")


def joined_files(work: Workspace) -> None:
    """So that a joined file's reading can be corrected afterwards."""
    waiting = waiting_files(work.analysis)
    for number, file in enumerate(work.analysis.files):
        if number and number not in waiting:
            title = display.plain(f"How {quoted(file.name)} was read")
            with st.expander(title, icon=":material/settings:"):
                reading_view.sheet_picker(work, number)
                try:
                    reading_view.notes(work, number)
                except InputError as refusal:
                    display.error(refusal)
                reading_view.form(work, number)
