"""The effect of one endogenous variable, with many instruments that may be weak."""

from dataclasses import dataclass, field, replace
from numbers import Real
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from manyzeros.design.build import Design, make_design
from manyzeros.design.families.family import Outcome
from manyzeros.design.inputs import ArrayLike, Matrix
from manyzeros.design.options import DesignOptions
from manyzeros.design.projection import ABSORBED, project_off
from manyzeros.design.variance import Variance
from manyzeros.inference.diagnostics.level import short_panel
from manyzeros.inference.diagnostics.serial import serial_correlation
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.resampling.effect_curve import EffectCurve, effect_curve
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.limits import check_probability, check_resampling
from manyzeros.messages import InputError, Note, quoted, rewording, sentences
from manyzeros.progress import Progress, part

NOUNS = {"candidate": "instrument"}
_MOST_FOR_TWO_STAGES = 2e10  # rows × instruments²


class TwoStage(NamedTuple):
    """Two-stage least squares, which is biased when instruments are weak or many."""

    estimate: float
    std_error: float  # robust, and clustered if the rows are
    first_stage_f: float  # the classical one, for all the instruments


@dataclass(frozen=True, eq=False)
class InstrumentResult:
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

    statistic: float
    pvalue: float
    pvalue_error: float
    n_obs: int
    n_instruments: int
    first_stage: MaxTestResult = field(repr=False)
    two_stage: TwoStage | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    curve: EffectCurve = field(repr=False)

    def conf_set(self, alpha: float = 0.05) -> list[tuple[float, float]]:
        """The effects that are not rejected, as (lower, upper) pairs.

        It is unbounded if the first stage does not reject, and empty if the instruments disagree.
        """
        check_probability("alpha", alpha)
        return self.curve.accepted(alpha)


def instrument_test(
    y: ArrayLike,
    endogenous: ArrayLike,
    instruments: Matrix,
    controls: ArrayLike | None = None,
    *,
    null: float = 0.0,
    intercept: bool = True,
    clusters: ArrayLike | int | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    bend_controls: bool = False,
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> InstrumentResult:
    """Test the effect of `endogenous` on `y`, however weak or many the instruments are.

    Parameters
    ----------
    endogenous : (n,) numbers or two levels
    instruments : (n, k) array or DataFrame
        k may exceed n.
    null : float
        The effect under the null.

    The other parameters are those of `max_test`.

    Returns
    -------
    InstrumentResult
        With `pvalue`, `notes`, `conf_set(alpha)`, `first_stage` and `two_stage`.

    Examples
    --------
    >>> import numpy as np, manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> z, hidden = rng.standard_normal((200, 300)), rng.standard_normal(200)
    >>> d = z[:, 0] + hidden
    >>> y = 2 * d + hidden + rng.standard_normal(200)
    >>> [(lower, upper)] = mz.instrument_test(y, d, z, n_resamples=999).conf_set(0.01)
    >>> 1 < lower < 2 < upper < 3
    True
    """
    check_resampling(n_resamples, seed)
    if endogenous is None or not (isinstance(null, Real) and np.isfinite(null)):
        raise InputError("Give an endogenous variable, and one finite number as the null.")
    options = DesignOptions(
        sample_weight=sample_weight,
        fixed_effects=fixed_effects,
        bend_controls=bend_controls,
        endogenous=endogenous,
        null_effect=float(null),
    )
    with rewording(NOUNS):
        design = make_design(
            y,
            instruments,
            controls,
            intercept=intercept,
            clusters=clusters,
            options=options,
            progress=part(progress, 0, 0.05),
        )
    testing = part(progress, 0.05, 0.15)
    test = run_max_test(design, "inverse_se", CORRECTED, n_resamples, seed, testing)
    if dependence := serial_correlation(design) or short_panel(design):
        test = test.with_remarks((*test.remarks, dependence.note))
    return beyond_the_null(design, test, n_resamples, seed, part(progress, 0.15, 1))


def beyond_the_null(
    design: Design, test: MaxTestResult, n_resamples: int, seed: int, progress: Progress = None
) -> InstrumentResult:
    """From the corrected test of one effect to all the others, and the two stages."""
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
    notes: list[Note] = [note.reworded(NOUNS) for note in test.remarks]
    return InstrumentResult(
        test.statistic,
        test.pvalue,
        test.pvalue_error,
        test.n_obs,
        test.n_candidates,
        first_stage,
        _two_stage(design, outcome, endogenous),
        sentences(notes),
        curve,
    )


def _two_stage(design: Design, outcome: np.ndarray, endogenous: np.ndarray) -> TwoStage | None:
    covariates, rank = design.covariates, design.covariates.projection.rank
    if covariates.k >= covariates.n - rank or covariates.n * covariates.k**2 > _MOST_FOR_TWO_STAGES:
        return None
    instruments, _ = project_off(covariates.unit_residuals(slice(None)).T, False)
    left = instruments.residuals(endogenous)
    fitted = endogenous - left
    if min(norm(left), norm(fitted)) <= ABSORBED * norm(endogenous):
        return None
    estimate = fitted @ outcome / (fitted @ fitted)
    influence = fitted * (outcome - estimate * endogenous) / (fitted @ fitted)
    variance = Variance.of(covariates.dependence).of_sums(influence[None])
    variance *= design.model.controls.effects.small_sample_factor(covariates.dependence, rank, 1)
    freedom = covariates.n - rank - instruments.rank
    strength = fitted @ fitted / instruments.rank / (left @ left / freedom)
    return TwoStage(float(estimate), float(np.sqrt(variance[0])), float(strength))
