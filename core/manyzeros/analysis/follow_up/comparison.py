"""The max-test beside the two tests that the paper compares it with, and two extensions."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from manyzeros.design.design import Design
from manyzeros.inference.comparison.lasso import Debiaser, estimated_seconds, lasso_obstacle
from manyzeros.inference.comparison.scope import design_obstacle
from manyzeros.inference.comparison.wald import run_wald, wald_obstacle
from manyzeros.inference.run import run_max_tests
from manyzeros.inference.statistics.overall import STATISTICS, label_of_test, statistic_obstacle
from manyzeros.inference.weights import Weighting, applicable_weightings, score_weights
from manyzeros.messages import InputError, Note
from manyzeros.progress import Progress, part
from manyzeros.specification.analysis import Analysis, Options

LASSO_DRAWS = 999
MAX, WALD, LASSO = "Max-test", "Wald test", "De-biased Lasso"
SUMS = "Sum and adaptive tests"
_WEIGHT_LABELS = {"inverse_se": "max-t", "flat": "flat weights", "standardised": "standardised"}


@dataclass(frozen=True)
class Prospect:
    seconds: float
    obstacle: str | None = None


class Row(NamedTuple):
    test: str
    statistic: float
    pvalue: float
    leader: str = ""
    n_resamples: int | None = None  # None for an asymptotic p-value


_Found = tuple[list[Row], list[Note]]


@dataclass(frozen=True, eq=False)
class Comparison:
    found: Mapping[str, _Found]  # by test
    n_obs: int
    n_candidates: int
    seed: int

    @property
    def rows(self) -> tuple[Row, ...]:
        return tuple(row for rows, _ in self.found.values() for row in rows)

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(note for _, notes in self.found.values() for note in notes)

    def table(self) -> pd.DataFrame:
        shown = self._everything()[["statistic", "pvalue", "leader"]]
        floors = {1 / (row.n_resamples + 1) for row in self.rows if row.n_resamples}
        shown.attrs["floors"] = {"pvalue": list(floors)}
        return shown.rename_axis("Test")

    def record(self, outcome: str) -> pd.DataFrame:
        """The table, with what it was computed from."""
        return self._everything().assign(
            seed=self.seed, outcome=outcome, n_obs=self.n_obs, n_candidates=self.n_candidates
        )

    def _everything(self) -> pd.DataFrame:
        table = pd.DataFrame(self.rows, columns=list(Row._fields))
        return table.astype({"n_resamples": "Int64"}).set_index("test")


def comparison_key(analysis: Analysis) -> Hashable:
    """The options that a comparison depends on. The level, and which form leads, are not."""
    options = analysis.options
    return frozenset(analysis.methods), options.weights, options.n_resamples, options.seed


def _flat_weights(options: Options) -> Weighting:
    return "standardised" if options.weights == "standardised" else "flat"


def prospects(design: Design, analysis: Analysis) -> dict[str, Prospect]:
    """Each test's rough running time, or why it does not apply."""
    covariates, _ = design.identified()
    n, k, features, draws = (
        covariates.n,
        covariates.k,
        design.features,
        analysis.options.n_resamples,
    )
    shape = (n, k, covariates.projection.rank, features.clustered)
    no_wald = design_obstacle("The Wald test", features) or wald_obstacle(*shape)
    no_lasso = design_obstacle("The de-biased Lasso", features) or lasso_obstacle(*shape)
    lasso_seconds = 0 if no_lasso else estimated_seconds(covariates, LASSO_DRAWS, design.residuals)
    max_seconds = len(analysis.methods) * draws * n * (k + 500) * 5e-11
    return {
        MAX: Prospect(max_seconds),
        SUMS: Prospect(max_seconds),
        WALD: Prospect((draws + 5 * k) * n * (k + 500) * 4e-11, no_wald),
        LASSO: Prospect(lasso_seconds, no_lasso),
    }


def compare(
    design: Design, analysis: Analysis, tests: Collection[str], progress: Progress = None
) -> Comparison:
    """A row for each form of each test, and notes on anything that could not be done."""
    *_, whole = compare_in_stages(design, analysis, tests, None, progress)
    return whole


