"""The confirmation of hits in a second sample: its paragraph, table, figure and methods."""

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.inference.confirmation import SAME_VALUES, ConfirmationResult
from manyzeros.messages import counted, listed, quoted
from manyzeros.preparation import steps
from manyzeros.reporting.blocks import FigureKind, Table
from manyzeros.reporting.charts.chart import BACKGROUND, TRUTH, Chart, Rule, Series
from manyzeros.reporting.estimates.effects import describe_candidates, without_errors
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.captions import STEPPED_DOWN, blank_errors, holds_zero
from manyzeros.reporting.text.model import TIES, ratio_name
from manyzeros.reporting.text.wording import capitalised, level_text

TITLE = "Confirmation in a second sample"
_MOST_PRINTED = 200
_CURSE = "The first sample's estimates overstate the effects on average, since it picked the hits"


def _found(answer: Answer) -> ConfirmationResult:
    assert answer.confirmation is not None
    return answer.confirmation


def _place(answer: Answer) -> str:
    sample = answer.analysis.second_sample
    files = [file.name for file in sample.files] if sample else []
    return f"a second sample ({listed(files)})" if files else "the rows that were set aside"


def _rows(answer: Answer) -> str:
    """A hit with gaps has fewer rows than the sample."""
    found = _found(answer)
    counts = found.tidy().get("n_obs", pd.Series([found.n_obs]))
    return " to ".join(f"{n:,.0f}" for n in sorted({counts.min(), counts.max()}))


def paragraph(answer: Answer) -> str:
    found, table = _found(answer), _found(answer).tidy()
    tested = table[table["untested"] == ""]
    count, size = len(found.confirmed), f"{_rows(answer)} observations"
    if found.n_events is not None:
        size += f" and {'up to ' * ('n_obs' in table)}{counted(found.n_events, 'event')}"
    text = (
        f"We tested {counted(len(tested), 'hit')} again in {_place(answer)}, with {size}, and "
        f"{count or 'none'} {'were' if count > 1 else 'was'} confirmed at a family-wise error rate "
        f"of {level_text(found.alpha)}"
    )
    text += f": {listed(found.confirmed, 10)}." if count else "."
    if count < len(tested):
        text += f" The sign was the same for {tested['same_sign'].sum():,} of the {len(tested):,}."
    if untested := tuple(table.index[table["untested"] != ""]):
        text += f" We could not test {listed(untested, 6)}."
    return f"{text} {_CURSE}; the second's do not."


def methods(answer: Answer) -> list[str]:
    analysis, sentences = answer.analysis, []
    sample, looks = analysis.second_sample, analysis.looks
    if step := analysis.hold_out:
        sentences.append(
            f"We set a random {step.percent}% of {step.units} aside, and screened the rest."
        )
    if answer.confirmation is None or sample is None:
        if step and looks:
            sentences.append(
                f"The rows set aside have been analysed {_times(looks)}, for results that are not "
                "reported here."
            )
        return sentences
    sentences.append(
        "We fixed the list of hits and their signs, and fitted the same model to that list alone "
        f"in {_place(answer)}. A hit was confirmed if the small-sample max-test, stepping down "
        "over the list, flagged it with the same sign (an extension in the manyzeros package)."
    )
    if sample.files and answer.prepared.reports:
        text = "The second sample was prepared by the same steps"
        text += ", with the first's means, scales, caps and loadings" * bool(
            answer.prepared.estimates
        )
        dropped = any(isinstance(each, steps.DropRows) for each in analysis.steps)
        sentences.append(text + ", but no row was left out by its number" * dropped + ".")
    sentences += [
        (f"Its column {quoted(new)} stood for {quoted(old)}.") for old, new in sample.stand_ins
    ]
    sentences += [f"We left out its rows with {_shared(name)}." for name in sample.without_shared]
    sentences += [
        f"We took its rows with {_shared(code.removeprefix('shared:'))} to be different subjects."
        for code in sample.accepted
        if code.startswith("shared:")
    ]
    if "n_obs" in answer.confirmation.tidy():
        sentences.append("There, each hit was fitted on the rows where it has a value.")
    rows = "Second samples" if sample.files else "The rows set aside"
    if looks:
        selective = ", and the error rate does not allow for that" * (looks > 1)
        sentences.append(f"{rows} have been analysed {_times(looks)} in all{selective}.")
    else:
        sentences.append("No count was kept of earlier attempts at confirmation.")
    return sentences


