"""A treatment as columns among the controls, and whether the others predict it."""

import numpy as np
from scipy.special import betainc

from manyzeros.design.account import Account
from manyzeros.design.options import Features
from manyzeros.design.projection import Projection, project_off
from manyzeros.messages import quoted

_PREDICTED_SHARE, _BY_CHANCE = 0.05, 1e-3


def treatment_columns(treatment: np.ndarray, account: Account) -> tuple[np.ndarray, list[str]]:
    """Itself, or a dummy for each arm with the reference last: (columns, n)."""
    name, arms = str(account.facts.treatment), account.facts.arms
    if not arms:
        return treatment[None], [name]
    codes = np.roll(np.arange(len(arms)), -1)
    return (treatment == codes[:, None]).astype(float), [f"{name}={arms[code]}" for code in codes]


def check_assignment(
    treatment: np.ndarray, projection: Projection, features: Features, account: Account
) -> None:
    """Warn if the controls and fixed effects clearly predict the treatment, or one of its arms."""
    count, freedom = projection.rank - 1, projection.n - projection.rank
    if count < 1 or freedom < 1 or not projection.intercept:
        return
    mean_only, _ = project_off(np.empty((projection.n, 0)), True, None, projection.row_scale)
    after, before = (each.directions(treatment)[1] for each in (projection, mean_only))
    left = float(np.min((after[before > 0] / before[before > 0]) ** 2, initial=1.0))
    explained = 1 - left * (projection.n - 1) / freedom  # the adjusted R²
    if explained >= _PREDICTED_SHARE and betainc(freedom / 2, count / 2, left) < _BY_CHANCE:
        weigh = ", or weight rows by the inverse of the chance of their own arm"
        weigh *= "sample_weight" in features.family.consumes
        text = (
            f"The treatment {quoted(account.facts.treatment)} is not assigned evenly: the controls "
            f"and fixed effects explain {explained:.0%} of its variation. If a candidate's own "
            "slope differs with them, that passes for a varying treatment effect. Test within "
            f"groups that share one rate of treatment{weigh}."
        )
        account.warn("uneven_assignment", text, [str(account.facts.treatment)])
