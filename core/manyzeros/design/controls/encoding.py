"""This module encodes the controls, fixed effects and treatment, and absorbs large factors."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import betainc

from manyzeros.data.encoding import encode, reference_notes
from manyzeros.data.kinds import as_category
from manyzeros.design.candidates.splines import control_spline_basis, extra_knot_basis
from manyzeros.design.controls.absorbing import Absorbed, GroupMeans, TwoFactors
from manyzeros.design.controls.matrix import Controls, FixedEffects
from manyzeros.design.controls.projection import SPARE_ROWS, Projection, project_off
from manyzeros.design.dependence.structures import combined_codes
from manyzeros.design.families.small_groups import may_be_conditional
from manyzeros.design.log import DesignLog
from manyzeros.design.options import Features
from manyzeros.frames import determines, numeric_mask
from manyzeros.limits import MAX_CONDITIONAL_WORK, MAX_CONTROLS, MAX_SECOND_FACTOR
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.progress import Progress

_MANY_LEVELS = 50  # beyond which a categorical control is absorbed, as a fixed effect is
LARGE_SECOND_FACTOR = 100  # levels


def controls_of(
    frames: Mapping[str, pd.DataFrame],
    rows: np.ndarray,
    treatment: np.ndarray | None,
    weights: np.ndarray | None,
    features: Features,
    log: DesignLog,
    progress: Progress = None,
) -> Controls:
    """Encode the controls on the rows in use, and leave out those that are redundant."""
    frame, effects = _controls_and_effects(frames, rows)
    categories = {
        name: frame[name].cat.codes.to_numpy(dtype=np.int64)
        for name in frame.columns[~numeric_mask(frame)]
    }
    levels = {name: int(codes.max()) + 1 for name, codes in categories.items()}
    log.facts.fixed_effects = {name: levels[name] for name in effects}
    absorbed = _factors_to_absorb(levels, effects, features)
    factor: Absorbed | None = None
    factor_name = " × ".join(absorbed) or None
    if factor_name is not None:
        factor = GroupMeans(combined_codes([categories[name] for name in absorbed]))
        log.facts.absorbed = factor_name, factor.rank
        if second := _second_factor(levels, effects, factor_name, features):
            both = TwoFactors(factor, GroupMeans(categories[second]))
            n_levels = sum(log.facts.fixed_effects.values())
            if features.family.binary and may_be_conditional(both, weights, n_levels):
                _check_conditional_work(second, levels[second], len(frame))
            else:
                factor, absorbed = both.solved(weights, progress), [factor_name, second]
        frame = frame.drop(columns=absorbed)
    _check_width(frame, levels)

    encoded = encode(frame, what="controls")
    values, names = encoded.values.astype(float), encoded.names
    is_effect = frame.columns.isin(effects)[encoded.sources]
    n_given = len(names)
    if features.bends_controls:
        values, names = _with_splines(values, names, log)
    is_effect = np.append(is_effect, np.zeros(len(names) - n_given, dtype=bool))
    projection, redundant = project_off(values, features.intercept, factor)
    fitted = None
    if treatment is not None:
        # Weights may be there to even the assignment out.
        assigned = projection
        if weights is not None:
            assigned, _ = project_off(values, features.intercept, factor, np.sqrt(weights))
        columns, labels = treatment_columns(treatment, log)
        if (fitted := propensities(columns, assigned, features, log)) is not None:
            fitted = np.roll(fitted, 1, axis=0)  # into the order of the arms' codes
        # The controls imply one arm's dummy, or more. Which is left out changes no fit.
        for column, label in zip(columns, labels, strict=True):
            if projection.directions(column[None])[1][0]:
                values, names = np.column_stack([values, column]), names.append(pd.Index([label]))
                redundant, is_effect = np.append(redundant, False), np.append(is_effect, False)
                projection, _ = project_off(values[:, ~redundant], features.intercept, factor)
    spent = len(names) + (features.intercept if factor is None else factor.rank)
    if rows.sum() < projection.rank + SPARE_ROWS + features.treatment:
        cause = f" {listed(categories)} became dummies." if categories else ""
        raise InputError(
            f"Too few rows: {rows.sum():,} remain for "
            f"{counted(spent - projection.intercept, 'control')}, and at least "
            f"{spent + SPARE_ROWS + features.treatment:,} are needed.{cause} "
            "Use fewer controls or more rows."
        )

    references = {name: level for name, level in encoded.references.items() if name not in effects}
    log.remarks += reference_notes(references)
    fixed = FixedEffects()
    if factor is not None and features.family.stratified:
        fixed = FixedEffects([factor.codes], factor.rank)
        text = (
            f"The model is stratified by {listed(effects, None)}: each of the {fixed.rank:,} "
            "strata has its own baseline hazard."
        )
        log.remark("strata", text, effects)
    else:
        if effects:
            own_factor = factor if factor_name in effects else None
            alone, _ = project_off(values[:, is_effect], True, own_factor)
            fixed = FixedEffects([categories[name] for name in effects], alone.rank)
        _note_effects(categories, effects, factor_name, fixed, features, log)
    if (dropped := redundant & ~is_effect).any():
        text = (
            f"Left out {counted(dropped.sum(), 'redundant control')} (constant, or implied by "
            f"the others): {listed(names[dropped], None)}."
        )
        log.remark("redundant_controls", text, names[dropped])
    return Controls(
        values[:, ~redundant], names[~redundant], projection, categories, fixed, factor_name, fitted
    )


def _controls_and_effects(
    frames: Mapping[str, pd.DataFrame], rows: np.ndarray
) -> tuple[pd.DataFrame, list[str]]:
    """Join the controls and fixed effects on the rows in use, with text as categories."""
    nothing = pd.DataFrame(index=range(len(rows)))
    frame, effects = (
        frames.get(role, nothing)[rows].reset_index(drop=True)
        for role in ("controls", "fixed_effects")
    )
    for name in frame.columns.intersection(effects.columns):
        # A shared label proves nothing: two unnamed frames both have a column 0.
        if determines(effects[name], frame[name]):
            frame = frame.drop(columns=name)
        else:
            frame = frame.rename(columns={name: f"{name} (control)"})
    for position in np.flatnonzero(~numeric_mask(frame)).tolist():
        frame.isetitem(position, as_category(frame.iloc[:, position]).array)
    for name in effects.columns:
        frame[name] = as_category(effects[name])
    return frame, effects.columns.tolist()


def _with_splines(
    values: np.ndarray, names: pd.Index, log: DesignLog
) -> tuple[np.ndarray, pd.Index]:
    """Append each control's spline terms, as many as its distinct values can support."""
    counts = np.array([len(np.unique(column)) for column in values.T], dtype=int)
    log.facts.bent_controls = bent = tuple(names[counts > 2])
    if not bent:
        return values, names
    text = f"The controls are nonlinear: {listed(bent, None)} entered as a spline and a square."
    log.remark("bent_controls", text, bent)
    counts, bending = counts[counts > 2], values[:, names.isin(bent)].T
    for number, (piece, columns) in enumerate(control_spline_basis(bending).items()):
        room = np.flatnonzero(counts > 2 + number)
        values = np.hstack([values, columns[room].T])
        names = names.append(pd.Index([f"{bent[place]} ({piece})" for place in room]))
    roomy, pieces = extra_knot_basis(bending)
    log.facts.finely_bent = finer = tuple(compress(bent, roomy))
    for piece, columns in zip(("low", "middle", "high"), pieces, strict=True):
        values = np.hstack([values, columns.T])
        names = names.append(pd.Index([f"{name} ({piece} bend)" for name in finer], dtype=str))
    return values, names