def compare_in_stages(
    design: Design,
    analysis: Analysis,
    tests: Collection[str],
    earlier: Comparison | None,
    progress: Progress = None,
) -> Iterator[Comparison]:
    """All that has finished, after each test. An `earlier` comparison's are not run again."""
    runners = {
        MAX: (_max_tests, 1.0),
        SUMS: (_sum_tests, 1.0),
        WALD: (_wald_tests, 0.2),
        LASSO: (_lasso_tests, 5.0),
    }
    found = dict(earlier.found) if earlier else {}

    def of(names: Collection[str]) -> Comparison:
        ordered = {name: found[name] for name in runners if name in names}
        return Comparison(ordered, design.covariates.n, design.covariates.k, analysis.options.seed)

    waiting = {name: runners[name] for name in runners if name in tests and name not in found}
    total, done = sum(effort for _, effort in waiting.values()), 0.0
    for name, (run, effort) in waiting.items():
        found[name] = run(design, analysis, part(progress, done / total, (done + effort) / total))
        done += effort
        yield of(found)
    yield of(found)


def _max_tests(design: Design, analysis: Analysis, progress: Progress) -> _Found:
    options = analysis.options
    wanted: tuple[Weighting, ...] = ("inverse_se", _flat_weights(options))
    weightings = [each for each in wanted if each in applicable_weightings(design.features)]
    rows, settings = [], (analysis.methods, options.n_resamples, options.seed)
    for done, weights in enumerate(weightings):
        within = part(progress, done / len(weightings), (done + 1) / len(weightings))
        for method, result in run_max_tests(design, weights, *settings, within).items():
            name = f"{label_of_test('max', method)}, {_WEIGHT_LABELS[weights]}"
            leader, drawn = _leader(result.tidy()), len(result.null_distribution)
            rows.append(Row(name, result.statistic, result.pvalue, leader, drawn))
    return rows, []


def _sum_tests(design: Design, analysis: Analysis, progress: Progress) -> _Found:
    options, rows = analysis.options, []
    methods = [each for each in analysis.methods if not statistic_obstacle("adaptive", each)]
    settings = (options.weights, methods, options.n_resamples, options.seed)
    # The adaptive test computes the sum on its way.
    for method, result in run_max_tests(design, *settings, progress, statistic="adaptive").items():
        drawn = len(result.null_distribution)
        for statistic, found in zip(STATISTICS[1:], (result.sum_of_squares, result), strict=True):
            name = label_of_test(statistic, method)
            assert found is not None
            rows.append(Row(name, found.statistic, found.pvalue, "", drawn))
    weights = _WEIGHT_LABELS[options.weights]
    text = f"The sum and adaptive tests are manyzeros extensions, weighted as chosen ({weights})."
    return rows, [Note.remark("sum_tests", text)]


def _wald_tests(design: Design, analysis: Analysis, progress: Progress) -> _Found:
    rng, draws = np.random.default_rng(analysis.options.seed), analysis.options.n_resamples
    covariates, base_levels = design.identified()
    try:
        wald = run_wald(covariates, design.residuals, "reestimated", draws, rng, progress)
    except InputError as refusal:
        return [], [Note.warning("wald_refused", str(refusal))]
    rows = [
        Row("Wald, bootstrapped", wald.statistic, wald.pvalue, n_resamples=draws),
        Row("Wald, asymptotic χ²", wald.statistic, wald.pvalue_asymptotic),
        Row("Wald, normalised", wald.statistic_normalised, wald.pvalue_normalised),
    ]
    caution = Note.remark(
        "wald_asymptotics",
        "The asymptotic and normalised Wald tests reject far too often unless k is a small share "
        "of n. Prefer the bootstrapped one.",
    )
    left_out = [Note.remark("wald_left_out", text) for text in wald.notes]
    return rows, [*base_levels, *left_out, caution]


def _lasso_tests(design: Design, analysis: Analysis, progress: Progress) -> _Found:
    covariates, base_levels = design.identified()
    flat = _flat_weights(analysis.options)
    if flat == "standardised":
        # The fits are free of units. Only these lengths turn them back into the candidates' own.
        gains = np.asarray(score_weights(covariates, flat))
        covariates = replace(covariates, lengths=np.sqrt(covariates.n) / gains)
    rng = np.random.default_rng(analysis.options.seed)
    debiaser = Debiaser(covariates, rng, progress=part(progress, 0, 0.75))
    fits = debiaser.tests(design.residuals, LASSO_DRAWS, rng, progress=part(progress, 0.75, 1))
    rows = []
    for weights, fit in (("inverse_se", fits["inverse_se"]), (flat, fits["flat"])):
        name = f"{LASSO}, {_WEIGHT_LABELS[weights]}"
        rows.append(Row(name, fit.statistic, fit.pvalue, _leader(fit.tidy()), LASSO_DRAWS))
    text = f"The Lasso uses {LASSO_DRAWS} draws, with its cross-validated λ fixed across them."
    return rows, [*base_levels, Note.remark("lasso_draws", text)]


def _leader(table: pd.DataFrame) -> str:
    return str(table["statistic"].abs().idxmax())
