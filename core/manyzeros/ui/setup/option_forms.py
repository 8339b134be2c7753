"""The Test page's forms."""

import streamlit as st

from manyzeros.analysis.question import question_of
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.inference.weights import applicable_weightings
from manyzeros.reporting.text.wording import capitalised, level_text
from manyzeros.specification import edits
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import editing


def weights(work: Workspace) -> None:
    chosen = work.analysis.options.weights
    if len(applicable_weightings(work.analysis.features)) == 1:
        return
    flat = editing(
        work,
        "flat",
        chosen != "inverse_se",
        lambda flat: edits.options(weights="flat" if flat else "inverse_se"),
    )
    st.radio(
        "Weights of the candidates",
        format_func=lambda flat: "Flat" if flat else "Inverse standard error (max-t)",
        captions=(
            "Compares candidates' t-statistics. Recommended.",
            "Compares their coefficients.",
        ),
        help="The test takes the largest coefficient, after weights have put them on one scale. "
        "A survey's sampling weights are another matter, and are set on Variables.",
        **flat.among((False, True)),
    )
    if not flat.value:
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


def level_and_draws(work: Workspace) -> None:
    options, (first, second, third) = work.analysis.options, st.columns(3)
    alpha = editing(work, "alpha", options.alpha, lambda alpha: edits.options(alpha=alpha))
    first.selectbox(
        "Level",
        format_func=level_text,
        help="The chance of a false alarm that you accept.",
        **alpha.among(sorted({0.1, 0.05, 0.01, 0.001, options.alpha}, reverse=True)),
    )
    draws = editing(work, "draws", options.n_resamples, lambda n: edits.options(n_resamples=n))
    second.number_input(
        "Bootstrap draws",
        step=1000,
        help="More draws make the p-value more precise, and take longer.",
        **draws.as_integer(),
    )
    seed = editing(work, "seed", options.seed, lambda seed: edits.options(seed=seed))
    third.number_input(
        "Seed",
        help="The same seed always gives the same draws. Choose it before you see the result.",
        **seed.as_integer(),
    )


def advanced(work: Workspace) -> None:
    if work.analysis.features.many_outcomes:
        st.caption("This question is a manyzeros extension, and uses the small-sample max-test.")
        controls_and_intercept(work)
        return
    options, methods = work.analysis.options, work.analysis.applicable_methods
    method = editing(work, "method", options.method, lambda m: edits.options(chosen_method=m))
    st.radio(
        "Method for the plots and the table",
        format_func=lambda name: METHOD_TABLE[name].label,
        captions=[METHOD_TABLE[name].help for name in methods],
        help="The headline, flags, plots and table follow this test. The other is given in a line.",
        **method.among(methods),
    )
    if work.analysis.features.beyond_hill:
        st.caption("Hill's own bootstrap does not cover this design.")
    if options.chosen_method is not None and options.chosen_method not in methods:
        chosen = capitalised(METHOD_TABLE[options.chosen_method].phrase)
        st.caption(f"{chosen}, which you chose, does not apply to this design.")
    statistic = editing(work, "statistic", options.statistic, lambda s: edits.options(statistic=s))
    st.radio(
        "Statistic",
        format_func=lambda name: STATISTIC_TABLE[name].label,
        captions=[entry.help for entry in STATISTIC_TABLE.values()],
        help="Choose it before you see the result.",
        **statistic.among(STATISTIC_TABLE),
    )
    controls_and_intercept(work)
    null = editing(work, "null", options.null, lambda null: edits.options(null=null))
    st.number_input(
        "Null value",
        format="%g",
        help="Tests whether every candidate's coefficient equals this.",
        width=220,
        **null.as_value(),
    )


def controls_and_intercept(work: Workspace) -> None:
    options, refused = work.analysis.options, question_of(work.analysis).refuses
    if work.analysis.roles.controls and "bend_controls" not in refused:
        bend = editing(
            work, "bend", options.bend_controls, lambda on: edits.options(bend_controls=on)
        )
        st.toggle(
            "Use nonlinear controls",
            help="Each numeric control enters as a smooth curve. If two variables "
            "both follow age in a curve, a straight line in age makes them look related.",
            **bend.as_value(),
        )
    if "intercept" in refused:
        return
    intercept = editing(
        work, "intercept", options.intercept, lambda on: edits.options(intercept=on)
    )
    st.toggle(
        "Include an intercept",
        help="The paper has no intercept. Keep it unless your data is centred.",
        **intercept.as_value(),
    )