def _factors_to_absorb(
    levels: Mapping[str, int], effects: list[str], features: Features
) -> list[str]:
    """Choose the factor to demean by. Several names mean the combinations of their levels."""
    if features.family.stratified:
        return effects
    if not levels or features.time_series or features.family.ordered:
        return []
    largest = max(levels, key=levels.__getitem__)
    # Group means bring an intercept with them.
    if features.fixed_effects or (features.intercept and levels[largest] > _MANY_LEVELS):
        return [largest]
    return []


def _second_factor(
    levels: Mapping[str, int], effects: list[str], first: str, features: Features
) -> str | None:
    """Choose a second large fixed effect to absorb, if every fit has the same rows."""
    others = [name for name in effects if name != first and levels[name] > LARGE_SECOND_FACTOR]
    if not others or first not in effects or features.own_rows:
        return None
    second = max(others, key=levels.__getitem__)
    if levels[second] > MAX_SECOND_FACTOR:
        raise InputError(
            f"{quoted(second)} has {levels[second]:,} levels. One fixed effect may have any "
            f"number, and a second {MAX_SECOND_FACTOR:,}. Use a coarser one."
        )
    return second


def _check_conditional_work(name: str, n_levels: int, n_rows: int) -> None:
    if n_levels > (most := int(np.sqrt(MAX_CONDITIONAL_WORK / n_rows))):
        raise InputError(
            f"{quoted(name)} has {n_levels:,} levels. On {n_rows:,} rows, a logistic model with "
            f"small groups can have {most:,} in its second fixed effect. Use a coarser one, or the "
            "linear model."
        )


