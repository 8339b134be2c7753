"""The verdict in words, for the app, the report and the shell alike."""

from collections import Counter

import pandas as pd

from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.verdict import Conclusion, Decision, Verdict
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.messages import counted, listed
from manyzeros.reporting.text.questions import wording_of
from manyzeros.reporting.text.wording import capitalised, level_text, pvalue_text

CONCLUSION_NAMES: dict[Conclusion, str] = {
    "rejects": "Something matters",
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
    entry, statistic = METHOD_TABLE[decision.method], decision.result.statistic_name
    if STATISTIC_TABLE[statistic].from_paper:
        return entry.phrase
    # Hill proposed the maximum alone, so another statistic has only his bootstrap.
    test = STATISTIC_TABLE[statistic].phrase
    if entry.from_paper:
        return f"{test} with Hill's bootstrap"
    return f"the {entry.short_label.lower()} {test.removeprefix('the ')}"


def whose_flags(decision: Decision) -> str:
    """Flags and intervals come from single candidates' scores, whatever the overall statistic."""
    entry = METHOD_TABLE[decision.method]
    if STATISTIC_TABLE[decision.result.statistic_name].from_paper:
        return entry.phrase
    return "Hill's max-test" if entry.from_paper else f"the {entry.short_label.lower()} max-test"


def finding(answer: Answer) -> str:
    """The headline's words, with no figures and no full stop."""
    (opening, how_many), words = _HEADLINES[answer.verdict.conclusion], wording_of(answer.analysis)
    claim = words.claim(answer.analysis, answer.design, f"{how_many} {words.noun}")
    return capitalised(opening + claim)


def headline(answer: Answer) -> str:
    """The conclusion to rely on, with both p-values if the methods disagree."""
    verdict, text = answer.verdict, finding(answer)
    if verdict.dissenter is None or verdict.conclusion == "undecidable":
        return f"{text}."
    corrected, other = verdict.decisions[CORRECTED], verdict.dissenter
    across = f", across {verdict.n_outcomes} outcomes" if verdict.n_outcomes > 1 else ""
    return (
        f"{text} (p = {pvalue_text(corrected.pvalue)} by {whose(corrected)}, "
        f"{pvalue_text(other.pvalue)} by {whose(other)}{across})."
    )


def _flags(decision: Decision) -> str:
    flagged, count = decision.flagged, counted(decision.result.n_candidates, "candidate")
    if flagged.empty:
        return " No single candidate stands out." if decision.rejects else ""
    it = "it" if whose_flags(decision) == whose(decision) else whose_flags(decision)
    if decision.flag_rule == "share":
        share = level_text(decision.level)
        text = f" Accepting that {share} of flags may be false, {it} flags {listed(flagged, 3)}."
    else:
        text = f" After allowing for {count}, {it} flags {listed(flagged, 3)}."
    if decision.rejects:
        return text
    return f"{text} That rule is not the overall test, so take these as leads."


def detail(answer: Answer) -> str:
    verdict, deciding = answer.verdict, answer.verdict.deciding
    figures = f"p = {pvalue_text(deciding.result.pvalue)}"
    if verdict.n_outcomes > 1:
        allowed = f"after allowing for {verdict.n_outcomes} outcomes"
        figures += f", or {pvalue_text(deciding.pvalue)} {allowed}"
    test, level = capitalised(whose(deciding)), f"the {level_text(verdict.alpha)} level"
    if verdict.conclusion == "undecidable":
        return f"{test} gives {figures}. {_why_undecidable(answer)}"
    if deciding.rejects:
        text = (
            f"{test} rejects at {level} ({figures}).{_flags(deciding)} "
            f"{wording_of(answer.analysis).if_rejected}"
        )
    else:
        text = (
            f"{test} does not reject at {level} ({figures}). "
            f"{wording_of(answer.analysis).if_retained}{_flags(deciding)}"
        )
    if verdict.needs_more_draws:
        text += " The p-value is within Monte Carlo error of the level; use more draws."
    return text


def _why_undecidable(answer: Answer) -> str:
    level = level_text(answer.verdict.alpha)
    if answer.verdict.deciding.result.enumerated:
        return f"With so few clusters, no data could reject at {level}."
    return (
        f"With {answer.analysis.options.n_resamples:,} draws, no data could reject at {level}. "
        f"Use at least {answer.analysis.fewest_draws:,}."
    )


def disagreement(answer: Answer) -> str | None:
    """Why the headline follows the corrected test, if another method says otherwise."""
    verdict, other = answer.verdict, answer.verdict.dissenter
    if other is None or verdict.conclusion == "undecidable":
        return None
    if verdict.conclusion == "borderline":
        return (
            f"{capitalised(whose(other))} and the corrected one fall on opposite sides of "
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
    return f"Rely on the corrected test: {whose(other)} {reason}."


def in_view(verdict: Verdict) -> str:
    text = f"The plots and the table show {whose(verdict.shown)}."
    if verdict.dissenter is None and len(verdict.decisions) > 1:
        return f"{text} The p-values above give the same verdict."
    return text


def outcomes_sentence(run: Run) -> str:
    counts = Counter(verdict.conclusion for verdict in run.verdicts.values())
    total = len(run.verdicts)
    if counts["undecidable"] == total:
        return f"After allowing for {total} outcomes, this run cannot reject for any of them."
    found = counts["rejects"] or "none"
    text = f"After allowing for {total} outcomes, the test rejects for {found} of them."
    if counts["borderline"]:
        text += f" It is borderline for {counts['borderline']}."
    overruled = [name for name, each in run.verdicts.items() if each.deciding is not each.shown]
    if overruled:
        text += f" The methods disagree about {listed(overruled, 5)}; the corrected one decides."
    return text


def outcomes_for_display(run: Run) -> pd.DataFrame:
    """The table of outcomes, with the p-values that decide."""
    table = run.outcomes_table()
    table["conclusion"] = table["conclusion"].map(CONCLUSION_NAMES)
    columns = ["conclusion", "n_obs", "statistic", "pvalue", "pvalue_holm"]
    if run.analysis.options.method != CORRECTED:
        columns.append("pvalue_corrected_holm")
    return table[[*columns, "verdict_leader"]]


def outcome_headings(run: Run) -> dict[str, str]:
    """They name the test whose figures the table of outcomes gives."""
    test = METHOD_TABLE[run.analysis.options.method].short_label
    return {"pvalue": f"{test} p", "pvalue_holm": f"{test} p across outcomes"}
