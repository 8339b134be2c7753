"""What a page needs before it can do its job, and where to send a visitor who lacks it."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.doubts.remedies import more_draws, without_either
from manyzeros.analysis.doubts.triage import table_notes
from manyzeros.analysis.groups import groups_for
from manyzeros.analysis.question import question_of
from manyzeros.design.design import Design
from manyzeros.design.options import check_combination
from manyzeros.inference.grouping import find_groups
from manyzeros.inference.methods import Method
from manyzeros.messages import InputError, counted
from manyzeros.preparation.prepared import Prepared
from manyzeros.reporting.question_report import report_of
from manyzeros.specification import edits
from manyzeros.specification.roles import missing_data
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view
from manyzeros.ui.widgets.bindings import Binding


def need_files(work: Workspace) -> None:
    if not work.analysis.files:
        st.info("There is no data yet. Upload a file, or take an example.")
        navigation.next_step("data", "Get data")
        st.stop()
    with display.or_stop("data", "Change how the file is read"), st.spinner("Reading…"):
        work.reading()


def need_table(work: Workspace) -> Prepared:
    need_files(work)
    with display.or_stop("prepare", "Review the preparation steps"):
        return work.prepared()


def need_outcome(work: Workspace) -> None:
    if obstacle := question_obstacle(work, need_table(work)):
        show_obstacle(work, obstacle)
        navigation.next_step("variables", "Choose variables")
        st.stop()


def question_obstacle(work: Workspace, table: Prepared) -> Doubt | None:
    find = partial(question_of(work.analysis).obstacle, work.analysis, table)
    return work.remember("obstacle", work.analysis.design_key, find)


def show_obstacle(work: Workspace, obstacle: Doubt) -> None:
    st.info(display.plain(obstacle.note.text))
    doubt_view.buttons(obstacle, work.apply)


def need_design(work: Workspace) -> Design:
    need_outcome(work)
    return design_or_stop(work, "variables", "Change the variables")


def _need_combination(work: Workspace) -> None:
    """The two settings may stand on different pages, so either can be removed from here."""
    if not (replies := without_either(work.analysis)):
        return
    try:
        check_combination(work.analysis.features)
    except InputError as refusal:
        display.error(refusal)
        doubt_view.buttons(Doubt.about_settings(str(refusal), *replies), work.apply)
    st.stop()


def design_or_stop(work: Workspace, page: str | None = None, label: str = "") -> Design:
    """A large design is built as a job, so that it shows progress and can be cancelled."""
    _need_combination(work)
    key = work.design_key
    work.jobs.discard("design", unless_for=key)
    if not work.design_is_quick and not work.memo.holds("design", key):
        job = work.job("design", key) or work.start("design", key, work.design_builder(), 0)
        if job.cancelled and st.button("Try again"):
            job = work.start("design", key, work.design_builder(), 0)
        design = display.finished(job, "Removing the controls from the candidates")
        if design is None:
            if job.error:
                _offer_own_rows(work)
            if page is not None and (job.cancelled or job.error):
                navigation.link(page, label)
            st.stop()
        work.jobs.discard("design")
        work.remember("design", key, lambda: design)
    with display.or_stop(page, label, partial(_offer_own_rows, work)):
        return work.design()


def _offer_own_rows(work: Workspace) -> None:
    """If only the rows that are lost to gaps stand in the way, as after a survey's skip logic."""
    analysis, edit = work.analysis, edits.gaps()
    if analysis.roles.rules.own_rows is not False:
        return
    with suppress(InputError):
        gappy = not missing_data(work.prepared(), analysis.roles, work.outcome).counts.empty
        if gappy and not doubt_view.obstacle(work, "own rows", edit):
            label = "Use available cases"
            st.button(label, type="primary", on_click=work.apply, args=(edit,))


def need_sound_settings(work: Workspace, page: str | None = None) -> None:
    try:
        work.check_test()
    except InputError as refusal:
        display.error(refusal)
        if reply := more_draws(work.analysis):
            st.button(reply.label, type="primary", on_click=work.apply, args=(reply.edit,))
        if page is not None:
            navigation.link(page, "Change the test's settings")
        st.stop()


def need_sound_groups(work: Workspace, design: Design) -> None:
    """Groups may have lost their members since they were named."""
    analysis = work.analysis
    if not analysis.options.groups:
        return
    groups, draws = groups_for(analysis, work.prepared(), design), analysis.options.n_resamples
    key = work.design_key, analysis.options.groups, draws
    try:
        work.remember("groups", key, lambda: bool(find_groups(design, groups, draws)))
    except InputError as refusal:
        display.error(refusal)
        remove = edits.options(groups=())
        st.button("Remove the groups", type="primary", on_click=work.apply, args=(remove,))
        st.stop()


def questions_and_run_button(work: Workspace) -> None:
    """For a page that has its design."""
    doubt_view.questions(work, doubts := work.doubts())
    run_button(work, disabled=bool(doubts))


def run_button(work: Workspace, disabled: bool = False) -> None:
    """It leads to Results, which puts any question that keeps the run from starting."""
    if st.button("Run the test", type="primary", icon=":material/play_arrow:", disabled=disabled):
        with display.or_stop():
            work.start_test()
        navigation.go("results")


def need_to_apply(work: Workspace, page: str) -> None:
    if reason := question_of(work.analysis).withheld.get(page):
        st.info(reason)
        navigation.link("results", "Back to the results")
        st.stop()


def choose_design(work: Workspace, toolbar: "display.Place | None" = None) -> Design:
    """The design of the outcome in view, with a choice of outcome if there are several.

    The page waits for the same answers as the test, since it would describe the wrong one.
    """
    need_outcome(work)
    outcomes = work.analysis.roles.outcomes
    if len(outcomes) > 1:
        binding = Binding(work, "outcome", work.outcome, partial(setattr, work, "outcome_in_view"))
        choice = binding.among(outcomes)
        if toolbar is None:
            st.selectbox("Outcome", width=320, **choice)
        else:
            toolbar.selectbox("Outcome", width=130, label_visibility="collapsed", **choice)
    design = need_design(work)
    if doubts := work.doubts():
        doubt_view.questions(work, doubts)
        st.stop()
    return design


def describe(work: Workspace, design: Design, method: Method | None = None) -> None:
    """Name the model, with a page's own method, and repeat every warning about the data."""
    covariates, options = design.covariates, work.analysis.options
    shown = replace(work.analysis, options=replace(options, method=method or options.method))
    model = report_of(shown).model_line(shown, design)
    rows = f"n {'≤' if design.fits.gaps.any() else '='} {covariates.n:,} rows"
    sizes = f"{rows}, k = {counted(covariates.k, design.nouns.candidate)}"
    null = work.analysis.options.null
    departure = f" Effects are departures from the null value, {null:g}." if null else ""
    alone = ""
    if len(work.analysis.roles.outcomes) > 1:
        alone = " Unlike Results, this page makes no allowance for your other outcomes."
    st.caption(display.plain(f"{model} Here {sizes}.{departure}{alone}"))
    display.warnings((*design.remarks, *table_notes(work.analysis, work.prepared(), design)))
