"""Downloading the saved analysis, whether or not it has run."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import MAX_EMBEDDED_BYTES, Saved, to_json
from manyzeros.messages import InputError, listed
from manyzeros.specification.step_edits import waiting_files, without_waiting_files
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display


def _in_hand(work: Workspace) -> Specification:
    analysis, job = work.with_looks(), work.test_job()
    if job is not None and job.result is not None:
        return work.run_of(job.result).specification()
    files = list(analysis.files)
    for number, file in enumerate(files):
        with suppress(InputError):  # it is saved as it stands
            files[number] = file.with_record(work.reading(number).decided)
    outcome = work.outcome if analysis.roles.outcomes else None
    used = without_waiting_files(replace(analysis, files=tuple(files)))
    return Specification(used, work.saved_record(), work.kept_name or "", outcome)


def saved(work: Workspace) -> Saved:
    """The kept specifications and the one in hand, each with its numbers if it has any yet."""
    by_name = {}
    for each in work.history.current.kept:
        if column := work.columns.get((each.analysis, each.outcome)):
            by_name[each.name] = column.named(each.name).specification
        else:
            by_name[each.name] = replace(each, analysis=without_waiting_files(each.analysis))
    in_hand = _in_hand(work)
    by_name[in_hand.name] = in_hand
    return Saved(list(by_name.values()), in_hand=list(by_name).index(in_hand.name))


def with_waiting_files(work: Workspace) -> Saved:
    """Nobody is asked for a file that plays no part, but one that is included is not lost."""
    bare = saved(work)
    waiting = tuple(work.analysis.files[number] for number in waiting_files(work.analysis))
    analysis = replace(bare.main.analysis, files=bare.main.analysis.files + waiting)
    specifications = list(bare.specifications)
    specifications[bare.in_hand] = replace(bare.main, analysis=analysis)
    return replace(bare, specifications=specifications)


def buttons(work: Workspace, place: str) -> None:
    """Two buttons and no switch, so that a quick click can never get the data by mistake."""
    bare = saved(work)
    whole = with_waiting_files(work)
    data = {file.sha256: work.contents[file.sha256] for file in whole.files if file.example is None}
    too_large = sum(map(len, data.values())) > MAX_EMBEDDED_BYTES
    with st.container(horizontal=True, gap="xsmall"):
        st.download_button(
            "Without the data",
            partial(to_json, bare),
            "analysis.json",
            key=f"{place}-without-data",
            on_click="ignore",
        )
        st.download_button(
            "With the data",
            partial(to_json, replace(whole, data=data)),
            "analysis-with-data.json",
            key=f"{place}-with-data",
            on_click="ignore",
            disabled=too_large or not data,
        )
    names = {file.sha256: file.name for file in whole.files if file.sha256 in data}
    text = "With the data it opens in one step, and whoever gets it gets all of "
    text += f"{listed(names.values())}."
    if data.keys() - {file.sha256 for file in work.analysis.all_files}:
        text += " That includes the earlier data that your kept runs use."
    if too_large:
        text = "The data is too large to include, so upload that too."
    elif not data:
        text = "An example's data is built in."
    st.caption(display.plain(f"To reopen it, upload it on the Data page. {text}"))
