"""The max-test on a design."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from manyzeros.design.design import Design
from manyzeros.design.inputs.arrays import Numbers
from manyzeros.design.inputs.events import event_counts
from manyzeros.inference.base_model import BaseModel
from manyzeros.inference.estimates import collapse_notes, estimates, estimates_by_piece
from manyzeros.inference.grouping import Grouping, Groups, find_groups
from manyzeros.inference.intervals import BlendTerms, invert
from manyzeros.inference.methods import Method, check_method, method_notes
from manyzeros.inference.pvalues import monte_carlo_error, qvalues
from manyzeros.inference.resampling.bootstrap import Bootstrap, bootstrap_pieces
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.reversal import Reversal, reversed_estimates
from manyzeros.inference.statistics.overall import Statistic, check_statistic, describe
from manyzeros.inference.statistics.pooled import NOT_POOLED
from manyzeros.inference.weights import check_weights
from manyzeros.messages import Note, sentences
from manyzeros.progress import Progress, part, report

_DRAWING_SHARE = 0.7  # of the work, where the leaders are then refitted
_LINEAR_DRAWING_SHARE = 0.99  # the intervals remain, and at 1 a job gives up no more turns


def run_max_test(
    design: Design,
    weights: str | Numbers,
    method: Method,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
    *,
    statistic: Statistic = "max",
    groups: Groups | None = None,
) -> MaxTestResult:
    return run_max_tests(
        design, weights, [method], n_resamples, seed, progress, statistic=statistic, groups=groups
    )[method]


def run_max_tests(
    design: Design,
    weights: str | Numbers,
    methods: Sequence[Method],
    n_resamples: int,
    seed: int,
    progress: Progress = None,
    *,
    statistic: Statistic = "max",
    groups: Groups | None = None,
) -> dict[Method, MaxTestResult]:
    """Each method's test, as if run alone, from one preparation of the candidates and groups."""
    for method in methods:
        check_method(method, design.features)
        check_statistic(statistic, method)
    given = design.weights(weights)
    check_weights(given, design.features)
    weighting = weights if isinstance(weights, str) else "given"
    grouping = find_groups(design, groups, n_resamples)
    results: dict[Method, MaxTestResult] = {}
    for done, method in enumerate(methods):
        within = part(progress, done / len(methods), (done + 1) / len(methods))
        drawing = _LINEAR_DRAWING_SHARE if design.features.family.linear else _DRAWING_SHARE
        draws = bootstrap_pieces(
            design.pieces or [design],
            given,
            method,
            n_resamples,
            seed,
            statistic=statistic,
            step_down=True,
            pool=True,
            members=None if grouping is None else grouping.members,
            numerators=design.numerators,
            progress=part(within, 0, drawing),
        )
        results[method] = _result(
            design, method, statistic, weighting, draws, grouping, part(within, drawing, 1)
        )
        report(within, 1.0)
    return results


def _result(
    design: Design,
    method: Method,
    statistic: Statistic,
    weighting: str,
    draws: Bootstrap,
    grouping: Grouping | None,
    progress: Progress,
) -> MaxTestResult:
    covariates, chosen, family = design.covariates, draws.chosen, design.features.family
    pieces, inversion, fit_notes = None, None, list[Note]()
    if design.pieces:
        scores = [each.scores for each in draws.samples]
        estimator = reversed_estimates if design.features.many_outcomes else estimates
        fitted, pieces, fit_notes = estimates_by_piece(design, scores, estimator, progress)
    elif design.features.many_outcomes:
        terms = BlendTerms(draws.sample.scheme)
        reversal = Reversal.of(design, terms)
        fitted, inversion = reversal.table(), reversal.inversion(draws.sample, terms)
    else:
        fitted, fit_notes = estimates(design, draws.statistics, progress)
        inversion = invert(draws.sample.scheme, draws.sample, progress) if family.linear else None
    remarks = (
        *design.remarks,
        *_draw_notes(draws, design),
        *method_notes(method, covariates),
        *fit_notes,
        *collapse_notes(fitted if pieces is None else pieces),
        *(() if grouping is None else grouping.remarks),
    )
    error = monte_carlo_error(chosen.pvalue, len(chosen.null_distribution))
    counts = event_counts(design.facts.n_events or 0, design.facts.n_censored or 0)
    return MaxTestResult(
        statistic=chosen.statistic,
        pvalue=chosen.pvalue,
        pvalue_error=0.0 if draws.draws.enumerated else error * draws.draws.error_factor,
        null_distribution=chosen.null_distribution,
        n_obs=covariates.n,
        n_candidates=covariates.k,
        statistic_name=statistic,
        maximum=draws.references["max"],
        sum_of_squares=draws.references.get("sum"),
        notes=sentences(remarks),
        remarks=remarks,
        method=method,
        enumerated=draws.draws.enumerated,
        sampling=draws.draws.sampling,
        _table=_table(fitted, draws),
        _groups=None if grouping is None else grouping.table(draws, statistic, covariates.names),
        _inversion=inversion,
        pieces=pieces,
        _base=BaseModel.of(design),
        _family=family.name,
        _description=describe(statistic, method, weighting)
        + f"; Cox model, with ties by Efron's method; {counts}" * family.censored,
    )


def _table(fitted: pd.DataFrame, draws: Bootstrap) -> pd.DataFrame:
    of_fit = {name: column.to_numpy() for name, column in fitted.items()}
    columns = {
        "estimate": of_fit["estimate"],
        "std_error": of_fit["std_error"],
        "statistic": draws.statistics,
        "pvalue_adjusted": draws.pvalues_adjusted,
        "std_error_robust": of_fit["std_error_robust"],
        "pvalue": np.nan if draws.pvalues is None else draws.pvalues,
        "qvalue": np.nan if draws.pvalues is None else qvalues(draws.pvalues),
    }
    return pd.DataFrame(columns | of_fit, index=fitted.index)


def _draw_notes(draws: Bootstrap, design: Design) -> list[Note]:
    n_clusters = design.covariates.n_clusters
    notes, outcomes = [], len(draws.chosen.null_distribution) + 1
    if draws.draws.enumerated:
        text = (
            f"All {outcomes:,} distinct sign patterns of the {n_clusters} clusters were "
            f"enumerated, so p cannot fall below {1 / outcomes:.2g}."
        )
        notes.append(Note.warning("enumerated", text))
    elif draws.pvalue * outcomes < 1.5:
        text = "No draw reached the statistic, so p is at its floor. More draws may lower it."
        notes.append(Note.remark("pvalue_at_floor", text))
    elif "adaptive" in draws.references and draws.pvalue * outcomes < 2.5:
        text = "Only one draw reached the statistic, so more draws may lower p."
        notes.append(Note.remark("pvalue_at_floor", text))
    if draws.pvalues is None:
        notes.append(NOT_POOLED)
    if design.features.clustered and not design.features.weighted:
        text = (
            "The p-values and the robust standard errors allow for the clusters. "
            "The classical standard errors do not."
        )
        notes.append(Note.remark("unclustered_errors", text))
    return notes
