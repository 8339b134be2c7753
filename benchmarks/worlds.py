"""Simulated studies for each design. The first candidate has an effect of a given strength.

A strength of 5 would give a t-statistic of about 5 in the simplest case of each design.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.special import expit, logit, ndtr

from manyzeros.design.families.family import Outcome
from manyzeros.simulation.nulls import autoregressive

Rng = np.random.Generator


@dataclass(frozen=True)
class World:
    candidates: np.ndarray
    controls: np.ndarray
    outcome: Callable[[Rng], Outcome]
    options: dict = field(default_factory=dict)
    clusters: np.ndarray | None = None
    single_use: bool = False  # the treatment is assigned anew, or the columns depend on the errors
    features: dict = field(default_factory=dict)  # those that no option sets


def standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-12)


def effect(x: np.ndarray, strength: float) -> np.ndarray:
    return strength * standard(x[:, 0]) / np.sqrt(len(x))


def normals(rng: Rng, n: int, groups: np.ndarray | None) -> np.ndarray:
    """Half their variance is shared within groups, if there are any."""
    if groups is None:
        return rng.standard_normal(n)
    return (rng.standard_normal(n) + rng.standard_normal(n)[groups]) / np.sqrt(2)


def trial(rng, x, groups, strength, treated=0.5, errors="normal", adjusted=False) -> World:
    """The treatment has a constant effect, and five candidates have main effects.

    They hold about half of the outcome's variance, unless they are `adjusted` for as controls.
    """
    n = len(x)
    units = np.arange(n) if groups is None else groups
    count = units.max() + 1
    arm = (rng.permutation(count) < treated * count)[units].astype(float)
    level = arm + 0.3 * standard(x[:, :5]).sum(axis=1)
    level += effect(x, strength) * standard(arm)

    def outcome(rng: Rng) -> Outcome:
        noise = rng.exponential(size=n) if errors == "skewed" else normals(rng, n, groups)
        return Outcome(level + noise * (1 + arm if errors == "uneven" else 1))

    controls = np.column_stack([rng.standard_normal((n, 2)), x[:, : 5 * adjusted]])
    return World(x, controls, outcome, {"treatment": arm}, groups, True)


def survey(rng, x, groups, strength, spread=0.5, everything=False) -> World:
    """Log-normal weights, which go with the second candidate."""
    n = len(x)
    ranks = standard(x[:, 1].argsort().argsort()) if x[:, 1].std() else 0
    options = {"sample_weight": np.exp(spread * (0.5 * ranks + 0.87 * rng.standard_normal(n)))}
    signal = effect(x, strength)
    if everything:
        arm = rng.permutation(n) % 2
        options |= {"treatment": arm, "fixed_effects": groups}
        signal = signal * standard(arm) + arm + 0.5 * standard(x[:, 1])

    def outcome(rng: Rng) -> Outcome:
        return Outcome(signal + normals(rng, n, groups))

    return World(x, rng.standard_normal((n, 2)), outcome, options, groups, everything)


def panel(rng, x, groups, strength, periods=4, cluster=None) -> World:
    """Unit and period effects. Errors are heteroskedastic, and dependent within any clusters."""
    n = len(x) // periods * periods
    x, (unit, period) = x[:n], np.divmod(np.arange(n), periods)
    spread = np.sqrt(0.5 + 0.5 * standard(x[:, 1]) ** 2)
    level = effect(x, strength) + 2 * rng.standard_normal(n)[unit] + rng.standard_normal(n)[period]
    clusters = {None: None, "unit": unit, "crossing": rng.permutation(n) % 30}[cluster]
    if cluster == "unit":
        # The other candidates wander within a unit, as the errors do.
        wandering = np.cumsum(x.reshape(-1, periods, x.shape[1]), axis=1).reshape(x.shape)
        x = np.column_stack([x[:, 0], wandering[:, 1:]])

    def outcome(rng: Rng) -> Outcome:
        if cluster == "unit":
            noise = autoregressive(rng.standard_normal((periods, n // periods)), 0.7).T.ravel()
        else:
            noise = normals(rng, n, clusters)
        return Outcome(level + spread * noise)

    options = {"fixed_effects": np.column_stack([unit, period])}
    return World(x, rng.standard_normal((n, 1)), outcome, options, clusters)


def confounders(rng: Rng, x: np.ndarray, count: int = 2) -> np.ndarray:
    """Controls that go with the candidates."""
    shared = np.clip(standard(standard(x).mean(axis=1)), -2.5, 2.5)
    return 0.5 * shared[:, None] + 0.87 * rng.standard_normal((len(x), count))


def binary(rng, x, groups, strength, share=0.5) -> World:
    z = confounders(rng, x)
    predictor = logit(share) + 0.7 * z[:, 0] + effect(x, strength) / np.sqrt(share * (1 - share))

    def outcome(rng: Rng) -> Outcome:
        return Outcome((ndtr(normals(rng, len(x), groups)) < expit(predictor)).astype(float))

    return World(x, z, outcome, {"family": "logistic"}, groups)


def counts(rng, x, groups, strength, mean=3.0, extra=0.0) -> World:
    z = confounders(rng, x)
    signal = effect(x, strength) * np.sqrt(1 / mean + np.expm1(extra**2))
    predictor = np.log(mean) + 0.5 * z[:, 0] + signal

    def outcome(rng: Rng) -> Outcome:
        means = np.exp(predictor + extra * normals(rng, len(x), groups))
        return Outcome(rng.poisson(means).astype(float))

    return World(x, z, outcome, {"family": "poisson"}, groups)


def survival(rng, x, groups, strength, events=0.6, controls=2, follows=False, ties=False) -> World:
    n, z = len(x), confounders(rng, x, controls)
    risks = np.exp(0.7 * z[:, :1].sum(axis=1) + effect(x, strength) / np.sqrt(events))
    censoring = (1 / events - 1) * np.exp(0.7 * follows * np.clip(standard(x[:, 1]), -3, 3))

    def outcome(rng: Rng) -> Outcome:
        times, ends = rng.exponential(size=n) / risks, rng.exponential(size=n) / censoring
        seen = np.minimum(times, ends)
        return Outcome(np.ceil(5 * seen) if ties else seen, (times <= ends).astype(float))

    return World(x, z, outcome, {"family": "cox"})


def series(rng, x, groups, strength, errors="ar", rho=0.5, persistence=0.8) -> World:
    n = len(x)
    volatility = np.ones(n)
    if errors == "volatile":
        volatility = np.exp(0.7 * autoregressive(rng.standard_normal(n), 0.95))
    signal = effect(x, strength) * x[:, 0].std() / np.diff(x[:, 0]).std() * np.sqrt(2)
    if persistence:
        x = autoregressive(standard(x) * volatility[:, None], persistence)
        signal = strength * x[:, 0] / np.sqrt(n * (1 - persistence**2))

    def outcome(rng: Rng) -> Outcome:
        shocks = rng.standard_normal(n + 48)
        noise = {
            "ar": lambda: autoregressive(shocks, rho) / np.sqrt(1 - rho**2),
            "ma": lambda: np.convolve(shocks, [1, 0.8], "same"),
            "seasonal": lambda: autoregressive(np.resize(shocks, (n // 4 + 12, 4)), 0.7).ravel(),
            "walk": lambda: np.cumsum(shocks),
            "volatile": lambda: shocks,
        }[errors]()
        return Outcome(signal + volatility * noise[-n:])

    return World(x, rng.standard_normal((n, 1)), outcome, {"time_series": True})


def returns(rng, x, groups, strength, horizon=1) -> World:
    """Persistent predictors whose shocks move against the previous period's return."""
    n, shocks = len(x), rng.standard_normal(len(x) + 1)
    loadings = rng.uniform(0, 0.9, x.shape[1])
    x = autoregressive(np.sqrt(1 - loadings**2) * x - loadings * shocks[:-1, None], 0.95)
    outcome = Outcome(shocks[1:] + effect(x, strength))
    options = {"time_series": True, "horizon": horizon}
    return World(x, np.empty((n, 0)), lambda _: outcome, options, single_use=True)


