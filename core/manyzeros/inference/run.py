"""The max-test on a design."""

import numpy as np

from manyzeros.design.build import Design
from manyzeros.design.inputs import Numbers
from manyzeros.inference.estimates import estimates
from manyzeros.inference.methods import METHOD_TABLE, Method, make_scheme, method_notes
from manyzeros.inference.pvalues import monte_carlo_error
from manyzeros.inference.resampling.bootstrap import Bootstrap, bootstrap
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.weights import fixed_gains
from manyzeros.messages import Note, sentences
from manyzeros.progress import Progress


def run_max_test(
    design: Design,
    weights: str | Numbers,
    method: Method,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
) -> MaxTestResult:
    covariates = design.covariates
    draws = bootstrap(
        make_scheme(method, covariates),
        design.residuals,
        fixed_gains(covariates, design.weights(weights)),
        n_resamples,
        np.random.default_rng(seed),
        step_down=True,
        progress=progress,
    )
    draws.maxima.flags.writeable = False
    fitted, fit_notes = estimates(design, draws.statistics)
    table = fitted[["estimate", "std_error"]].assign(
        statistic=draws.statistics, pvalue_adjusted=draws.pvalues_adjusted
    )
    remarks = (
        *design.remarks,
        *_draw_notes(draws, covariates.n_clusters),
        *method_notes(method, covariates),
        *fit_notes,
    )
    weighting = weights if isinstance(weights, str) else "given"
    origin = "Hill's" if METHOD_TABLE[method].from_paper else "an extension, not Hill's"
    return MaxTestResult(
        statistic=draws.statistic,
        pvalue=draws.pvalue,
        pvalue_error=0.0 if draws.exact else monte_carlo_error(draws.pvalue, len(draws.maxima)),
        null_distribution=draws.maxima,
        n_obs=covariates.n,
        n_candidates=covariates.k,
        notes=sentences(remarks),
        remarks=remarks,
        method=method,
        enumerated=draws.exact,
        _table=table,
        _description=f"Max-test: {weighting} weights, {method} ({origin})",
    )


def _draw_notes(draws: Bootstrap, n_clusters: int) -> list[Note]:
    notes, outcomes = [], len(draws.maxima) + 1
    if draws.exact:
        text = (
            f"All {outcomes:,} distinct sign patterns of the {n_clusters} clusters were "
            f"enumerated, so p cannot fall below {1 / outcomes:.2g}."
        )
        notes.append(Note.warning("enumerated", text))
    elif draws.pvalue * outcomes < 1.5:
        text = "No draw reached the statistic, so p is at its floor. More draws may lower it."
        notes.append(Note.remark("pvalue_at_floor", text))
    if n_clusters:
        text = "The p-values allow for the clusters. The table's OLS standard errors do not."
        notes.append(Note.remark("unclustered_errors", text))
    return notes
