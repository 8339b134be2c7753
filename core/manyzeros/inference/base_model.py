"""The outcome's fit on the controls alone, and a treatment's effect within subgroups."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from manyzeros.design.candidates.pipeline import filtered
from manyzeros.design.candidates.sources import DenseSource
from manyzeros.design.controls.absorbing import GroupMeans, TwoFactors
from manyzeros.design.controls.matrix import FixedEffects
from manyzeros.design.controls.projection import project_off, unit_rows
from manyzeros.design.dependence.structures import Variance
from manyzeros.design.design import Design
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.families.likelihoods import LeastSquares, Likelihood
from manyzeros.design.families.ordinal import OrdinalLikelihood
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.design.families.small_groups import SmallGroups
from manyzeros.design.log import Facts
from manyzeros.design.model import Model
from manyzeros.design.options import Features
from manyzeros.inference.collapse import Collapse
from manyzeros.limits import check_probability
from manyzeros.messages import InputError

INTERCEPT = "Intercept"
FEWEST_IN_ARM = 5  # of a subgroup; with fewer, a robust error is far too small


class _Regression(NamedTuple):
    likelihood: Likelihood
    predictor: np.ndarray
    values: np.ndarray  # (n, p), none of them redundant
    names: pd.Index
    constant: float  # the intercept's column; zero if the model has none of its own


@dataclass(frozen=True, eq=False)
class BaseModel:
    """A design without its candidates. Nothing is fitted until a table is asked for."""

    model: Model
    observed: Outcome
    facts: Facts

    @classmethod
    def of(cls, design: Design, with_main_effects: bool = False) -> "BaseModel":
        model = design.model if with_main_effects else design.unadjusted
        bare = replace(model, source=DenseSource(np.empty((0, 0))), names=pd.Index([]))
        return cls(bare, design.observed, design.facts)

    def table(self, alpha: float = 0.05) -> pd.DataFrame:
        check_probability("alpha", alpha)
        if self.model.features.classes:
            raise InputError(
                "An outcome with three or more classes has a base model for each class. For one "
                "of them, test an outcome that says whether a row is in that class."
            )
        table = _fitted(self.model, self.observed, alpha)
        dummies = tuple(f"{name}=" for name in self.facts.fixed_effects)
        return table.loc[np.array([not name.startswith(dummies) for name in table.index], bool)]

    def within(self, sides: np.ndarray, alpha: float = 0.05) -> pd.DataFrame:
        """The treatment's effect where `sides` is 0, and where it is 1. Other rows are left out.

        One model gives both, so the controls' coefficients are common to them. An effect that the
        rows cannot give is NaN.
        """
        known = np.isin(sides, (0, 1))
        counts = pd.DataFrame({"n_obs": [int((sides == side).sum()) for side in (0, 1)]})
        columns = ["estimate", "lower", "upper"]
        try:
            model, observed = self.model, self.observed
            if not (known := model.informative(observed, known)).any():
                raise InputError("No row of the subgroups can inform the model.")
            if not known.all():
                model, observed = model.on_rows(known), observed.on_rows(known)
            model, usable = _split_treatment(model, str(self.facts.treatment), sides[known])
            effects = _fitted(model, observed, alpha)[columns].tail(2)
        except InputError:  # separation, or a subgroup with a single arm
            return counts.assign(**dict.fromkeys(columns, np.nan))
        effects = effects.reset_index(drop=True)
        return counts.join(effects[usable & effects["lower"].notna().to_numpy()])


def _split_treatment(model: Model, name: str, sides: np.ndarray) -> tuple[Model, np.ndarray]:
    """The last two controls become the treatment on each side. The mask says which has the rows."""
    controls, treatment = model.controls, model.treatment
    assert treatment is not None
    others = np.column_stack([controls.values[:, controls.names != name], sides])
    intercept, factor = controls.projection.intercept, controls.projection.absorbed
    values = others[:, ~project_off(others, intercept, factor)[1]]
    values = np.column_stack([values, treatment * (sides == 0), treatment * (sides == 1)])
    projection, redundant = project_off(values, intercept, factor)
    if redundant.any() or projection.rank >= projection.n:
        raise InputError("The treatment does not vary within a subgroup, beyond the controls.")
    names = pd.Index([f"column {place}" for place in range(values.shape[1])])
    split = replace(controls, values=values, names=names, projection=projection)
    usable = []
    for side in (0, 1):
        sizes = np.unique(treatment[sides == side], return_counts=True)[1]
        usable.append(sizes.sum() - sizes.max() >= FEWEST_IN_ARM)
    return replace(model, controls=split), np.array(usable)


def _regression(
    model: Model, observed: Outcome, fit: NullFit, small: SmallGroups | None
) -> _Regression:
    controls, family = model.controls, model.features.family
    own_intercept = controls.projection.intercept and controls.factor is None
    constant = float(own_intercept and not family.baseline)
    if isinstance(family, ScoreTest):
        assert fit.predictor is not None
        likelihood, predictor = family.likelihood(observed, model), fit.predictor
        if small is not None and not small.obstacle:
            likelihood = small.likelihood(observed)
            predictor = family.predictor(likelihood, controls)
        return _Regression(likelihood, predictor, controls.values, controls.names, constant)
    outcome, values, names = observed.values, fit.controls, controls.names
    if fit.taps is not None:
        horizon = model.features.horizon
        whitening = np.polydiv(fit.taps, np.ones(horizon))[0]
        outcome, constant = filtered(outcome[horizon - 1 :], whitening), constant * whitening.sum()
        if horizon > 1:
            names = names.append(pd.Index([f"{name} (sum of {horizon})" for name in names]))
        needed = ~project_off(values, controls.projection.intercept)[1]
        values, names = values[:, needed], names[needed]
    first = None if controls.factor is None else GroupMeans(controls.factor)
    squares = LeastSquares(outcome, model.sample_weights, first)
    predictor = outcome - fit.projection.unweigh(fit.residuals)
    return _Regression(squares, predictor, values, names, constant)


def _fitted(model: Model, observed: Outcome, alpha: float) -> pd.DataFrame:
    fit, controls, family = model.fit(observed), model.controls, model.features.family
    small = SmallGroups.of(model)
    likelihood, predictor, values, names, constant = _regression(model, observed, fit, small)
    n = len(predictor)
    # The fit is redone on orthonormal columns, which `to_terms` takes back to the user's own.
    absorbed = controls.projection.absorbed
    centring = project_off(np.empty((n, 0)), controls.projection.intercept, absorbed)[0]
    columns, triangle = np.linalg.qr(centring.residuals(values.T).T)
    to_terms = np.linalg.inv(triangle)
    if constant:
        columns = np.column_stack([np.full(n, n**-0.5), columns])
        first = np.append(n**-0.5, -values.mean(axis=0) @ to_terms) / constant
        to_terms = np.vstack([first, np.column_stack([np.zeros(len(names)), to_terms])])
        names = names.insert(0, INTERCEPT if INTERCEPT not in names else f"({INTERCEPT})")
    estimates = to_terms @ ((predictor - likelihood.offset) @ columns)

    weighted = fit.projection.weigh(columns.T)
    if fit.projection.absorbed is not None:
        weighted = fit.projection.absorbed.demean(weighted)
    if isinstance(fit.projection.absorbed, TwoFactors):
        columns = fit.projection.unweigh(weighted).T
    columns = likelihood.within_levels(predictor, columns)
    inverse = to_terms @ np.linalg.pinv(likelihood.information(predictor, columns), hermitian=True)
    classical = np.einsum("ij,ij->i", inverse, to_terms)
    dependence = model.sampling(n)
    robust = Variance.of(dependence).of_sums(inverse @ likelihood.row_scores(predictor, columns).T)
    # Strata drop out of a partial likelihood, and so cost nothing.
    effects, rank = FixedEffects(), len(names) + likelihood.n_profiled
    if absorbed is not None and not family.stratified:
        effects, rank = controls.effects, rank + absorbed.rank
    robust *= effects.small_sample_factor(dependence, rank, 0)[0]
    left = likelihood.residuals(predictor)
    errors = np.sqrt([robust, classical * (left @ left) / likelihood.variances(predictor).sum()])
    directions = to_terms @ np.linalg.pinv(weighted @ weighted.T, hermitian=True) @ weighted
    correction = controls.effects.small_sample_factor(dependence, fit.projection.rank, 0)
    rule = Collapse(fit.projection, dependence)
    robust[rule.found(unit_rows(directions, False)[0], [], correction, *errors)] = np.nan
    measures = {"n_obs": n, "log_likelihood": likelihood.log(predictor) + likelihood.constant()}
    freedom: int | None = None
    if family.linear:
        freedom = n - rank
        classical *= fit.residuals @ fit.residuals / freedom
        measures = {"n_obs": n, **_explained(likelihood.observed, fit, model, freedom)}
        if model.strata is not None:
            freedom = model.strata.freedom(dependence.groups)
        elif model.features.clustered:
            freedom = min(len(np.unique(effects.counted(d.groups))) for d in dependence.dimensions)
            freedom -= 1
    table = pd.DataFrame(
        {
            "estimate": estimates,
            "std_error": np.sqrt(robust if model.features.weighted else classical),
            "std_error_robust": np.sqrt(robust),
        },
        names.rename("term"),
    )
    table = _with_inference(table, table[error_column(model.features)], freedom, alpha)
    if family.ratio:
        with np.errstate(over="ignore"):
            ratios = np.exp(table[["estimate", "lower", "upper"]].to_numpy())
        table[["ratio", "ratio_lower", "ratio_upper"]] = ratios
    if small is not None:
        if small.obstacle:
            table.loc[:, :] = np.nan
        table.attrs[small.note.code] = small.note.text
    if isinstance(likelihood, OrdinalLikelihood):
        origin = np.mean(predictor - values @ estimates)  # the predictor where all controls are 0
        table.attrs["thresholds"] = tuple((likelihood.thresholds(predictor) - origin).tolist())
    table.attrs.update(measures)
    return table


def error_column(features: Features) -> str:
    """The error behind the p-values and intervals: as for the candidates' own ratios."""
    return "std_error_robust" if features.family.linear or features.robust_ratios else "std_error"


def _with_inference(
    table: pd.DataFrame, errors: pd.Series, freedom: int | None, alpha: float
) -> pd.DataFrame:
    estimates, tail = table["estimate"], 1 - alpha / 2
    scores = -(estimates / errors).abs()
    margins = errors * (ndtri(tail) if freedom is None else stdtrit(freedom, tail))
    pvalues = 2 * (ndtr(scores) if freedom is None else stdtr(freedom, scores))
    return table.assign(pvalue=pvalues, lower=estimates - margins, upper=estimates + margins)


def _explained(outcome: np.ndarray, fit: NullFit, model: Model, freedom: int) -> dict[str, float]:
    projection, left = fit.projection, float(fit.residuals @ fit.residuals)

    nothing = np.empty((projection.n, 0))
    mean_only, _ = project_off(nothing, projection.intercept, None, projection.row_scale)
    total = float(mean_only.directions(outcome[None])[1][0]) ** 2
    weight = 1.0 if model.sample_weights is None else float(model.sample_weights.mean())
    return {
        "r_squared": max(1 - left / total, 0.0),
        "residual_sd": float(np.sqrt(left / freedom / weight)),
    }
