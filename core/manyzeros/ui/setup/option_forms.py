"""The test's own options, on Variables."""

from collections.abc import Callable

import streamlit as st

from manyzeros.analysis.question import question_of
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.inference.weights import applicable_weightings
from manyzeros.reporting.text.wording import capitalised, level_text
from manyzeros.specification import edits
from manyzeros.specification.analysis import FlagRule, Options
from manyzeros.specification.restrictions import SettingName
from manyzeros.ui.setup import role_forms
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import editing, setting
from manyzeros.ui.widgets.column_picker import ColumnPicker

_OPEN = "data/options open"
_FOLDED = (
    *("alpha", "n_resamples", "seed", "method", "statistic", "flag_rule", "null", "intercept"),
    *("shape", "bend_controls", "groups"),
)
_FLAG_RULES: dict[FlagRule, str] = {
    "any": "Family-wise error (FWER)",
    "share": "False discovery rate (FDR)",
}


def weights(work: Workspace) -> None:
    analysis = work.analysis
    if (
        "weights" in question_of(analysis).refuses
        or len(applicable_weightings(analysis.features)) == 1
    ):
        return
    flat = editing(
        work,
        "flat",
        analysis.options.weights != "inverse_se",
        lambda flat: edits.options(weights="flat" if flat else "inverse_se"),
    )
    st.radio(
        "Weights of the candidates",
        format_func=lambda flat: "Flat" if flat else "Inverse s.e. (max-t)",
        horizontal=True,
        help="The test takes the largest coefficient, after weights have put them on one scale. "
        "Inverse standard errors compare t-statistics, and are recommended. Flat weights compare "
        "the coefficients themselves. A survey's sampling weights are another matter.",
        **flat.among((False, True)),
    )


def standardising(work: Workspace) -> None:
    if (chosen := work.analysis.options.weights) == "inverse_se":
        return
    standardise = editing(
        work,
        "standardise",
        chosen == "standardised",
        lambda on: edits.options(weights="standardised" if on else "flat"),
    )
    if not st.toggle("Standardise the candidates", **standardise.as_value()):
        display.warn(
            "Flat weights depend on units: recording one column in thousands can change the "
            "verdict. Standardise, unless all candidates share a unit."
        )


def more_options(work: Workspace, picker: ColumnPicker) -> display.Place:
    """One fold, which opens if any is in use. Returns a place in it for the groups."""
    analysis, question = work.analysis, question_of(work.analysis)
    usual = Options(statistic=question.statistic)
    roles, changed = (
        analysis.roles,
        (getattr(analysis.options, n) != getattr(usual, n) for n in _FOLDED),
    )
    if (
        any(changed)
        or analysis.hold_out
        or roles.products
        or roles.include
        or roles.rules.min_count
    ):
        work.settings.setdefault(_OPEN, True)
    with st.expander("More options", **setting(work, _OPEN, False).as_expanded()):
        _level_and_draws(work)
        for name, form in _FORMS.items():
            chooses = not (question.builds_candidates and name in ("shape", "products", "null"))
            if chooses and name not in question.refuses:
                form(work)
        if len(analysis.applicable_methods) > 1 or analysis.options.chosen_method:
            _method(work)
        _hold_out(work)
        if not question.builds_candidates:
            role_forms.exceptions(work, picker)
        elif roles.rules.min_count:
            role_forms.minimum_count(work)
        return st.container()


def _level_and_draws(work: Workspace) -> None:
    options, row = work.analysis.options, st.container(horizontal=True)
    alpha = editing(work, "alpha", options.alpha, lambda alpha: edits.options(alpha=alpha))
    row.selectbox(
        "Level",
        width=105,
        format_func=level_text,
        help="The chance of a false alarm that you accept.",
        **alpha.among(sorted({0.1, 0.05, 0.01, 0.001, options.alpha}, reverse=True)),
    )
    draws = editing(work, "draws", options.n_resamples, lambda n: edits.options(n_resamples=n))
    row.number_input(
        "Bootstrap draws",
        width=140,
        step=1000,
        help="More draws make the p-value more precise, and take longer.",
        **draws.as_integer(),
    )
    seed = editing(work, "seed", options.seed, lambda seed: edits.options(seed=seed))
    row.number_input(
        "Seed",
        width=105,
        help="The same seed always gives the same draws. Choose it before you see the result.",
        **seed.as_integer(),
    )