def own_lag(rng, x, groups, strength) -> World:
    """The outcome's own lag is the control."""
    x = autoregressive(x, 0.8)
    shocks = np.append(0, effect(x, strength)) + rng.standard_normal(len(x) + 1)
    y = autoregressive(shocks, 0.7)
    return World(x, y[:-1, None], lambda _: Outcome(y[1:]), {"time_series": True}, single_use=True)


def known_predictor(rng, x, groups, strength, rho=0.5) -> World:
    """A control predicts the outcome, and ten candidates are its lags. The horizon is 12."""
    n, z = len(x), autoregressive(rng.standard_normal(len(x) + 10), rho)
    x = autoregressive(x, 0.8)
    x[:, -10:] = np.column_stack([z[10 - lag : -lag] for lag in range(1, 11)])
    sums = np.convolve(x[:, 0], np.ones(12))[:n]
    level = 0.5 * z[10:] + effect(sums[:, None], strength)
    options = {"time_series": True, "horizon": 12}
    return World(x, z[10:, None], lambda rng: Outcome(level + rng.standard_normal(n)), options)


@dataclass(frozen=True)
class Setting:
    label: str
    n: int
    build: Callable[..., World]
    clusters: int = 0
    on_real_data: bool = False


SETTINGS = {
    "treatment": [
        Setting("half treated", 60, trial),
        Setting("skewed errors", 200, partial(trial, errors="skewed"), on_real_data=True),
        Setting(
            "a fifth treated, at twice the s.d.", 200, partial(trial, treated=0.2, errors="uneven")
        ),
        Setting("treated in 40 clusters", 200, trial, 40),
    ],
    "adjusted": [
        Setting("skewed errors", 200, partial(trial, errors="skewed", adjusted=True)),
        Setting(
            "a fifth treated, at twice the s.d.",
            200,
            partial(trial, treated=0.2, errors="uneven", adjusted=True),
        ),
        Setting("treated in 40 clusters", 200, partial(trial, adjusted=True), 40),
    ],
    "weights": [
        Setting("log-weights' s.d. 0.5", 200, survey, on_real_data=True),
        Setting("log-weights' s.d. 1.5", 200, partial(survey, spread=1.5)),
        Setting("40 clusters", 200, survey, 40),
        Setting("with treatment, effects, 40 clusters", 200, partial(survey, everything=True), 40),
    ],
    "effects": [
        Setting("2 periods", 200, partial(panel, periods=2)),
        Setting("2 periods, clustered by unit", 200, partial(panel, periods=2, cluster="unit")),
        Setting("4 periods", 200, panel, on_real_data=True),
        Setting("6 periods, clustered by unit", 240, partial(panel, periods=6, cluster="unit")),
        Setting("30 clusters across units", 240, partial(panel, cluster="crossing")),
    ],
    "logistic": [
        Setting("half ones", 60, binary),
        Setting("30% ones", 200, partial(binary, share=0.3), on_real_data=True),
        Setting("5% ones", 200, partial(binary, share=0.05)),
        Setting("40 clusters", 200, binary, 40),
    ],
    "poisson": [
        Setting("mean 0.3", 200, partial(counts, mean=0.3)),
        Setting("mean 3", 60, counts),
        Setting("overdispersed", 200, partial(counts, extra=0.7), on_real_data=True),
        Setting("overdispersed in 40 clusters", 200, partial(counts, extra=0.7), 40),
    ],
    "cox": [
        Setting("no controls", 60, partial(survival, controls=0)),
        Setting("a fifth have events", 150, partial(survival, events=0.2)),
        Setting("censoring follows a candidate", 150, partial(survival, follows=True), 0, True),
        Setting("tied times", 150, partial(survival, ties=True)),
    ],
    "horizon": [
        Setting(f"control's AR {rho}", n, partial(known_predictor, rho=rho))
        for n in (100, 300)
        for rho in (0, 0.9)
    ],
    "series": [
        Setting(label, n, build)
        for n in (100, 300)
        for label, build in {
            "AR 0.5": series,
            "AR 0.9": partial(series, rho=0.9),
            "MA 0.8": partial(series, errors="ma"),
            "seasonal": partial(series, errors="seasonal"),
            "random walk": partial(series, errors="walk", persistence=0.99),
            "shared volatility": partial(series, errors="volatile"),
            "returns": returns,
            "returns, horizon 12": partial(returns, horizon=12),
            "own lag as control": own_lag,
        }.items()
    ],
}
REAL_SERIES = [
    Setting("AR 0.5", 300, partial(series, persistence=0)),
    Setting("AR 0.9", 300, partial(series, rho=0.9, persistence=0)),
]
