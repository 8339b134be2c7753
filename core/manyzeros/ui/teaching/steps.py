"""The paper's test, one step to a screen. Every number on the way comes from `hill.py`."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape

import numpy as np
import streamlit as st

from manyzeros.design.design import Design
from manyzeros.hill import HillTest
from manyzeros.messages import InputError, counted, quoted
from manyzeros.reporting.charts import lessons as charts
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.text import lessons as words
from manyzeros.reporting.text.wording import number
from manyzeros.simulation import demonstrations
from manyzeros.simulation.demonstrations import MOST_DRAWS, TABLE_ROWS, Sample
from manyzeros.ui.frame import navigation
from manyzeros.ui.teaching import settings
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, guards
from manyzeros.ui.widgets.bindings import setting
from manyzeros.ui.widgets.simulating import self_starting

_DRAWS_FOR_P = 999
_OWN_COLUMNS, _OWN_CONTROLS = 7, 2  # that a table of the user's data has room for


@dataclass(frozen=True)
class _Stage:
    """What a step works on, and where it puts its controls and its picture."""

    work: Workspace
    sample: Sample
    controls: display.Place
    picture: display.Place

    @property
    def own(self) -> bool:
        return self.sample.truth is None

    @property
    def flat(self) -> bool:
        return settings.kept(self.work, "weights").value == "flat"

    def test(self, draws: int = 1) -> HillTest:
        return self.sample.test(self.flat, draws, settings.kept(self.work, "seed").value)

    def among_candidates(self, label: str, name: str, lowest: int, own_default: int) -> int:
        possible = range(lowest, len(self.sample.names) + 1)
        kept = settings.kept(self.work, name)
        if self.own:
            kept = setting(self.work, f"data/learn/{name}", own_default, possible)
        if len(possible) == 1:
            return lowest
        return self.controls.slider(label, lowest, possible[-1], **kept.as_value())

    def table(
        self,
        columns: Sequence[tuple[str, np.ndarray]],
        marked: Container[int],
        digits: int,
        cut: bool = False,
    ) -> None:
        def cell(tag: str, position: int, text: str) -> str:
            return f'<{tag} class="{"marked" * (position in marked)}">{escape(text)}</{tag}>'

        def text(value: float) -> str:
            return (number(value) if self.own else f"{value:z.{digits}f}").replace("-", "−")

        count = min(len(self.sample.y), TABLE_ROWS)
        hidden = len(self.sample.y) - count
        rows = [[cell("th", j, one_line(name)) for j, (name, _) in enumerate(columns)]]
        for t in range(count - bool(hidden)):
            rows.append([cell("td", j, text(each[t])) for j, (_, each) in enumerate(columns)])
        if hidden:
            rows.append([cell("td", j, "⋮") for j in range(len(columns))])
        body = "".join(f"<tr>{''.join(row)}{'<td>…</td>' * cut}</tr>" for row in rows)
        # A digit is half an em wide. The letters shrink until every column's digits fit.
        ems = sum(0.34 + max(len(text(v)) for v in each[:count]) / 2 for _, each in columns)
        style = f"font-size: min(1rem, {100 / ems:.2f}cqw)"
        st.html(f'<div class="lesson-table"><table style="{style}">{body}</table></div>')


def _model(stage: _Stage) -> words.Slide:
    sample = stage.sample
    count = stage.among_candidates("Candidates in the fit", "fitted", 0, len(sample.names))
    first = list(zip(sample.other_names, [sample.y, *sample.controls.T], strict=True))
    candidates = list(zip(sample.names, sample.X.T, strict=True))
    if cut := stage.own and len(first) + len(candidates) > _OWN_COLUMNS:
        first = first[: 1 + _OWN_CONTROLS]
        candidates = candidates[: _OWN_COLUMNS - len(first)]
    with stage.picture:
        stage.table(first + candidates, range(len(first), len(first) + count), 1, cut)
    return words.the_model(sample, count)


def _one_regression(stage: _Stage) -> words.Slide:
    test = stage.test()
    i = stage.among_candidates("Candidate i", "candidate", 1, words.leader(test) + 1) - 1
    with stage.picture:
        display.chart(
            charts.one_regression(test, i, one_line(stage.sample.names[i], 40)), "one-fit"
        )
    return words.one_regression(stage.sample, test, i)


def _all_regressions(stage: _Stage) -> words.Slide:
    test = stage.test()
    with stage.picture:
        display.chart(charts.estimates(test.theta, stage.sample.truth), "all-fits")
    return words.all_regressions(stage.sample, test)


def _statistic(stage: _Stage) -> words.Slide:
    kept = settings.kept(stage.work, "weights").among(settings.WEIGHTS)
    stage.controls.radio(
        "Weights", format_func=settings.WEIGHTS.__getitem__, horizontal=True, **kept
    )
    test = stage.test()
    with stage.picture:
        name = one_line(stage.sample.names[words.leader(test)], 30)
        display.chart(charts.weighted_estimates(test, name), "statistic")
    return words.the_statistic(stage.sample, test, stage.flat)


def _add_draws(work: Workspace, count: int) -> None:
    draws = settings.kept(work, "draws")
    draws.store(min(draws.value + count, MOST_DRAWS))


def _bootstrap(stage: _Stage) -> words.Slide:
    draws, row = settings.kept(stage.work, "draws"), stage.controls.container(horizontal=True)
    full = draws.value == MOST_DRAWS
    for count in (1, 10, 1000):
        row.button(f"+{count:,}", on_click=_add_draws, args=(stage.work, count), disabled=full)
    row.button("Restart", on_click=draws.set, args=(1,), type="tertiary")
    test = stage.test(draws.value)
    table, histogram = stage.picture.columns([1, 2])
    fitted = stage.sample.y - test.residuals
    columns = fitted, test.residuals, test.multipliers[-1], test.drawn_outcomes[-1]
    with table:
        stage.table(list(zip(("fit", "ε⁽⁰⁾", "η", "y*"), columns, strict=True)), (2, 3), 2)
    with histogram:
        display.chart(charts.draws(test, with_tail=False), "draws")
    return words.one_draw(test)


def _pvalue(stage: _Stage) -> words.Slide:
    draws = settings.kept(stage.work, "draws").value
    test = stage.test(max(draws, _DRAWS_FOR_P))
    with stage.picture:
        display.chart(charts.draws(test, with_tail=True), "p-value")
    return words.the_pvalue(test, stage.flat, topped_up=draws < _DRAWS_FOR_P)


def _default(stage: _Stage) -> words.Slide:
    seed = settings.kept(stage.work, "seed").value
    with stage.picture:
        simulate = partial(demonstrations.false_alarms, seed)
        if (rates := self_starting(stage.work, "lesson", seed, simulate, 2)) is None:
            return words.THE_DEFAULT
        display.chart(charts.false_alarms(rates), "false-alarms")
    return words.the_default(rates)


_ON_THE_SAMPLE: dict[str, Callable[[_Stage], words.Slide]] = {
    "model": _model,
    "one": _one_regression,
    "all": _all_regressions,
    "statistic": _statistic,
    "bootstrap": _bootstrap,
    "pvalue": _pvalue,
}


def _own_sample(work: Workspace, top: display.Place) -> tuple[Sample, Design] | str:
    """Return the visitor's data, or the reason why the steps cannot use it."""
    if not work.analysis.roles.outcomes:
        return "No outcome is chosen yet, on the Variables page."
    try:
        # Only the design can tell whether any candidate has gaps.
        demonstrations.check_teachable(work.analysis.features, ignoring=("own_rows",))
        design = guards.choose_design(work, top)
        return demonstrations.own_sample(design), design
    except InputError as refusal:
        return str(refusal)