def _method(work: Workspace) -> None:
    options, methods = work.analysis.options, work.analysis.applicable_methods
    method = editing(work, "method", options.method, lambda m: edits.options(chosen_method=m))
    st.radio(
        "Test that leads",
        format_func=lambda name: METHOD_TABLE[name].short_label,
        captions=[
            "A manyzeros extension. " * (not entry.from_paper) + entry.help
            for entry in map(METHOD_TABLE.__getitem__, methods)
        ],
        help="The headline, flags, plots and table follow this test. The other is given in a line.",
        **method.among(methods),
    )
    if options.chosen_method is not None and options.chosen_method not in methods:
        chosen = capitalised(METHOD_TABLE[options.chosen_method].phrase)
        st.caption(f"{chosen}, which you chose, does not apply to this design.")


def _statistic(work: Workspace) -> None:
    statistic = editing(
        work, "statistic", work.analysis.options.statistic, lambda s: edits.options(statistic=s)
    )
    st.radio(
        "Statistic",
        format_func=lambda name: STATISTIC_TABLE[name].label,
        captions=[entry.help for entry in STATISTIC_TABLE.values()],
        help="Choose it before you see the result.",
        **statistic.among(STATISTIC_TABLE),
    )


def _null(work: Workspace) -> None:
    null = editing(work, "null", work.analysis.options.null, lambda null: edits.options(null=null))
    st.number_input(
        "Null value",
        format="%g",
        help="Tests whether every candidate's coefficient equals this.",
        width=220,
        **null.as_value(),
    )


def flag_rule(work: Workspace, label: str = "Flags control the") -> None:
    if work.analysis.options.weights != "inverse_se":
        return

    def choose(rule: FlagRule) -> edits.Edit:
        return work.after_result(edits.options(flag_rule=rule))

    st.radio(
        label,
        format_func=_FLAG_RULES.__getitem__,
        horizontal=True,
        help="The FWER is the chance of any false flag, and is strict. The FDR is the expected "
        "share of false flags: it finds more, and suits a screen that is followed up.",
        **editing(work, "flag rule", work.analysis.options.flag_rule, choose).among(_FLAG_RULES),
    )


def _hold_out(work: Workspace) -> None:
    """Offered only before the first run, since rows that have been analysed are not unseen."""
    analysis, step = work.analysis, work.analysis.hold_out
    possible = question_of(analysis).confirms and not analysis.options.time_series
    if step is None and not (possible and work.looks.is_unseen(analysis)):
        return
    percent = None if step is None else step.percent
    st.selectbox(
        "Set rows aside, to confirm the hits in",
        format_func=lambda share: "No" if share is None else f"{share}%, at random",
        help="They stay unseen until you confirm, on Results. Clusters are set aside whole, so "
        "choose those first. Fewer rows are then left for the screen.",
        **editing(work, "hold out", percent, edits.hold_out).among(
            dict.fromkeys((None, 30, 50, percent))
        ),
    )


def _nonlinear_controls(work: Workspace) -> None:
    options = work.analysis.options
    if work.analysis.roles.controls:
        bend = editing(
            work, "bend", options.bend_controls, lambda on: edits.options(bend_controls=on)
        )
        st.toggle(
            "Use nonlinear controls",
            help="Each numeric control enters as a smooth curve. If two variables "
            "both follow age in a curve, a straight line in age makes them look related.",
            **bend.as_value(),
        )


def _intercept(work: Workspace) -> None:
    if work.analysis.family.baseline and work.analysis.options.intercept:
        return
    intercept = editing(
        work, "intercept", work.analysis.options.intercept, lambda on: edits.options(intercept=on)
    )
    st.toggle(
        "Include an intercept",
        help="The paper has no intercept. Keep it unless your data is centred.",
        **intercept.as_value(),
    )


_FORMS: dict[SettingName, Callable[[Workspace], None]] = {
    "flag_rule": flag_rule,
    "shape": role_forms.curves,
    "products": role_forms.products,
    "bend_controls": _nonlinear_controls,
    "intercept": _intercept,
    "statistic": _statistic,
    "null": _null,
}
