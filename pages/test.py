import streamlit as st

from manyzeros.inference.methods import applicable_methods
from manyzeros.limits import MAX_RESAMPLES, MIN_RESAMPLES
from manyzeros.messages import counted, quoted
from manyzeros.reporting.text.wording import METHOD_HELP, METHOD_NAMES, level_text
from manyzeros.ui import display, guards, state

work = state.workspace("test")
st.title("Test", anchor=False)
guards.need_outcome(work)
options, roles = work.analysis.options, work.analysis.roles
summary, form = st.container(), st.container(width=720)

with form:
    flat = st.radio(
        "Weights",
        (False, True),
        int(options.weights != "inverse_se"),
        lambda flat: "Flat" if flat else "Inverse standard error (max-t)",
        captions=(
            "Compares candidates' t-statistics. Recommended.",
            "Compares their coefficients.",
        ),
        key=work.key("weights"),
        help="The test takes the largest coefficient, after weights have put them on one scale.",
    )
    weights = "flat" if flat else "inverse_se"
    if flat:
        if st.toggle(
            "Standardise the candidates",
            options.weights == "standardised",
            key=work.key("standardise"),
        ):
            weights = "standardised"
        else:
            display.warn(
                "Flat weights depend on units: recording one column in thousands can change the "
                "verdict. Standardise, unless all candidates share a unit."
            )

    first, second, third = st.columns(3)
    levels = sorted({0.1, 0.05, 0.01, 0.001, options.alpha}, reverse=True)
    help = "The chance of a false alarm that you accept."
    alpha = first.selectbox(
        "Level", levels, levels.index(options.alpha), level_text, work.key("alpha"), help
    )
    help = "More draws make the p-value more precise, and take longer."
    draws = second.number_input(
        "Bootstrap draws",
        MIN_RESAMPLES,
        MAX_RESAMPLES,
        options.n_resamples,
        1000,
        key=work.key("draws"),
        help=help,
    )
    help = "The same seed always gives the same draws. Choose it before you see the result."
    seed = third.number_input("Seed", 0, value=options.seed, key=work.key("seed"), help=help)

    with st.expander("Advanced"):
        methods = applicable_methods(roles.clustered)
        method = st.radio(
            "Method that leads the results",
            methods,
            methods.index(options.method),
            METHOD_NAMES.__getitem__,
            captions=[METHOD_HELP[method] for method in methods],
            key=work.key("method"),
            help="Hill's p-value and the corrected one are always shown side by side.",
        )
        help = "The paper has no intercept. Keep it unless your data is centred."
        intercept = st.toggle(
            "Include an intercept", options.intercept, work.key("intercept"), help
        )
        help = "Tests whether every candidate's coefficient equals this."
        null = st.number_input(
            "Null value",
            value=options.null,
            format="%g",
            key=work.key("null"),
            help=help,
            width=220,
        )

    work.edit_options(
        weights=weights,
        alpha=alpha,
        n_resamples=draws,
        seed=seed,
        method=method,
        intercept=intercept,
        null=null,
    )
    covariates = guards.need_design(work).covariates
    with display.or_stop():
        work.analysis.check()
    guards.run_button(work)

outcome = quoted(work.outcome) if len(roles.outcomes) == 1 else f"{len(roles.outcomes)} outcomes"
summary.write(
    display.plain(
        f"Does any of {counted(covariates.k, 'candidate')} matter for {outcome}, in "
        f"{covariates.n:,} rows? The defaults suit most analyses."
    )
)
