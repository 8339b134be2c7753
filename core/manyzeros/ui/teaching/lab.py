"""The simulation lab: its settings, and the last study that was run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import streamlit as st

from manyzeros.inference.methods import EXTENSIONS, HILL, METHOD_TABLE
from manyzeros.limits import MIN_RESAMPLES, check_count
from manyzeros.messages import quoted
from manyzeros.reporting.charts.rates import pvalue_histogram, rates_chart
from manyzeros.reporting.files.tables import to_csv
from manyzeros.reporting.text.rates import (
    ALTERNATIVE_NAMES,
    DEPENDENCE_NAMES,
    closeness_rule,
    rates_table,
    study_settings,
)
from manyzeros.reporting.text.wording import level_text
from manyzeros.simulation.printed import printed_rate
from manyzeros.simulation.repeats import MAX_SAMPLES
from manyzeros.simulation.scenarios import (
    MAX_CANDIDATES,
    MAX_ROWS,
    Alternative,
    Effect,
    Scenario,
    candidate_count,
)
from manyzeros.simulation.study import LEVELS, Study, StudyResult, run_study
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

T = TypeVar("T")

# A label that changed with n would make the menu forget its choice.
_CANDIDATES = {
    "k2": "k₂ = 0.02·n²",
    "k1": "k₁ = exp(3.2·n^(1/7))",
    "35": "35",
    "other": "Another number",
}
_TESTS = {
    "max-t": "Max-t",
    "max": "Max (flat)",
    "sum": "Sum",
    "adaptive": "Adaptive",
    "wald": "Wald",
    "wald-fixed": "Wald, fixed variance",
    "lasso": "De-biased Lasso",
}
_METHODS = {name: entry.short_label for name, entry in METHOD_TABLE.items()}
_JOB = "lab"
_BEYOND_ERROR = 0.05  # of a printed rate
_NO_LIMIT = 0.995  # a bound on power that would be shown as 100%


@dataclass(frozen=True)
class _Form:
    """Widgets whose values the workspace keeps under their labels."""

    work: Workspace
    numbers: list[tuple[str, int, int, int]] = field(default_factory=list)  # with their limits

    def number(
        self,
        label: str,
        default: int,
        limits: tuple[int, int],
        step: int = 1,
        help: str | None = None,
    ) -> int:
        kept = setting(self.work, f"lab/{label}", default).as_integer()
        value = st.number_input(label, step=step, help=help, **kept)
        self.numbers.append((quoted(label), value, *limits))
        return value

    def check(self) -> None:
        for number in self.numbers:
            check_count(*number)

    def one(self, label: str, names: Mapping[T, str], help: str) -> T:
        kept = setting(self.work, f"lab/{label}", next(iter(names))).among(names)
        return st.selectbox(label, format_func=names.__getitem__, help=help, **kept)

    def many(
        self, label: str, names: Mapping[T, str], default: tuple[T, ...], help: str
    ) -> tuple[T, ...]:
        kept = setting(self.work, f"lab/{label}", default).as_default()
        chosen = st.pills(
            label,
            list(names),
            selection_mode="multi",
            format_func=names.__getitem__,
            help=help,
            wrap=True,
            **kept,
        )
        return tuple(each for each in names if each in chosen)


def study(work: Workspace) -> Study:
    """Every setting is drawn before any is checked, so that a refusal hides none of them."""
    form = _Form(work)
    n = form.number("Rows (n)", 100, (20, MAX_ROWS), 50)
    rule = form.one("Candidates (k)", _CANDIDATES, "The paper uses 35, k₁ and k₂.")
    if rule == "other":
        rule = str(form.number("Number of candidates", 100, (1, MAX_CANDIDATES)))
    truth = _truth(form)
    samples = form.number("Samples", 1000, (10, MAX_SAMPLES), 100)
    help = (
        "Sum and Adaptive are manyzeros extensions, for many small effects. The Wald tests need "
        "more rows than variables. The Lasso is slow."
    )
    tests = form.many("Tests", _TESTS, ("max-t", "max"), help)
    extensions = " and ".join(_METHODS[name] for name in EXTENSIONS)
    help = f"For all but Wald and the Lasso. {extensions} are manyzeros extensions."
    methods = form.many("Methods", _METHODS, (HILL,), help)

    with st.expander("More settings"):
        controls = form.number("Controls", 0, (0, 100), 10)
        help = "The controls are one block and the candidates another."
        dependence = form.one("Dependence", DEPENDENCE_NAMES, help)
        help = "A manyzeros extension. Rows in a cluster share half the variance. 1 means none."
        cluster_size = form.number("Cluster size", 1, (1, 100), help=help)
        help = "Truncates the covariates' normal draws at ±2.5."
        bounded = st.toggle("Bounded", help=help, **setting(work, "lab/Bounded", False).as_value())
        draws = form.number("Draws per sample", 1000, (MIN_RESAMPLES, 9999), 100)
        seed = form.number("Seed", 0, (0, 2**53 - 1))

    form.check()
    scenario = Scenario(n, candidate_count(rule, n), controls, bounded, dependence, cluster_size)
    return Study(scenario, (Effect(*truth),), tests, methods, samples, draws, seed)


def _truth(form: _Form) -> tuple[Alternative, float]:
    alternative = form.one("Truth", ALTERNATIVE_NAMES, "The paper's null and its alternatives.")
    if alternative == "null":
        return alternative, 1.0
    if alternative == "local":
        help = (
            "Mₙ grows with the fourth power of the covariates' scale, which the paper's mixing "
            "makes large. At k = 200, try 0.0004, or 0.2 with no dependence."
        )
        kept = setting(form.work, "lab/drift", 0.0004).as_value()
        drift = st.number_input("Drift c", step=0.0001, format="%g", help=help, **kept)
        return alternative, drift
    help = "The paper's effects are undetectable. Try 40 for (i), 60 for (ii), 200 for (iii)."
    return alternative, form.number("Effect multiplier", 1, (1, 10**6), 10, help)


def run_button(work: Workspace, study: Study) -> None:
    seconds, scenario = study.seconds(), study.scenario
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button("Run the study", type="primary", icon=":material/play_arrow:")
        st.caption(f"n = {scenario.n:,}, k = {scenario.k:,}. Takes {display.duration(seconds)}.")
    if clicked:
        earlier = work.jobs[_JOB].latest if _JOB in work.jobs else None
        work.start(
            _JOB,
            study,
            lambda progress: run_study(study, progress=progress),
            seconds,
            "The simulation",
            earlier,
        )


def last_study(work: Workspace, on_form: Study | None) -> None:
    """It stays, whatever happens to the form, until another has finished."""
    job = work.jobs.get(_JOB)
    if job is None or not isinstance(job.key, Study):
        st.info("The defaults are one cell of the paper's tables. Run it to see the rates here.")
        return
    result = display.finished(job, "Simulating")
    shown = job.key if result is None else result.study
    changed = "" if shown == on_form else "**The settings have changed since this study.** "
    st.caption(changed + display.plain(study_settings(shown)))
    if result is not None:
        _rates(work, result)


def _rates(work: Workspace, result: StudyResult) -> None:
    (effect,) = result.study.effects
    null = effect.alternative == "null"
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        level = setting(work, "lab/level", 0.05).among(LEVELS)
        alpha = st.radio("Level", format_func=level_text, horizontal=True, **level)
        st.download_button(
            "Rates as CSV",
            lambda: to_csv(result.record().set_index("test")),
            "rates.csv",
            on_click="ignore",
            icon=":material/download:",
        )
    rates = result.rates((alpha,))
    st.table(rates_table(result.study, rates, alpha).map(display.plain), hide_index=True)
    if null:
        st.caption(closeness_rule(alpha))
    elif (bound := rates["envelope"].astype(float).iloc[0]) < _NO_LIMIT:  # NaN if none is known
        dial = "drift" if effect.alternative == "local" else "effect multiplier"
        hint = f" Raise the {dial} to make it detectable." if bound < 0.5 else ""
        printed = (printed_rate(result.study.scenario, effect, t, alpha) for t in rates["test"])
        if any(rate is not None and rate > bound + _BEYOND_ERROR for rate in printed):
            hint = (
                " The paper prints more, which cannot follow from the design that it states." + hint
            )
        st.write(f"No test at this level can have more than **{bound:.0%}** power here.{hint}")
    display.chart(rates_chart(rates, rates["test"].tolist(), alpha, null), "rejection-rates")
    pvalues = result.pvalues[effect]
    tests = pvalues.columns.tolist()
    test = st.selectbox("p-values of", **setting(work, "lab/shown", tests[0], tests).among(tests))
    display.chart(pvalue_histogram(pvalues[test].to_numpy()), "pvalues")
