"""The table that a trial reports: one row for each outcome of one predictor."""

import numpy as np

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.effects import outcome_classes
from manyzeros.analysis.running import Answer
from manyzeros.messages import quoted
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.text.model import cluster_text
from manyzeros.reporting.text.wording import ERROR_RATES, level_text


def contrast(answer: Answer) -> str:
    """What an effect compares."""
    design = answer.design
    if design.features.classes:
        return "one arm against the rest"
    if design.facts.outcome_levels is not None:
        return "{1} against {0}".format(*map(quoted, design.facts.outcome_levels))
    if (values := outcome_classes(design)) and np.ptp(design.outcome) == 1:
        return "{1} against {0}".format(*values)
    return "per unit"


def trial_columns(answer: Answer) -> list[str]:
    table = answer.ranking
    wanted = ["n_obs", "control_mean", "mean", "piece", "estimate", "std_error_robust"]
    wanted += ["lower", "upper", "pvalue", "pvalue_adjusted", "qvalue"]
    return [name for name in wanted if name in table]


def trial_headings(answer: Answer) -> dict[str, str]:
    control = one_line((outcome_classes(answer.design) or ("",))[0], 20)
    if answer.design.facts.outcome_levels is None:
        control = f"{one_line(answer.outcome, 16)}\u00a0=\u00a0{control}"
    return {
        "n_obs": "n",
        "control_mean": f"Mean, {control}",
        "mean": "Mean",
        "std_dev": "S.d.",
        "estimate": "Effect",
        "estimate_in_sd": "Effect in s.d.",
        "std_error_robust": "Clustered s.e." if answer.analysis.roles.clustered else "Robust s.e.",
    }


def trial_caveat(answer: Answer) -> str:
    analysis, name = answer.analysis, quoted(answer.outcome)
    held = " and the controls" * bool(analysis.roles.controls or analysis.roles.fixed_effects)
    text = f"Each outcome is regressed on {name}{held}, in the n rows where it has a value. "
    if answer.design.features.classes:
        text += "The effect is that of the arm that differs most, against the rest; each p is for "
        text += "all the arms together."
    else:
        text += f"Effects ({contrast(answer)}) are in the outcome's units. The intervals hold for "
        text += f"all {answer.shown.n_candidates:,} outcomes at once."
    if analysis.features.weighted:
        text += " Means and effects are weighted."
    text += (
        " All p-values are from the corrected test's bootstrap, a manyzeros extension. The "
        f"adjusted p controls the {ERROR_RATES['any']}, and q the {ERROR_RATES['share']}."
    )
    if clusters := cluster_text(analysis, cluster_counts(answer.design)):
        text += f" Errors and p-values allow for {clusters}."
    return text


def forest_caption(answer: Answer, n_shown: int) -> str:
    count = answer.shown.n_candidates
    which = f"the {n_shown} leading outcomes" if n_shown < count else "each outcome"
    text = (
        f"The effect of {quoted(answer.outcome)} ({contrast(answer)}) on {which}, in the "
        f"outcome's standard deviations. The intervals hold for all {count:,} at once, with "
        f"{level_text(1 - answer.decision.level)} confidence."
    )
    flagged = answer.ranking.loc[answer.decision.flagged]
    if ((flagged["lower"] <= 0) & (flagged["upper"] >= 0)).any():
        text += " The rule for flags is less strict, so a flagged interval can hold zero."
    return text
