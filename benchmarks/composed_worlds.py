"""Simulated studies in which an outcome model meets the other designs."""

from functools import partial

import numpy as np
from scipy.special import expit, logit, ndtr

from benchmarks.worlds import Rng, Setting, World, confounders, effect, normals, standard
from manyzeros.design.families.family import Outcome

_INFORMATION = {"linear": 1.0, "logistic": 0.22, "poisson": 1.2, "cox": 0.6}  # of a row, roughly


def drawn(family: str, predictor: np.ndarray, latent: np.ndarray, rng: Rng) -> Outcome:
    """`latent` are standard normals, which carry any dependence between rows."""
    if family == "linear":
        return Outcome(predictor + latent)
    if family == "logistic":
        return Outcome((ndtr(latent) < expit(logit(0.4) + predictor)).astype(float))
    if family == "poisson":
        return Outcome(rng.poisson(3 * np.exp(predictor + 0.5 * latent)).astype(float))
    times = -np.log(ndtr(latent)) / np.exp(predictor)
    ends = 1.5 * rng.exponential(size=len(latent))
    return Outcome(np.minimum(times, ends), (times <= ends).astype(float))


def composed(
    rng, x, groups, strength, family, main=None, adjust=None, weights=False, rows_each=0
) -> World:
    """With a treatment, five candidates have main effects of size `main`.

    `rows_each` is the size of a fixed effect's level. Poisson counts always have an exposure.
    """
    n, z, options = len(x), confounders(rng, x), {"family": family}
    signal = effect(x, strength) / np.sqrt(_INFORMATION[family])
    predictor = 0.5 * z[:, 0]
    if main is not None:
        arm = (rng.permutation(n) % 2).astype(float)
        options |= {"treatment": arm, "adjust_main_effects": adjust}
        signal = signal * standard(arm)
        predictor += 0.4 * (arm - 0.5) + main * standard(x[:, :5]).sum(axis=1)
    if weights:
        ranks = standard(x[:, 1].argsort().argsort())
        options["sample_weight"] = np.exp(0.7 * (0.5 * ranks + 0.87 * rng.standard_normal(n)))
    if rows_each:
        options["fixed_effects"] = levels = np.arange(n) // rows_each
        predictor += 0.7 * rng.standard_normal(n)[levels]
    if family == "poisson":
        options["exposure"] = exposure = np.exp(0.5 * rng.standard_normal(n))
        predictor += np.log(exposure)
    # A log-normal candidate can otherwise give one row a count in the millions.
    predictor = np.clip(predictor + signal, -12, 12)

    def outcome(rng: Rng) -> Outcome:
        return drawn(family, predictor, normals(rng, n, groups), rng)

    return World(x, z, outcome, options, groups, main is not None)


def late_entry(rng, x, groups, strength) -> World:
    """Entry follows the second candidate, and the hazard rises with time."""
    n, z = len(x), confounders(rng, x)
    predictor = 0.5 * z[:, 0] + effect(x, strength) / np.sqrt(_INFORMATION["cox"])
    entries = rng.random(n) * (0.5 + (x[:, 1] > np.median(x[:, 1])))

    def outcome(rng: Rng) -> Outcome:
        waits = drawn("cox", predictor, rng.standard_normal(n), rng)
        return Outcome(np.sqrt(entries**2 + waits.values), waits.events, entries)

    return World(x, z, outcome, {"family": "cox"})


def spells(rng, x, groups, strength, clustered=True, recurrent=False) -> World:
    """Four (start, stop] rows a subject. A first event ends them, unless events recur.

    Subjects differ in frailty only where events recur.
    """
    n, z, period = len(x), confounders(rng, x), np.arange(len(x)) % 4
    predictor = 0.5 * z[:, 0] + effect(x, strength) / 0.5 - 1.3
    predictor += recurrent * rng.standard_normal(n)[groups]
    waits = rng.exponential(size=n) / np.exp(predictor)
    events = (waits < 1).astype(float)
    earlier = np.cumsum(events.reshape(-1, 4), axis=1).ravel() - events
    kept = (earlier == 0) | recurrent
    outcome = Outcome(period + np.minimum(waits, 1), events, period.astype(float)).on_rows(kept)
    clusters = groups[kept] if clustered else None
    return World(x[kept], z[kept], lambda _: outcome, {"family": "cox"}, clusters, True)


