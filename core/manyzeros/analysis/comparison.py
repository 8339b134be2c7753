"""The max-test beside the two tests that the paper compares it with."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.analysis.specification import Options
from manyzeros.design.build import Design
from manyzeros.inference.comparison.lasso import Debiaser, estimated_seconds, lasso_obstacle
from manyzeros.inference.comparison.wald import run_wald, wald_obstacle
from manyzeros.inference.max_test import run_max_test
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part

LASSO_DRAWS = 999
MAX, WALD, LASSO = "Max-test", "Wald test", "De-biased Lasso"
_WEIGHTS = {"inverse_se": "max-t", "flat": "flat weights"}


@dataclass(frozen=True)
class Prospect:
    seconds: float
    obstacle: str | None = None


def prospects(design: Design, options: Options) -> dict[str, Prospect]:
    """Each test's rough running time, or why it does not apply."""
    covariates, draws = design.covariates, options.n_resamples
    n, k = covariates.n, covariates.k
    shape = (n, k, covariates.projection.rank, covariates.clusters is not None)
    no_lasso = lasso_obstacle(*shape)
    return {
        MAX: Prospect(draws * n * (k + 500) * 1e-10),
        WALD: Prospect((draws + 5 * k) * n * (k + 500) * 4e-11, wald_obstacle(*shape)),
        LASSO: Prospect(0 if no_lasso else estimated_seconds(covariates, LASSO_DRAWS), no_lasso),
    }


def compare(
    design: Design, options: Options, tests: Collection[str], progress: Progress = None
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each form of each test, and notes on anything that could not be done."""
    covariates, draws, seed = design.covariates, options.n_resamples, options.seed
    rows: list[tuple[str, float, float, str]] = []
    notes: list[str] = []
    max_share = 0.1 if LASSO in tests else 0.9
    cells = [(w, m) for w in _WEIGHTS for m in (options.hill_method, CORRECTED) if MAX in tests]
    for done, (weights, method) in enumerate(cells):
        within = part(progress, max_share * done / 4, max_share * (done + 1) / 4)
        result = run_max_test(design, weights, method, draws, seed, within)
        name = f"{MAX}, {_WEIGHTS[weights]}: {METHOD_TABLE[method].short_label}"
        rows.append((name, result.statistic, result.pvalue, _leader(result.tidy())))
    if WALD in tests:
        rng, within = np.random.default_rng(seed), part(progress, max_share, max_share + 0.1)
        try:
            wald = run_wald(covariates, design.residuals, "reestimated", draws, rng, within)
        except InputError as refusal:
            notes.append(str(refusal))
        else:
            rows.append(("Wald, bootstrapped", wald.statistic, wald.pvalue, ""))
            rows.append(("Wald, asymptotic χ²", wald.statistic, wald.pvalue_asymptotic, ""))
            rows.append(("Wald, normalised", wald.statistic_normalised, wald.pvalue_normalised, ""))
            notes += [
                *wald.notes,
                "The asymptotic and normalised Wald tests reject far too often unless k is a small "
                "share of n. Prefer the bootstrapped one.",
            ]
    if LASSO in tests:
        rng = np.random.default_rng(seed)
        debiaser = Debiaser(covariates, rng, progress=part(progress, 0.2, 0.8))
        fits = debiaser.tests(design.residuals, LASSO_DRAWS, rng, progress=part(progress, 0.8, 1))
        for weights, fit in fits.items():
            rows.append(
                (f"{LASSO}, {_WEIGHTS[weights]}", fit.statistic, fit.pvalue, _leader(fit.tidy()))
            )
        notes.append(
            f"The Lasso uses {LASSO_DRAWS} draws, with its cross-validated λ fixed across them."
        )
    table = pd.DataFrame(rows, columns=["Test", "statistic", "pvalue", "leader"])
    return table.set_index("Test"), notes


def _leader(table: pd.DataFrame) -> str:
    return str(table["statistic"].abs().idxmax())