def _shared(name: str) -> str:
    if name == SAME_VALUES:
        return "the same values as a row of the first sample"
    return f"a value of {quoted(name)} that the first sample has too"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def table(answer: Answer) -> Table:
    found, ratio = _found(answer), answer.analysis.family.ratio
    whole = found.tidy()
    sizes = (
        ["ratio_first", "ratio", "ratio_lower", "ratio_upper"]
        if ratio
        else ["estimate_first", "estimate", "lower", "upper"]
    )
    rows = whole.filter(["piece", "n_obs", *sizes, "pvalue_adjusted"]).head(_MOST_PRINTED)
    if "piece" in rows:
        rows["piece"] = [levels.label(answer, each) for each in rows["piece"]]
    verdicts = np.select(
        [whole["untested"] != "", whole["confirmed"], ~whole["same_sign"]],
        ["not tested", "yes", "no, other sign"],
        "no",
    )
    rows["confirmed"] = verdicts[:_MOST_PRINTED]
    rows.attrs["floors"] = {"pvalue_adjusted": [found.second.floor]}
    what, joint = (
        capitalised(ratio_name(answer.analysis)) if ratio else "Estimate",
        f"Joint {level_text(1 - found.alpha)} CI",
    )
    headings = {
        sizes[0]: f"{what}, first",
        sizes[1]: f"{what}, second",
        "lower": f"{joint}, lower",
        "upper": f"{joint}, upper",
    }
    if ratio:
        headings |= {"estimate_first": "Log ratio, first", "estimate": "Log ratio, second"}
    caption = (
        f"Estimates are per {answer.design.unit()}. "
        "The interval and p are the second sample's (n = "
        f"{_rows(answer)}); p is adjusted over the list. {_CURSE}."
    )
    if ratio and answer.design.features.robust_ratios:
        caption = f"{caption} {blank_errors(without_errors(found.second))}".strip()
    caption += " Each interval is the hit's own." * bool(ratio)
    caption += STEPPED_DOWN * holds_zero(whole[whole["confirmed"]])
    caption += f" Tied event times are handled by {TIES}." * answer.analysis.family.censored
    caption += f" {len(whole) - len(rows):,} further hits are in the CSV file." * (
        len(whole) > len(rows)
    )
    return Table(
        "confirmation",
        "Confirmation",
        TITLE,
        rows,
        caption,
        headings,
        lambda _: whole,
        of_the_test=False,
    )


def _pairs(answer: Answer) -> Chart:
    rows = _found(answer).tidy().dropna(subset=["estimate_first", "estimate"])
    deviations = describe_candidates(answer.design, rows.index)["std_dev"].to_numpy()
    report = report_of(answer.analysis)
    x, y = report.in_sd(rows[["estimate_first", "estimate"]].to_numpy().T, deviations)
    reach = 1.1 * np.abs([*x, *y]).max(initial=1e-12)
    layers: list[Series | Rule] = [
        Rule("y", 0, BACKGROUND),
        Series("line", [-reach, reach], [-reach, reach], BACKGROUND, "Equal in both", dashed=True),
    ]
    for wanted, colour, name in ((False, BACKGROUND, "Not confirmed"), (True, TRUTH, "Confirmed")):
        if (own := (rows["confirmed"] == wanted).to_numpy()).any():
            hover = [answer.label(hit, 60) for hit in rows.index[own]]
            layers.append(Series("points", x[own], y[own], colour, name, size=9, hover=hover))
    what = f"Log {ratio_name(answer.analysis)}" if answer.analysis.family.ratio else "Estimate"
    what += f" {report.sd_unit}"
    return Chart(
        f"{what}, first sample", f"{what}, second", layers, (-reach, reach), (-reach, reach)
    )


FIGURE = FigureKind(
    "confirmation",
    "Estimates in both samples",
    _pairs,
    lambda _: (
        "Each hit's estimate in both samples, scaled by the first's standard deviations. "
        f"{_CURSE}, so points tend to lie nearer zero than the diagonal."
    ),
    lambda answer: answer.confirmation is not None,
)