def two_way(rng, x, groups, strength, family="linear", years=12, shared=(1, 1), effects=False):
    """Firms by years. Candidates and errors have a part for each, of the `shared` sizes."""
    firm, year = np.divmod(np.arange(len(x)), years)
    firms, length = firm.max() + 1, np.hypot(1, np.hypot(*shared))

    def mixed(own: np.ndarray, by_firm: np.ndarray, by_year: np.ndarray) -> np.ndarray:
        return (own + shared[0] * by_firm[firm] + shared[1] * by_year[year]) / length

    x = mixed(x, x[rng.permutation(len(x))[:firms]], x[rng.permutation(len(x))[:years]])
    predictor = effect(x, strength) / np.sqrt(_INFORMATION[family])
    options = {"family": family, "crossed_clusters": year}
    if effects:
        options["fixed_effects"] = np.column_stack([firm, year])

    def outcome(rng: Rng) -> Outcome:
        parts = (rng.standard_normal(size) for size in (len(x), firms, years))
        return drawn(family, predictor, mixed(*parts), rng)

    return World(x, rng.standard_normal((len(x), 1)), outcome, options, firm)


def _with_treatment(family: str, main: float) -> list[Setting]:
    build = partial(composed, family=family)
    return [
        Setting("treatment, no main effects", 200, partial(build, main=0.0, adjust=False)),
        Setting("treatment, main effects left in", 200, partial(build, main=main, adjust=False)),
        Setting("treatment, main effects taken out", 200, partial(build, main=main)),
    ]


def _generalised(family: str, main: float) -> list[Setting]:
    build = partial(composed, family=family)
    return [
        *_with_treatment(family, main),
        Setting("weights", 200, partial(build, weights=True)),
        Setting("weights, 40 clusters", 200, partial(build, weights=True), 40),
        Setting("effects of 10 rows", 200, partial(build, rows_each=10)),
        Setting("effects of 5 rows, clustered by them", 200, partial(build, rows_each=5), 40),
    ]


_cox = partial(composed, family="cox")
COMPOSED = {
    "linear-with": _with_treatment("linear", 0.3)[1:],
    "logistic-with": _generalised("logistic", 0.3),
    "poisson-with": _generalised("poisson", 0.15),
    "cox-with": [
        *_with_treatment("cox", 0.2),
        Setting("strata of 20 rows", 200, partial(_cox, rows_each=20)),
        Setting("strata of 2 rows", 200, partial(_cox, rows_each=2)),
        Setting("40 clusters", 200, _cox, 40),
        Setting("late entry", 200, late_entry),
        Setting("spells, clustered", 400, spells, 100),
        Setting("spells, not clustered", 400, partial(spells, clustered=False), 100),
        Setting("recurrent events, clustered", 400, partial(spells, recurrent=True), 100),
    ],
    "two-way": [
        Setting("20 firms, 12 years", 240, two_way),
        Setting("40 firms, 6 years", 240, partial(two_way, years=6)),
        Setting("the same, shared by year only", 240, partial(two_way, years=6, shared=(0, 1))),
        Setting("20 by 12, nothing shared", 240, partial(two_way, shared=(0, 0))),
        Setting("20 by 12, with both effects", 240, partial(two_way, effects=True)),
        Setting("20 by 12, logistic", 240, partial(two_way, family="logistic")),
        Setting(
            "20 by 12, Poisson, effects", 240, partial(two_way, family="poisson", effects=True)
        ),
    ],
}
