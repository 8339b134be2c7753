"""This module chooses the fit that gives odds ratios beside fixed effects.

An effect fitted to each group of m rows inflates a log odds ratio by about 1/(m − 1), however many
groups there are. In general that is the effects' number over the rows that they leave free.
"""

from dataclasses import dataclass

import numpy as np

from manyzeros.design.controls.absorbing import TwoFactors
from manyzeros.design.families.conditional import ConditionalLikelihood
from manyzeros.design.families.family import Outcome
from manyzeros.design.model import Model
from manyzeros.frames import determines
from manyzeros.messages import Note, quoted

_NEGLIGIBLE = 0.01  # a bias that is not worth the conditional fit: groups of about 100 rows
_TOLERABLE = 0.05  # a bias that no fit can remove, beyond which no ratio is given: about 20 rows


def may_be_conditional(both: TwoFactors, weights: np.ndarray | None, n_levels: int) -> bool:
    """Say whether odds ratios may need the conditional likelihood, which absorbs only one effect.

    `n_levels` are those of all the fixed effects.
    """
    free = max(len(both.codes) - both.first.rank, 1)
    feasible = weights is None or determines(both.codes, weights)
    tolerable = (both.rank - both.first.rank) / free <= _TOLERABLE
    return feasible and tolerable and n_levels / free > _NEGLIGIBLE


@dataclass(frozen=True, eq=False)
class SmallGroups:
    """This marks a logistic model whose groups are so small that its usual estimates are biased."""

    model: Model
    groups: np.ndarray
    obstacle: str | None = None  # why the conditional fit cannot stand in either

    @classmethod
    def of(cls, model: Model, conditional: bool = False) -> "SmallGroups | None":
        """Return None if the ordinary fit will do. Part of a `conditional` model stays so."""
        controls, weights = model.controls, model.sample_weights
        if not model.features.family.binary or (groups := controls.factor) is None:
            return None
        # Further fixed effects are dummies among the controls, even in the conditional fit.
        further = (int(f.max()) for f in controls.effects.factors if not determines(groups, f))
        free = max(len(groups) - int(groups.max()) - 1, 1)
        remaining = min(sum(further), controls.projection.rank - int(groups.max()) - 1) / free
        bias = int(groups.max()) / free + remaining
        if weights is not None and not determines(groups, weights):
            obstacle = "needs one sampling weight for all the rows of a group"
            return cls(model, groups, obstacle) if bias > _TOLERABLE else None
        absorbs_two = isinstance(controls.projection.absorbed, TwoFactors)
        if remaining > _TOLERABLE or (absorbs_two and bias > _TOLERABLE):
            obstacle = "removes only one fixed effect, and the other levels are too many as well"
            return cls(model, groups, obstacle)
        wanted = conditional or bias > _NEGLIGIBLE
        return cls(model, groups) if wanted and not absorbs_two else None

    def likelihood(self, outcome: Outcome) -> ConditionalLikelihood:
        return ConditionalLikelihood(outcome.values, self.model.sample_weights, self.groups)

    @property
    def inflation(self) -> np.ndarray:
        """Return each row's ratio of conditional to ordinary information, m/(m − 1).

        At the null fit this is exact for pairs, and for any groups if there are no controls.
        """
        sizes = np.bincount(self.groups)[self.groups]
        return np.asarray(sizes / np.maximum(sizes - 1, 1))

    @property
    def note(self) -> Note:
        name, size = (
            str(self.model.controls.factor_name),
            len(self.groups) / (self.groups.max() + 1),
        )
        bias = (
            f"The groups of {quoted(name)} have about {size:,.0f} rows each, and fitting an effect "
            "to each would bias odds ratios away from 1."
        )
        if self.obstacle is None:
            text = f"{bias} They come from the conditional likelihood, given each group's events."
            return Note.remark("conditional_ratios", text, [name])
        text = (
            f"No odds ratios or coefficients are given. {bias} The conditional likelihood avoids "
            f"that, but {self.obstacle}. The test does not rest on them, and the sign of a "
            "candidate's statistic gives its direction."
        )
        return Note.remark("no_ratios", text, [name])
