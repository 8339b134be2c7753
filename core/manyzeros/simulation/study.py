"""Monte Carlo studies on the paper's design."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from joblib import Parallel, cpu_count, delayed, effective_n_jobs, parallel_config

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.options import Features
from manyzeros.inference.comparison.lasso import Debiaser, lasso_obstacle
from manyzeros.inference.comparison.wald import run_wald, wald_obstacle
from manyzeros.inference.methods import HILL, check_method, make_scheme
from manyzeros.inference.pvalues import rejection_rate
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import Weighting, score_weights
from manyzeros.limits import check_choice, check_count, check_resampling
from manyzeros.messages import InputError
from manyzeros.progress import Progress, report
from manyzeros.simulation.power import envelope
from manyzeros.simulation.repeats import MAX_SAMPLES
from manyzeros.simulation.scenarios import Effect, Scenario
from manyzeros.threads import one_thread

# The tests that fit one candidate at a time, by any method: their weights and statistic.
_ONE_AT_A_TIME: dict[str, tuple[Weighting, Statistic]] = {
    "max-t": ("inverse_se", "max"),
    "max": ("flat", "max"),
    "sum": ("inverse_se", "sum"),
    "adaptive": ("inverse_se", "adaptive"),
}
TESTS = (*_ONE_AT_A_TIME, "wald", "wald-fixed", "lasso")
_SECONDS_PER_TASK = 0.5
_LAB_MINUTES = 15
LEVELS = (0.01, 0.05, 0.10)


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    effects: tuple[Effect, ...] = (Effect(),)
    tests: tuple[str, ...] = ("max-t", "max")
    methods: tuple[str, ...] = (HILL,)  # of the one-at-a-time tests
    n_samples: int = 1000
    n_resamples: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        check_count("The number of samples", self.n_samples, 1, MAX_SAMPLES)
        check_resampling(self.n_resamples, self.seed)
        if not self.tests or not self.methods:
            raise InputError("Choose at least one test and one method.")
        scenario, clustered = self.scenario, self.scenario.cluster_size > 1
        for method in self.methods:
            check_method(method, Features(clustered=clustered))
        for test in self.tests:
            check_choice("A test", test, TESTS)
            if test in _ONE_AT_A_TIME:
                _, statistic = _ONE_AT_A_TIME[test]
                for method in self.methods:
                    check_statistic(statistic, method)
            else:
                obstacle = lasso_obstacle if test == "lasso" else wald_obstacle
                if reason := obstacle(scenario.n, scenario.k, scenario.n_controls, clustered):
                    raise InputError(reason)

    def seconds_per_sample(self) -> float:
        """A rough cost on one core, for batching and for refusing what would take hours."""
        n, k, draws = self.scenario.n, self.scenario.k, self.n_resamples
        sampling = 0 if self.scenario.dependence == "independent" else k * k * (4e-9 + n * 3e-11)
        runs = sum(len(self.methods) if test in _ONE_AT_A_TIME else 1 for test in self.tests)
        testing = runs * (3e-4 + draws * (n * 1e-8 + k * 1e-9 + n * k * 3e-11))
        lasso = ("lasso" in self.tests) * (0.5 + (k + draws) * (3e-4 + n * k * 4e-9))
        return 1e-3 + sampling + len(self.effects) * (testing + lasso)

    def seconds(self) -> float:
        """A rough running time on all of this computer's cores, starting them included."""
        return self.n_samples * self.seconds_per_sample() / cpu_count() + 2

    def check_fits_lab(self) -> None:
        """The app's server may be shared, so it takes no study that would hold it for long."""
        if self.seconds() > 60 * _LAB_MINUTES:
            raise InputError(
                f"This study would take more than the lab's limit of {_LAB_MINUTES} minutes. Use "
                "fewer samples, rows or candidates, or run “manyzeros simulate” in a shell."
            )


@dataclass(frozen=True, eq=False)
class StudyResult:
    study: Study
    pvalues: dict[Effect, pd.DataFrame]  # one row per sample, one column per test
    signals: dict[Effect, np.ndarray]  # ‖MXθ‖ in each sample

    def rates(self, alphas: tuple[float, ...] = LEVELS) -> pd.DataFrame:
        """Rejection rates with 95% intervals, and the most power that any test could have."""
        return pd.DataFrame(
            {
                "alternative": effect.alternative,
                "multiplier": effect.multiplier,
                "test": test,
                "alpha": alpha,
                **rejection_rate(frame[test].to_numpy(), alpha),
                # The bound assumes independent errors.
                "envelope": float(envelope(self.signals[effect], alpha).mean())
                if self.study.scenario.cluster_size == 1
                else None,
            }
            for effect, frame in self.pvalues.items()
            for test in frame
            for alpha in alphas
        )

    def record(self) -> pd.DataFrame:
        """The rates, with every setting that is needed to get them again."""
        study = self.study
        sizes = {"n_samples": study.n_samples, "n_resamples": study.n_resamples}
        return self.rates().assign(**asdict(study.scenario), **sizes, seed=study.seed)


