"""The test on residuals: the loop, with a reducer for each thing that is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.loop import feed
from manyzeros.inference.resampling.sample import Draws, Sample, observe, term_scores
from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.inference.resampling.tall import draws_for
from manyzeros.inference.statistics.groups import WithinGroups
from manyzeros.inference.statistics.maximum import Maximum, StepDown
from manyzeros.inference.statistics.overall import Reference, Statistic, adaptive
from manyzeros.inference.statistics.pooled import Pooled
from manyzeros.inference.statistics.reducer import Reducer
from manyzeros.inference.statistics.sums import Total, squared
from manyzeros.inference.weights import score_weights
from manyzeros.progress import Progress, part


@dataclass(frozen=True, eq=False)
class Bootstrap:
    samples: list[Sample]  # one for each piece
    chosen: Reference
    references: dict[Statistic, Reference]  # the chosen statistic, its parts, and the maximum
    draws: Draws
    pvalues_adjusted: np.ndarray | None
    pvalues: np.ndarray | None  # unadjusted
    groups: list[WithinGroups]  # one for each part of the chosen statistic

    @property
    def sample(self) -> Sample:
        return self.samples[0]

    @property
    def statistics(self) -> np.ndarray:
        """Each candidate's, weighted, and signed unless it has several pieces."""
        return term_scores(self.samples) * self.sample.scale

    @property
    def pvalue(self) -> float:
        return self.chosen.pvalue


def bootstrap(
    scheme: Scheme,
    residuals: np.ndarray,
    gains: np.ndarray | None,
    n_resamples: int,
    rng: np.random.Generator,
    *,
    statistic: Statistic = "max",
    step_down: bool = False,
    pool: bool = False,
    members: sparse.csr_array | None = None,
    numerators: np.ndarray | None = None,
    further_pieces: Sequence[tuple[Scheme, np.ndarray]] = (),
    progress: Progress = None,
) -> Bootstrap:
    """Score every candidate in the sample and in each draw, in one pass that keeps no scores.

    `step_down` and `pool` ask for adjusted and unadjusted p-values, and `members` (groups,
    candidates) for the statistic within each group. `further_pieces` of the same candidates, each
    with its residuals, get the same multipliers.
    """
    before = part(progress, 0, 0)
    sample = observe(scheme, residuals, gains, numerators, before)
    samples = [sample, *(observe(*piece, gains, None, before) for piece in further_pieces)]
    draws = draws_for([each.scheme for each in samples], n_resamples, rng, statistic != "max")
    strengths, count = np.abs(term_scores(samples)), draws.count
    maximum = StepDown(count, strengths) if step_down else Maximum(count, len(strengths))
    order = maximum.order
    pooled = Pooled(samples, draws, order) if pool and sample.studentised else None
    total = None if statistic == "max" else Total(count)
    group_maxima, group_sums = [], []
    if members is not None and statistic != "sum":
        group_maxima.append(WithinGroups(np.maximum, members, strengths, order, count))
    if members is not None and statistic != "max":
        group_sums.append(WithinGroups(np.add, members, strengths**2, order, count))

    others: list[Reducer] = [*group_maxima]
    if pooled is not None:
        others.append(pooled)
    if total is not None:
        others.append(squared([total, *group_sums], scheme, sample, order))
    feed(maximum, others, samples, draws, progress)

    largest, maxima = strengths.max() * sample.scale, maximum.maxima.astype(float) * sample.scale
    references: dict[Statistic, Reference] = {"max": Reference.of(largest, maxima)}
    adjusted = maximum.pvalues() if isinstance(maximum, StepDown) else None
    if adjusted is not None:
        # Rounding must not set the overall p apart from the leader's.
        references["max"] = Reference(float(largest), float(adjusted.min()), maxima)
    unadjusted = None if pooled is None else pooled.pvalues()
    if unadjusted is not None and adjusted is not None:
        # Pooling only approximates a candidate's own p, which its adjusted p bounds.
        unadjusted = np.minimum(unadjusted, adjusted)
    if total is not None:
        to_units = sample.scale**2
        references["sum"] = Reference.of(strengths @ strengths * to_units, total.totals * to_units)
    if statistic == "adaptive":
        references["adaptive"] = adaptive(references["max"], references["sum"])
    return Bootstrap(
        samples=samples,
        chosen=references[statistic],
        references=references,
        draws=draws,
        pvalues_adjusted=adjusted,
        pvalues=unadjusted,
        groups=[*group_maxima, *group_sums],
    )


class Fitted(Protocol):
    """Candidates, and the residuals of the null model that they are tested against."""

    @property
    def covariates(self) -> Covariates: ...

    @property
    def residuals(self) -> np.ndarray: ...


def bootstrap_pieces(
    pieces: Sequence[Fitted],
    weights: str | np.ndarray,
    method: str,
    n_resamples: int,
    seed: int | np.random.Generator,
    *,
    statistic: Statistic = "max",
    step_down: bool = False,
    pool: bool = False,
    members: sparse.csr_array | None = None,
    numerators: np.ndarray | None = None,
    progress: Progress = None,
) -> Bootstrap:
    """Run `bootstrap` on a design's pieces, with the method and the weights given by name.

    A design that has no pieces is passed as its own single one.
    """
    first, *others = ((make_scheme(method, each.covariates), each.residuals) for each in pieces)
    return bootstrap(
        *first,
        score_weights(pieces[0].covariates, weights),
        n_resamples,
        np.random.default_rng(seed),
        statistic=statistic,
        step_down=step_down,
        pool=pool,
        members=members,
        numerators=numerators,
        further_pieces=others,
        progress=progress,
    )
