"""A doubt about a result, with what would settle it."""

from dataclasses import dataclass
from typing import Any, Literal

from scipy.special import betaincc

from manyzeros.design.design import Design
from manyzeros.messages import Note

Remedy = Literal[
    "drop_row",  # value: the row's label
    "inverse_se",
    "min_count",  # the count
    "exclude",  # the candidates' names
    "corrected",
    "blocks",  # their length
    "cluster",  # the column
    "time_series",
    "one_period_outcome",  # the horizon to set once the outcome is no longer a sum
    "survival",  # the event column
    "sample_weight",  # the column
    "family",  # the family
    "main_effects",
]

# Nothing is flagged that normal data would produce more often than this.
_BY_CHANCE = 1e-3


@dataclass(frozen=True)
class Finding:
    note: Note
    remedy: Remedy | None
    value: Any = None

    @property
    def text(self) -> str:
        return self.note.text


def beyond_chance(design: Design, squared_share: float, tries: int) -> bool:
    """Whether the best of so many directions would rarely hold this share of the residuals."""
    freedom = design.covariates.n - design.covariates.projection.rank
    return bool(tries * betaincc(0.5, (freedom - 1) / 2, min(squared_share, 1.0)) < _BY_CHANCE)