def _footnote(work: Workspace, design: Design) -> None:
    """One line, so that the step still fits a projector."""
    outcome = quoted(one_line(work.outcome, 30))
    text = f"Hill's test of {outcome}, for teaching. Report the one on Results."
    if len(work.analysis.roles.outcomes) > 1:
        text += " This one makes no allowance for your other outcomes."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(display.plain(text), width="content")
        if warnings := [note for note in design.remarks if note.urgent]:
            label = f":orange[{counted(len(warnings), 'warning')}]"
            with st.popover(label, icon=":material/warning:", type="tertiary"):
                display.bullets(warnings)


def show(work: Workspace, step: str, top: display.Place) -> None:
    if step == "assumptions":
        with st.container(key="lesson"):
            st.subheader("What the theory assumes", anchor=False)
            st.markdown(words.ASSUMPTIONS)
        navigation.link("data", "Try it on data")
        return
    own = None
    if work.analysis.files and step in _ON_THE_SAMPLE:
        chosen = setting(work, settings.OWN_DATA, False).as_value()
        own = _own_sample(work, top) if top.toggle("My data", **chosen) else None
    seed = settings.kept(work, "seed").value
    sample = own[0] if isinstance(own, tuple) else demonstrations.small_table(seed)
    with st.container(key="lesson"):
        heading = st.container()
        left, picture = st.columns([1, 2.2], gap="medium")
    slide = _ON_THE_SAMPLE.get(step, _default)(_Stage(work, sample, left, picture))
    heading.subheader(slide.moral, anchor=False)
    heading.latex(slide.formula)
    left.markdown(slide.finding)
    if isinstance(own, tuple):
        _footnote(work, own[1])
    elif own:
        st.markdown(f":orange[**This is the small table, not your data.**] {display.plain(own)}")
