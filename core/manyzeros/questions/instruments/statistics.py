"""The effect of one endogenous variable, with many instruments that may be weak."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from manyzeros.design.controls.projection import ABSORBED, project_off
from manyzeros.design.dependence.structures import Variance
from manyzeros.design.design import Design
from manyzeros.design.families.family import Outcome
from manyzeros.inference.collapse import Collapse
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.limits import check_probability
from manyzeros.messages import InputError, Nouns, quoted
from manyzeros.progress import Progress, part
from manyzeros.questions.instruments.effect_curve import EffectCurve, effect_curve

NOUNS = Nouns(candidate="instrument")
Pieces = list[tuple[float, float]]
_MOST_FOR_TWO_STAGES = 2e10  # rows × instruments²


class TwoStage(NamedTuple):
    """Two-stage least squares, which is biased when instruments are weak or many."""

    estimate: float
    std_error: float  # robust, and clustered if the rows are; NaN if it has collapsed
    first_stage_f: float  # the classical one, for all the instruments


@dataclass(frozen=True, eq=False)
class InstrumentResult(MaxTestResult):
    """The outcome of `instrument_test`.

    Attributes
    ----------
    statistic, pvalue, pvalue_error : float
        For the hypothesis that the effect is `null` and the instruments are valid.
    n_obs, n_instruments : int
    first_stage : result of `max_test`
        Whether any instrument is related to the endogenous variable. One that rejects can still
        be weak.
    two_stage : (estimate, std_error, first_stage_f) or None
        Two-stage least squares, for comparison. None if the instruments fit the endogenous
        variable exactly, as they do once they outnumber the rows, or are too many to fit.
    notes : tuple of str
    """

    first_stage: MaxTestResult = field(repr=False)
    two_stage: TwoStage | None = field(repr=False)
    curve: EffectCurve = field(repr=False)
    null_effect: float = field(repr=False)
    _sets: dict[float, Pieces] = field(repr=False, default_factory=dict)

    @property
    def n_instruments(self) -> int:
        return self.n_candidates

    def conf_set(self, alpha: float = 0.05) -> Pieces:
        """The effects that are not rejected, as (lower, upper) pairs.

        It is unbounded if the first stage does not reject, and empty if the instruments disagree.
        """
        check_probability("alpha", alpha)
        if alpha not in self._sets:
            self._sets[alpha] = self.curve.accepted(alpha)
        return list(self._sets[alpha])

    def overview(self) -> str:
        pieces = [f"[{lower:.4g}, {upper:.4g}]" for lower, upper in self.conf_set()]
        return (
            "Instruments, by the small-sample max-test\n"
            f"H0: the effect is {self.null_effect:g}, and every instrument is valid\n"
            f"n = {self.n_obs:,}, k = {self.n_candidates:,}, T = {self.statistic:.4g}, "
            f"p = {self.pvalue:.4g}\n"
            f"95% confidence set: {' and '.join(pieces) or 'empty'}\n"
            f"First stage: p = {self.first_stage.pvalue:.4g}"
        )


def invert_test(
    design: Design, test: MaxTestResult, n_resamples: int, seed: int, progress: Progress = None
) -> InstrumentResult:
    """From the small-sample max-test of one effect to all the others, and the two stages."""
    model, name = design.model, quoted(design.facts.endogenous)
    assert model.endogenous is not None
    plain = replace(model, endogenous=None, features=replace(model.features, endogenous=False))
    first = design.refitted(plain, Outcome(model.endogenous))
    first = replace(first, facts=replace(first.facts, outcome=design.facts.endogenous))
    endogenous, outcome = first.residuals, design.residuals + model.null_effect * first.residuals
    if norm(endogenous) <= ABSORBED * first.null_fit.outcome_scale:
        raise InputError(f"The controls fit {name} exactly. Remove the control that repeats it.")
    if abs(outcome @ endogenous) >= (1 - ABSORBED**2) * norm(outcome) * norm(endogenous):
        raise InputError(f"{name} and the controls fit the outcome exactly. Choose another.")
    staging, inverting = part(progress, 0, 0.15), part(progress, 0.15, 1)
    first_stage = run_max_test(first, "inverse_se", CORRECTED, n_resamples, seed, staging)
    curve = effect_curve(design.covariates, outcome, endogenous, n_resamples, seed, inverting)
    return InstrumentResult(
        **vars(test),
        first_stage=first_stage,
        two_stage=_two_stage(design, outcome, endogenous),
        curve=curve,
        null_effect=model.null_effect,
    )


def _two_stage(design: Design, outcome: np.ndarray, endogenous: np.ndarray) -> TwoStage | None:
    covariates, rank = design.covariates, design.covariates.projection.rank
    if covariates.k >= covariates.n - rank or covariates.n * covariates.k**2 > _MOST_FOR_TWO_STAGES:
        return None
    instruments, _ = project_off(covariates.partialled(slice(None)).T, False)
    left = instruments.residuals(endogenous)
    fitted = endogenous - left
    if min(norm(left), norm(fitted)) <= ABSORBED * norm(endogenous):
        return None
    estimate = fitted @ outcome / (fitted @ fitted)
    errors, length = outcome - estimate * endogenous, norm(fitted)
    direction, dependence = fitted[None] / length, covariates.dependence
    correction = design.model.controls.effects.small_sample_factor(dependence, rank, 1)
    robust = np.sqrt(Variance.of(dependence).of_sums(direction * errors) * correction) / length
    classical = norm(errors) / np.sqrt(covariates.n - rank - 1) / length
    rule = Collapse(covariates.projection, dependence)
    robust[rule.found(direction, [direction], correction, robust, classical)] = np.nan
    freedom = covariates.n - rank - instruments.rank
    strength = fitted @ fitted / instruments.rank / (left @ left / freedom)
    return TwoStage(float(estimate), float(robust[0]), float(strength))
