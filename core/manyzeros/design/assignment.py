"""A treatment as columns among the controls, and what the others predict of it."""

import numpy as np
from scipy.special import betainc

from manyzeros.design.account import Account
from manyzeros.design.options import Features
from manyzeros.design.projection import Projection, project_off
from manyzeros.messages import quoted

_BY_CHANCE = 1e-3


def treatment_columns(treatment: np.ndarray, account: Account) -> tuple[np.ndarray, list[str]]:
    """Itself, or a dummy for each arm with the reference last: (columns, n)."""
    name, arms = str(account.facts.treatment), account.facts.arms
    if not arms:
        return treatment[None], [name]
    codes = np.roll(np.arange(len(arms)), -1)
    return (treatment == codes[:, None]).astype(float), [f"{name}={arms[code]}" for code in codes]


def propensities(
    treatment: np.ndarray, projection: Projection, features: Features, account: Account
) -> np.ndarray | None:
    """The fit of each of `treatment_columns` on the controls, unless assignment looks even.

    Where the share treated differs between strata, a candidate whose own slope differs too would
    pass for a varying effect. Its product with the treatment less this fit does not.
    """
    if not (features.fixed_effects or _is_predicted(treatment, projection)):
        return None
    unit_residuals, lengths, _ = projection.directions(treatment)
    # An arm that the controls imply has nothing left, so it is multiplied as it stands.
    if not lengths.any():
        return None
    fitted = treatment - projection.unweigh(unit_residuals * lengths[:, None])
    account.facts.centred_treatment = True
    name = str(account.facts.treatment)
    text = (
        f"Candidates are multiplied by {quoted(name)} less its fit on the controls and fixed "
        "effects, so that uneven shares treated cannot pass for an effect that varies."
    )
    account.remark("centred_treatment", text, [name])
    return np.where(lengths[:, None] > 0, fitted, 0.0)


def _is_predicted(treatment: np.ndarray, projection: Projection) -> bool:
    count, freedom = projection.rank - 1, projection.n - projection.rank
    if count < 1 or freedom < 1 or not projection.intercept:
        return False
    mean_only, _ = project_off(np.empty((projection.n, 0)), True, None, projection.row_scale)
    after, before = (each.directions(treatment)[1] for each in (projection, mean_only))
    left = float(np.min((after[before > 0] / before[before > 0]) ** 2, initial=1.0))
    return bool(betainc(freedom / 2, count / 2, min(left, 1.0)) < _BY_CHANCE)
