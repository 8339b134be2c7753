"""The verdict in words, for the app, the report and the shell alike."""

from collections import Counter

import pandas as pd

from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.verdict import Conclusion, Decision, Verdict
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE
from manyzeros.inference.statistics.overall import name_of_test
from manyzeros.messages import Nouns, counted, listed
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.wording import (
    ERROR_RATES,
    capitalised,
    level_text,
    number,
    p_statement,
)

CONCLUSION_NAMES: dict[Conclusion, str] = {
    "rejects": "Reject H₀",
    "retains": "No clear evidence",
    "borderline": "Borderline",
    "undecidable": "Cannot tell",
}
_HEADLINES: dict[Conclusion, tuple[str, str]] = {  # the opening, and the words for the candidates
    "rejects": ("", "at least one"),
    "retains": ("no clear evidence that ", "any"),
    "borderline": ("borderline evidence that ", "some"),
    "undecidable": ("this run cannot tell whether ", "any"),
}


def whose(decision: Decision) -> str:
    return name_of_test(decision.result.statistic_name, decision.method)


def whose_flags(decision: Decision) -> str:
    """Flags and intervals come from single candidates' scores, whatever the overall statistic."""
    return METHOD_TABLE[decision.method].phrase


def stated_p(decision: Decision, alone: bool = False) -> str:
    """As in "p = 0.03". It allows for any other outcomes, unless it is for this one `alone`."""
    return p_statement(decision.result.pvalue if alone else decision.pvalue, decision.at_floor)


def conclusion_name(verdict: Verdict) -> str:
    disputed = verdict.contradicted and verdict.conclusion in ("rejects", "retains")
    return CONCLUSION_NAMES[verdict.conclusion] + " (disputed)" * disputed


def finding(answer: Answer) -> str:
    """The headline's words, with no figures and no full stop."""
    (opening, how_many), words = _HEADLINES[answer.verdict.conclusion], report_of(answer.analysis)
    if own := words.finding(answer):
        return own
    claim = words.claim(answer.analysis, answer.design, f"{how_many} {words.noun}")
    return capitalised(opening + claim)


def headline(answer: Answer) -> str:
    """The leading test's conclusion, which never stands alone if the small-sample one differs."""
    verdict, text = answer.verdict, finding(answer)
    if not verdict.contradicted or verdict.conclusion == "undecidable":
        return f"{text}."
    shown, corrected = verdict.shown, verdict.deciding
    across = f" across {verdict.n_outcomes} outcomes" if verdict.n_outcomes > 1 else ""
    return (
        f"{text}, by {whose(shown)} ({stated_p(shown)}{across}). "
        f"{capitalised(whose(corrected))} disagrees ({stated_p(corrected)})."
    )


def _flags(decision: Decision, nouns: Nouns) -> str:
    flagged, count = decision.flagged, counted(decision.result.n_candidates, nouns.candidate)
    if flagged.empty:
        return f" No single {nouns.candidate} stands out." if decision.rejects else ""
    it = "it" if whose_flags(decision) == whose(decision) else whose_flags(decision)
    if decision.flag_rule == "share":
        share = level_text(decision.level)
        text = f" At a {share} {ERROR_RATES['share']}, {it} flags {listed(flagged, 3)}."
    else:
        text = (
            f" Of {count}, {it} flags {listed(flagged, 3)}, controlling the {ERROR_RATES['any']}."
        )
    if decision.rejects:
        return text
    return f"{text} That rule is not the overall test, so take these as leads."


def detail(answer: Answer, in_brief: bool = False) -> str:
    """In brief it is for the page, which sets p large."""
    verdict, shown = answer.verdict, answer.decision
    figures, flags = stated_p(shown, alone=True), _flags(shown, answer.question.nouns)
    if verdict.n_outcomes > 1:
        allowed = f"after allowing for {verdict.n_outcomes} outcomes"
        figures += f", or {stated_p(shown)} {allowed}"
    test, level = capitalised(whose(shown)), f"the {level_text(verdict.alpha)} level"
    level += f" ({figures})" * (not in_brief)
    if verdict.conclusion == "undecidable":
        return f"{test} gives {figures}. {_why_undecidable(answer)}"
    if own := report_of(answer.analysis).reading(answer):
        text = own
    elif shown.rejects:
        text = f"{test} rejects at {level}.{flags} {report_of(answer.analysis).if_rejected}"
    else:
        size = report_of(answer.analysis).ruled_out(answer, in_brief)
        size = size or "An effect may be too small to find in these rows."
        text = (
            f"{test} does not reject at {level}. "
            f"{report_of(answer.analysis).if_retained} {size}{flags}"
        )
    if verdict.needs_more_draws:
        text += " The p-value is within Monte Carlo error of the level; use more draws."
    return text


