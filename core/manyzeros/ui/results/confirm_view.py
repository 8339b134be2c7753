"""Confirming the hits, in a second file or in the rows that were set aside."""

from dataclasses import replace
from functools import partial

import streamlit as st

from manyzeros.analysis.doubts.doubt import Doubt, Unanswered
from manyzeros.analysis.follow_up import second_sample
from manyzeros.analysis.follow_up.comparability import ABSENT_COLUMNS
from manyzeros.analysis.project.new_data import Upload
from manyzeros.analysis.running import Answer
from manyzeros.inference.confirmation import ConfirmationResult
from manyzeros.messages import InputError, listed, quoted
from manyzeros.reporting import confirmation, result
from manyzeros.specification import edits
from manyzeros.specification.analysis import SecondSample
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import block_view, display, doubt_view
from manyzeros.ui.widgets.bindings import editing, setting
from manyzeros.ui.widgets.column_picker import ColumnPicker

_PROBLEM = "data/second sample problem"
_MOST_ASKED = 5  # absent columns


def _outcome(work: Workspace, answer: Answer) -> ConfirmationResult | Doubt | str:
    """The result, or the question or the refusal that stands in its way."""

    def attempt() -> ConfirmationResult | Doubt | str:
        try:
            with st.spinner("Testing the hits in the second sample…"):
                found = second_sample.confirmation(answer, work.contents)
        except Unanswered as waiting:
            return waiting.doubts[0]
        except InputError as refusal:
            return str(refusal)
        work.looks.confirmed(work.analysis, answer.outcome)
        return found

    key = work.analysis.run_key, work.analysis.options.method, work.analysis.second_sample
    return work.remember("confirmation", (key, answer.outcome), attempt)


def with_confirmation(work: Workspace, answer: Answer) -> Answer:
    if work.analysis.confirms and isinstance(found := _outcome(work, answer), ConfirmationResult):
        # The count of looks may just have gone up.
        counted = replace(answer.run, analysis=work.with_looks())
        fresh = (
            answer
            if answer.analysis.looks == counted.analysis.looks
            else replace(answer, run=counted)
        )
        return fresh.with_confirmation(found)
    return answer


def view(work: Workspace, answer: Answer) -> None:
    if work.analysis.confirms:
        st.subheader(confirmation.TITLE, anchor=False)
        _show(work, answer)
        remove = edits.second_sample(None)
        st.button("Remove the confirmation", on_click=work.apply, args=(remove,), type="tertiary")
    elif second_sample.obstacle(answer) is None:
        _offer(work, answer)


def _offer(work: Workspace, answer: Answer) -> None:
    earlier, row = work.analysis.second_sample, st.container(horizontal=True)
    offers = {}
    if work.analysis.hold_out:
        offers["the rows set aside"] = earlier if earlier and not earlier.files else SecondSample()
    if earlier and earlier.files:
        offers[listed(file.name for file in earlier.files)] = earlier
    for place, sample in offers.items():
        row.button(
            display.plain(f"Confirm these in {place}"),
            help="Do this once, when the analysis is final. The methods text counts every look.",
            type="primary",
            on_click=work.apply,
            args=(edits.second_sample(replace(sample, asked=True)),),
        )
    opened = setting(work, "data/confirm open", False)
    with st.expander(
        "Confirm these in other data", icon=":material/task_alt:", **opened.as_expanded()
    ):
        _uploader(work, answer)


def _uploader(work: Workspace, answer: Answer) -> None:
    key = work.key("second sample")
    st.file_uploader(
        "A second sample, with other subjects. The same steps, roles and model apply to it.",
        accept_multiple_files=True,
        key=key,
        on_change=_receive,
        args=(work, answer, key),
    )
    if problem := work.settings.get(_PROBLEM):
        display.error(problem)


def _receive(work: Workspace, answer: Answer, key: str) -> None:
    files = [(file.name, file.getvalue()) for file in st.session_state[key]]
    work.renewals["second sample"] += 1
    work.settings.pop(_PROBLEM, None)
    if not files:
        return
    try:
        sample = second_sample.sample_in(answer, upload := Upload.of(files))
    except InputError as refusal:
        work.settings[_PROBLEM] = str(refusal)
        return
    work.contents |= upload.contents
    work.apply(edits.second_sample(sample))


def _show(work: Workspace, answer: Answer) -> None:
    match _outcome(work, answer):
        case str(refusal):
            display.error(refusal)
            if second_sample.obstacle(answer) is None:
                _uploader(work, answer)
        case Doubt(note) if note.code == ABSENT_COLUMNS:
            display.warn(note.text)
            _stand_ins(work, note.columns[:_MOST_ASKED])
        case Doubt() as doubt:
            doubt_view.questions(work, [doubt])
        case ConfirmationResult(remarks=remarks):
            st.write(display.plain(answer.label.in_text(confirmation.paragraph(answer))))
            display.warnings(remarks)
            block_view.show(answer, [confirmation.table(answer)], 10)
            with st.container(width=620):
                block_view.show(answer, result.figures(answer, [confirmation.FIGURE.name]))


def _stand_ins(work: Workspace, lacking: tuple[str, ...]) -> None:
    sample = work.analysis.second_sample
    assert sample is not None
    read = partial(second_sample.second_columns, sample, work.contents)
    picker = ColumnPicker(work, work.remember("second columns", sample.files, read), {})

    def choose(name: str, other: str | None) -> edits.Edit:
        pairs = dict(sample.stand_ins) | {name: other or name}
        return edits.second_sample(replace(sample, stand_ins=tuple(pairs.items())))

    for name in lacking:
        bound = editing(work, f"stand-in/{name}", None, partial(choose, name))
        picker.one(bound, display.plain(f"Which column is {quoted(name)} there?"))