def run_study(
    study: Study, *, workers: int = -1, scheduler: str | None = None, progress: Progress = None
) -> StudyResult:
    """Every sample has its own seed, so the result does not depend on the workers."""
    batch = int(np.clip(_SECONDS_PER_TASK / study.seconds_per_sample(), 1, 100))
    numbers = range(study.n_samples)
    tasks = [numbers[first : first + batch] for first in numbers[::batch]]
    samples: list[list[dict[str, float]]] = []
    with _backend(workers if len(tasks) > 2 else 1, scheduler), Parallel() as parallel:
        # Cancelling between waves leaves the worker pool, which other runs share, intact.
        wave = 2 * effective_n_jobs(None)
        for first in range(0, len(tasks), wave):
            jobs = (delayed(_run_samples)(study, task) for task in tasks[first : first + wave])
            samples += [sample for done in parallel(jobs) for sample in done]
            report(progress, len(samples) / study.n_samples)
    frames = {
        effect: pd.DataFrame([sample[position] for sample in samples])
        for position, effect in enumerate(study.effects)
    }
    signals = {effect: frame.pop("signal").to_numpy() for effect, frame in frames.items()}
    return StudyResult(study, frames, signals)


@contextmanager
def _backend(workers: int, scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        with parallel_config(n_jobs=workers):
            yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A Dask scheduler needs the optional `dask` extra of manyzeros. Install it first."
        ) from error
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answered at {scheduler}. Check its address, and that it is running."
        ) from error
    with client, parallel_config(backend="dask", n_jobs=-1):
        yield


@one_thread()
def _run_samples(study: Study, numbers: range) -> list[list[dict[str, float]]]:
    samples = []
    for number in numbers:
        sampling, nodewise, drawing = np.random.SeedSequence([study.seed, number]).spawn(3)
        covariates, errors = study.scenario.sample(np.random.default_rng(sampling))
        debiaser = None
        if "lasso" in study.tests:
            debiaser = Debiaser(covariates, np.random.default_rng(nodewise))
        outcomes = []
        for effect in study.effects:
            signal = covariates.signal(effect.theta(study.scenario))
            residuals = signal + covariates.projection.residuals(errors)
            pvalues = _pvalues(study, covariates, residuals, debiaser, drawing)
            outcomes.append({**pvalues, "signal": float(np.linalg.norm(signal))})
        samples.append(outcomes)
    return samples


def _pvalues(
    study: Study,
    covariates: Covariates,
    residuals: np.ndarray,
    debiaser: Debiaser | None,
    seed: np.random.SeedSequence,
) -> dict[str, float]:
    """Each test restarts the draws, so its p-value does not depend on which others run."""
    pvalues, draws = {}, study.n_resamples
    for test in study.tests:
        if test in _ONE_AT_A_TIME:
            weights, statistic = _ONE_AT_A_TIME[test]
            gains = score_weights(covariates, weights)
            for method in study.methods:
                scheme, rng = make_scheme(method, covariates), np.random.default_rng(seed)
                found = bootstrap(scheme, residuals, gains, draws, rng, statistic=statistic)
                pvalues[f"{test} ({method})"] = found.pvalue
        elif debiaser is not None and test == "lasso":
            results = debiaser.tests(residuals, draws, np.random.default_rng(seed))
            pvalues["lasso max-t"] = results["inverse_se"].pvalue
            pvalues["lasso max"] = results["flat"].pvalue
        elif test == "wald-fixed":
            wald = run_wald(covariates, residuals, "fixed", draws, np.random.default_rng(seed))
            pvalues["wald (fixed variance)"] = wald.pvalue
        else:
            wald = run_wald(
                covariates, residuals, "reestimated", draws, np.random.default_rng(seed)
            )
            pvalues["wald (bootstrap)"] = wald.pvalue
            pvalues["wald (asymptotic)"] = wald.pvalue_asymptotic
            pvalues["wald (normalised)"] = wald.pvalue_normalised
    return pvalues