def _check_width(frame: pd.DataFrame, levels: Mapping[str, int]) -> None:
    width = sum(max(levels.get(name, 2) - 1, 1) for name in frame.columns.tolist())
    if width > MAX_CONTROLS:
        raise InputError(
            f"The controls make {width:,} columns, dummies included. The limit is "
            f"{MAX_CONTROLS:,}, besides one fixed effect of any size. "
            "Use fewer controls, or categories with fewer levels."
        )


def _note_effects(
    categories: Mapping[str, np.ndarray],
    effects: list[str],
    absorbed: str | None,
    fixed: FixedEffects,
    features: Features,
    log: DesignLog,
) -> None:
    names = effects if absorbed is None or absorbed in effects else [*effects, absorbed]
    if not names:
        return
    sizes = {name: np.bincount(categories[name]) for name in names}
    described = (f"{quoted(name)} ({counted(len(sizes[name]), 'level')})" for name in names)
    text = f"Fixed effects were removed for {', '.join(described)}."
    if effects and (alone := int((~fixed.informative).sum())):
        text += (
            f" They fit {counted(alone, 'row')} exactly, each alone in its level. Such rows move "
            "no estimate, and count as neither rows nor clusters in the standard errors."
        )
    if not features.intercept:
        text += " They include an intercept."
    log.remark("fixed_effects", text, names)


_ASSIGNMENT_LEVEL = 1e-3


def treatment_columns(treatment: np.ndarray, log: DesignLog) -> tuple[np.ndarray, list[str]]:
    """Return the treatment, or a dummy for each arm with the reference last, as (columns, n)."""
    name, arms = str(log.facts.treatment), log.facts.arms
    if not arms:
        return treatment[None], [name]
    codes = np.roll(np.arange(len(arms)), -1)
    return (treatment == codes[:, None]).astype(float), [f"{name}={arms[code]}" for code in codes]


def propensities(
    treatment: np.ndarray, projection: Projection, features: Features, log: DesignLog
) -> np.ndarray | None:
    """Fit each treatment column on the controls, or return None if assignment looks even.

    Where the share treated differs between strata, a candidate whose own slope differs too would
    pass for a varying effect. Its product with the treatment less this fit does not.
    """
    if not (features.fixed_effects or _depends_on_controls(treatment, projection)):
        return None
    partialled, lengths, _ = projection.directions(treatment)
    # An arm that the controls imply has nothing left, so it is multiplied as it stands.
    if not lengths.any():
        return None
    fitted = treatment - projection.unweigh(partialled * lengths[:, None])
    log.facts.centred_treatment = True
    name = str(log.facts.treatment)
    text = (
        f"Candidates are multiplied by {quoted(name)} less its fit on the controls and fixed "
        "effects, so that uneven shares treated cannot pass for an effect that varies."
    )
    log.remark("centred_treatment", text, [name])
    return np.where(lengths[:, None] > 0, fitted, 0.0)


def _depends_on_controls(treatment: np.ndarray, projection: Projection) -> bool:
    count, freedom = projection.rank - 1, projection.n - projection.rank
    if count < 1 or freedom < 1 or not projection.intercept:
        return False
    mean_only, _ = project_off(np.empty((projection.n, 0)), True, None, projection.row_scale)
    after, before = (each.directions(treatment)[1] for each in (projection, mean_only))
    left = float(np.min((after[before > 0] / before[before > 0]) ** 2, initial=1.0))
    return bool(betainc(freedom / 2, count / 2, min(left, 1.0)) < _ASSIGNMENT_LEVEL)
