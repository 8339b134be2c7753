"""What the calibration check found, and what it did not look at."""

import pandas as pd

from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.serial import overlapping_sum
from manyzeros.inference.methods import METHOD_TABLE, Method
from manyzeros.inference.statistics.overall import STATISTIC_TABLE, Statistic
from manyzeros.messages import Note, counted, joined
from manyzeros.reporting.text.rates import STANDING_NAMES, closeness_rule
from manyzeros.reporting.text.wording import level_text
from manyzeros.simulation.false_alarms import FalseAlarms, samples_to_tell, standings, worst
from manyzeros.simulation.nulls import SERIAL

SHAPE_MEANINGS = {
    "normal": "the textbook case",
    "resampled": "your residuals, drawn at random",
    "sign-flipped": "your residuals in their own rows, with random signs; this favours a wild "
    "bootstrap by construction",
    "heteroskedastic": "a spread that follows one candidate, as your residuals' does",
    SERIAL: "each row resembles the one before",
    "as fitted": "outcomes drawn from the model of the controls alone",
    "overdispersed": "counts that vary more than a Poisson model expects",
    "censoring follows a candidate": "who drops out depends on the leading candidate",
    "correlated in clusters": "rows in a cluster resemble each other",
}


def calibration_sentences(
    rates: pd.DataFrame, alpha: float, own: Method, statistic: Statistic
) -> tuple[str, str]:
    """A headline on the user's own method, and a sentence on all the others."""
    level = level_text(alpha)
    headline = (
        f"Where false alarms should be {level}, {_performance(rates, alpha, own, statistic)}."
    )
    others = [method for method in rates["method"].unique() if method != own]
    rest = "; ".join(_performance(rates, alpha, method, statistic) for method in others)
    return headline, f"For comparison, {rest}." if others else ""


def _performance(rates: pd.DataFrame, alpha: float, method: Method, statistic: Statistic) -> str:
    test = METHOD_TABLE[method].phrase
    if not STATISTIC_TABLE[statistic].from_paper:
        test = f"{STATISTIC_TABLE[statistic].phrase} ({METHOD_TABLE[method].short_label})"
    if (own := rates[rates["method"] == method]).empty:
        return f"{test} has not been checked yet"
    lowest, highest = f"{own['rate'].min():.1%}", f"{own['rate'].max():.1%}"
    span = lowest if lowest == highest else f"{lowest} to {highest}"
    found = standings(own, alpha)
    judgement = worst(found)
    words = STANDING_NAMES[judgement]
    if judgement in ("too_many", "too_few") and set(found) != {judgement}:
        words = f"at worst {words}"
    return f"{test} gives {span} ({words})"


def progress_label(counts: FalseAlarms, own: Method, running: bool) -> str:
    """Say how far an unfinished check has come, with the user's own method first."""
    if (drawn := counts.drawn[own]) < counts.planned:
        label = f"{drawn:,} of {counts.planned:,} outcomes"
        return f"So far: {label}" if running else f"Stopped after {label}"
    others = "are following" if running else "were not finished"
    return f"Your test has been checked. The other methods {others}"


def rates_caption(counts: FalseAlarms, rates: pd.DataFrame) -> str:
    """Say how many outcomes lie behind the rates, and how to read their intervals."""
    alpha, tests = counts.alpha, dict[int, list[str]]()
    for method, drawn in counts.drawn.items():
        if drawn:
            tests.setdefault(drawn, []).append(METHOD_TABLE[method].phrase)
    sizes = [
        f"{counted(drawn, 'outcome')} a row" + f" for {joined(names)}" * (len(tests) > 1)
        for drawn, names in sorted(tests.items(), reverse=True)
    ]
    caption = f"From {'; '.join(sizes)}. {closeness_rule(alpha)}"
    if not all(cell.finished for cell in counts.cells.values() if cell.drawn):
        return f"{caption} An unfinished method's intervals are wider, to hold whenever you stop."
    if "unsure" in standings(rates, alpha) and min(tests) < samples_to_tell(alpha):
        return f"{caption} More outcomes per check would settle more of them."
    return caption


def untested_dependence(design: Design, rates: pd.DataFrame) -> Note:
    """Good rates say nothing of a dependence that no simulated outcome had."""
    features, code = design.features, "untested_dependence"
    if overlapping_sum(design) is not None:
        return Note.warning(
            code,
            "The outcome looks like an overlapping sum. No simulated outcome is one, so these "
            "rates do not show that your p-value is sound.",
        )
    tried = []
    if features.clustered:
        tried.append("within your clusters")
    if SERIAL in set(rates["errors"]):
        tried.append("between neighbouring rows")
    if tried:
        where = " and ".join(tried)
        return Note.remark(code, f"Dependence was simulated only {where}. Any other is untested.")
    independent = "Every simulated row is independent"
    if features.fixed_effects and not features.family.stratified:
        return Note.warning(
            code,
            f"{independent}, but rows that share a fixed effect seldom are. These rates do not "
            "cover that: cluster by the unit, and check again.",
        )
    return Note.remark(
        code, f"{independent}. If yours are grouped or in time order, that is untested."
    )