def _why_undecidable(answer: Answer) -> str:
    level = level_text(answer.verdict.alpha)
    if answer.shown.enumerated:
        return f"With so few clusters, no data could reject at {level}."
    return (
        f"With {answer.analysis.options.n_resamples:,} draws, no data could reject at {level}. "
        f"Use at least {answer.analysis.fewest_draws:,}."
    )


def disagreement(answer: Answer) -> str | None:
    """Which test to rely on, and why, if two of them differ."""
    verdict, other = answer.verdict, answer.verdict.dissenter
    if other is None or verdict.conclusion == "undecidable":
        return None
    if verdict.conclusion == "borderline":
        return (
            f"{capitalised(whose(other))} and {whose(verdict.deciding)} fall on opposite sides of "
            f"{level_text(verdict.alpha)}, but within Monte Carlo error of each other."
        )
    if not METHOD_TABLE[other.method].from_paper:
        reason = "is unreliable unless the errors have equal variance"
    elif other.rejects:
        reason = "rejects too often when rows are few or controls are many"
    elif answer.analysis.roles.clustered:
        reason = "is very conservative with clusters, and misses real effects"
    else:
        reason = "misses real effects when candidates are skewed or sparse"
    return f"Rely on {whose(verdict.deciding)}: {whose(other)} {reason}."


def other_test(answer: Answer, other: Decision) -> str:
    """One line on a test that ran and does not lead."""
    stance = "agrees" if other.rejects == answer.decision.rejects else "disagrees"
    across = " across outcomes" * (other.n_outcomes > 1)
    symbol = "Tₙ" if answer.analysis.options.statistic == "max" else "T"
    figures = f"{symbol} = {number(other.result.statistic)}, {stated_p(other)}{across}"
    if answer.verdict.conclusion == "undecidable":
        stance = "cannot tell either"
    text = f"{capitalised(whose(other))} {stance} ({figures})."
    advice = disagreement(answer) if stance == "disagrees" else None
    return f"{text} {advice}" if advice else text


def outcomes_sentence(run: Run) -> str:
    counts = Counter(verdict.conclusion for verdict in run.verdicts.values())
    total = len(run.verdicts)
    if counts["undecidable"] == total:
        return f"After allowing for {total} outcomes, this run cannot reject for any of them."
    found, test = counts["rejects"] or "none", whose(run.verdicts[run.main_outcome].shown)
    text = f"After allowing for {total} outcomes, {test} rejects for {found} of them."
    if counts["borderline"]:
        text += f" It is borderline for {counts['borderline']}."
    overruled = [name for name, each in run.verdicts.items() if each.contradicted]
    if overruled:
        deciding = capitalised(whose(run.verdicts[run.main_outcome].deciding))
        text += f" {deciding} disagrees about {listed(overruled, 5)}."
    return text


def outcomes_for_display(run: Run) -> pd.DataFrame:
    """The table of outcomes, under the leading test."""
    table = run.outcomes_table()
    table["conclusion"] = list(map(conclusion_name, run.verdicts.values()))
    floor = run.verdicts[run.main_outcome].shown.result.floor
    across = [floor * len(table)] if floor * len(table) < 1 else []
    floors = {"pvalue": [floor], "pvalue_holm": across, "pvalue_corrected_holm": across}
    table.attrs["floors"] = floors
    columns = ["conclusion", "n_obs", "statistic", "pvalue", "pvalue_holm"]
    if run.analysis.options.method != CORRECTED:
        columns.append("pvalue_corrected_holm")
    return table[[*columns, "leader"]]


def outcome_headings(run: Run) -> dict[str, str]:
    """They name the test whose figures the table of outcomes gives."""
    options = run.analysis.options
    shown, deciding = (
        name_of_test(options.statistic, method).removeprefix("the ")
        for method in (options.method, CORRECTED)
    )
    return {"pvalue": f"p, {shown}", "pvalue_corrected_holm": f"p across outcomes, {deciding}"}
