"""A methods paragraph for a paper, written from what was run."""

from importlib.metadata import version

from manyzeros.analysis.running import Answer
from manyzeros.data.selection import Selection
from manyzeros.messages import counted, listed, quoted
from manyzeros.reporting.text.captions import cluster_text
from manyzeros.reporting.text.conclusion import whose
from manyzeros.reporting.text.wording import (
    WEIGHT_NAMES,
    error_text,
    level_text,
    number,
    pvalue_text,
)

BIBTEX = """\
@misc{hill2023manyzeros,
  author        = {Hill, Jonathan B.},
  title         = {Testing Many Zero Restrictions in a High Dimensional Linear Regression Setting},
  year          = {2023},
  eprint        = {2301.09172},
  archivePrefix = {arXiv}
}
"""


def methods_paragraph(answer: Answer) -> str:
    sentences = [*_model(answer), *_data(answer), *_pvalues(answer), *_multiplicity(answer)]
    return " ".join([*sentences, f"We used manyzeros {version('manyzeros')}."])


def _model(answer: Answer) -> list[str]:
    options, controls, result = (
        answer.analysis.options,
        answer.analysis.roles.controls,
        answer.shown,
    )
    beside = [f"the controls ({listed(controls, 10)})"] if controls else []
    if effects := answer.analysis.roles.fixed_effects:
        beside.append(f"fixed effects for {listed(effects)}")
    beside += ["an intercept"] if options.intercept else []
    return [
        f"We tested the null hypothesis that the coefficients of all "
        f"{counted(result.n_candidates, 'candidate variable')} in a linear model of "
        f"{quoted(answer.outcome)} are {f'{options.null:g}' if options.null else 'zero'}, with the "
        f"max-test of Hill (2023) on {result.n_obs:,} observations.",
        f"Each candidate was fitted by least squares on its own, "
        f"{'beside ' + ' and '.join(beside) if beside else 'with no controls or intercept'}; the "
        f"statistic is the largest absolute estimate under {WEIGHT_NAMES[options.weights]}.",
    ]


def _data(answer: Answer) -> list[str]:
    design, steps, sentences = answer.design, answer.analysis.steps, []
    if steps:
        described = "; ".join(text[0].lower() + text[1:] for text in (s.describe() for s in steps))
        sentences.append(f"The data were prepared as follows: {described}.")
    if (rule := answer.analysis.roles.candidates) != Selection():
        sentences.append(f"The candidates were chosen as {rule.describe(most=20)}.")
    if dropped := len(answer.prepared.data) - design.covariates.n:
        sentences.append(f"We left out {counted(dropped, 'row')} with missing values.")
    for note in design.remarks:
        if note.code == "filled_gaps":
            filled = counted(len(note.columns), "candidate")
            sentences.append(f"Missing values in {filled} were replaced by the column mean.")
    if design.exclusions:
        causes = (
            f"{each.reason} ({counted(len(each.columns), 'column')})" for each in design.exclusions
        )
        sentences.append(f"We left out any candidate that {', or '.join(causes)}.")
    return sentences


def _pvalues(answer: Answer) -> list[str]:
    options, clusters = answer.analysis.options, cluster_text(answer)
    robust = "cluster-robust" if clusters else "heteroskedasticity-robust"
    corrected = "a small-sample wild bootstrap with random signs"
    corrected += "" if clusters else " on leverage-adjusted residuals"
    if options.weights == "inverse_se":
        corrected += (
            f", studentised in each draw by a 60:40 blend of classical and {robust} variances"
        )
    ours = " (an extension in manyzeros, not part of Hill's paper)"
    procedures = {
        "wild": "Hill's wild bootstrap with normal multipliers",
        "multiplier": "Hill's multiplier bootstrap",
        "corrected": corrected + ours,
        "permutation": "Freedman–Lane permutation" + ours,
    }
    sentences = []
    if clusters:
        sentences.append(f"Multipliers were drawn once per cluster, for {clusters}{ours}.")
    for method, decision in answer.verdict.decisions.items():
        result = decision.result
        draws = f"{len(result.null_distribution):,} draws, seed {options.seed}"
        if result.enumerated:
            draws = "all sign patterns enumerated"
        sentences.append(
            f"{'Under' if method == options.method else 'For comparison, under'} "
            f"{procedures[method]}, T = {number(result.statistic)} and "
            f"p = {pvalue_text(result.pvalue)} ({draws}; {error_text(result.pvalue_error)})."
        )
    return sentences


def _multiplicity(answer: Answer) -> list[str]:
    verdict, deciding, sentences = answer.verdict, answer.verdict.deciding, []
    if verdict.n_outcomes > 1:
        sentences.append(
            f"This outcome was one of {verdict.n_outcomes} tested; adjusted across them by Holm's "
            f"method, {whose(deciding)} gives p = {pvalue_text(deciding.pvalue)}."
        )
    if deciding is not verdict.shown:
        sentences.append(f"As the procedures disagree, we rely on {whose(deciding)}.")
    return [
        *sentences,
        f"Step-down adjusted p-values from the draws of {whose(deciding)} flagged "
        f"{counted(len(deciding.flagged), 'candidate')} at the {level_text(deciding.level)} "
        "family-wise level.",
    ]
