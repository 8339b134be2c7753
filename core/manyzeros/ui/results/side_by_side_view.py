"""Keeping specifications, and showing them as columns."""

from collections.abc import Iterator, Sequence
from functools import partial

import streamlit as st

from manyzeros.analysis.project import side_by_side
from manyzeros.analysis.project.side_by_side import Column, Project
from manyzeros.analysis.running import Answer
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.sources import Contents
from manyzeros.messages import Note, quoted
from manyzeros.progress import Progress
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text.specifications import side_by_side_key, specifications_table
from manyzeros.specification.analysis import Analysis
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view
from manyzeros.ui.widgets.bindings import setting

_NAME = "data/specification name"
_JOB = "specifications"


def _key(specification: Specification) -> tuple[Analysis, str | None]:
    return specification.analysis, specification.outcome


def _run(
    specifications: Sequence[Specification], contents: Contents, progress: Progress
) -> Iterator[dict[tuple[Analysis, str | None], Column]]:
    found = {}
    runs = side_by_side.run_each(specifications, contents, progress, asks=False)  # kept from a run
    for each, run in zip(specifications, runs, strict=True):
        found[_key(each)] = Column.of(run.answer(run.main_outcome))
        yield dict(found)


def columns(work: Workspace, answer: Answer) -> list[Column] | None:
    """The kept specifications and then the one in hand. None while some have yet to be run."""
    project, in_hand = work.history.current, (work.analysis, answer.outcome)
    if not project.kept:
        return []
    if in_hand not in work.columns:
        work.columns[in_hand] = Column.of(answer)
    if not _run_the_kept(work):
        return None
    keys = {each.name: _key(each) for each in project.kept} | {work.kept_name or "": in_hand}
    return [work.columns[key].named(name) for name, key in keys.items()]


def _run_the_kept(work: Workspace) -> bool:
    """True once each has its column. After a cancel, only those that lack one are run."""

    def waiting() -> list[Specification]:
        others = (each for each in work.history.current.kept if each.name != work.kept_name)
        return [each for each in others if _key(each) not in work.columns]

    if not waiting():
        return True
    key = tuple(map(_key, work.history.current.kept))
    job = work.job(_JOB, key)
    if job is not None and not (job.under_way or job.cancelled or job.error):
        work.columns |= job.result or {}
        job = None if waiting() else job  # an undo has since called for more
    if job is None or (job.cancelled and st.button("Try again")):
        job = work.start(_JOB, key, partial(_run, waiting(), work.contents), 0)
    work.columns |= display.finished(job, "Running the kept specifications") or {}
    if waiting():
        return False
    work.jobs.discard(_JOB)
    return True


def _keep(work: Workspace, answer: Answer) -> None:
    if work.analysis == answer.analysis:
        work.columns[work.analysis, answer.outcome] = Column.of(answer)
        name = work.settings.pop(_NAME, "")
        work.rearrange(lambda project: project.keeping(name, answer.outcome))


def _rearrange_and_rerun(work: Workspace, project: Project) -> None:
    work.rearrange(lambda _: project)
    doubt_view.rerun(work)


def _return_to(work: Workspace, kept: Specification) -> None:
    before, name = work.history.current, work.settings.pop(_NAME, "")
    after = before.returning_to(kept.name, work.outcome, name)
    for each in after.kept[len(before.kept) :]:
        text = f"The run that you left is kept as {quoted(each.name)}."
        work.notices.append(Note.remark("kept", text))
    work.outcome_in_view = kept.outcome or work.outcome_in_view
    _rearrange_and_rerun(work, after)


def view(work: Workspace, answer: Answer) -> None:
    project = work.history.current
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            "Name for this run",
            max_chars=40,
            placeholder=work.kept_name or f"Model {len(project.kept) + 1}",
            width=240,
            **setting(work, _NAME, "").as_value(),
        )
        label = "Keep this run" if work.kept_name is None else "Rename this run"
        st.button(label, "keep", on_click=_keep, args=(work, answer))
        if not project.kept:
            st.caption("Then change the controls and run again, to see both side by side.")
            return
    if work.kept_name is not None:
        navigation.link("variables", "Change the controls for another")
    if found := columns(work, answer):
        _table(work, answer, found)
    _kept_list(work)


def _table(work: Workspace, answer: Answer, found: Sequence[Column]) -> None:
    if rows := side_by_side.differing_rows(found):
        message, action = doubt_view.message_and_action()
        with message:
            display.warn(rows.text)
        if side_by_side.can_share_a_sample(found):
            common = side_by_side.on_common_sample(work.history.current, found, answer.outcome)
            action.button("Use a common sample", on_click=_rearrange_and_rerun, args=(work, common))
    table = specifications_table(found, answer.label).rename(index=answer.label)
    st.table(table.map(display.plain).rename(index=display.plain), border="horizontal")
    st.caption(display.plain(side_by_side_key(found)))
    if notes := side_by_side.numbered_warnings(found):
        with st.expander(f"Warnings in these runs ({len(notes)})", icon=":material/warning:"):
            display.bullets(notes)
    files = exports(Subject(answer, None, found))
    with st.container(horizontal=True):
        for name, label in (("specifications.tex", "LaTeX"), ("specifications.xlsx", "Excel")):
            if name in files:
                icon = ":material/download:"
                st.download_button(label, files[name], name, on_click="ignore", icon=icon)


def _kept_list(work: Workspace) -> None:
    project = work.history.current
    for number, each in enumerate(project.kept, 1):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(display.plain(f"({number}) {each.name}"), width=260)
            st.button(
                "Go back to it",
                f"return-{hash(each.name)}",
                on_click=_return_to,
                args=(work, each),
                disabled=each.name == work.kept_name,
            )
            remove = partial(Project.without, name=each.name)
            st.button(
                "Remove", f"unkeep-{hash(each.name)}", on_click=work.rearrange, args=(remove,)
            )
