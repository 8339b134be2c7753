"""How much a chain of steps may ask for. It is checked before any of them runs."""

from collections.abc import Sequence

from manyzeros import limits
from manyzeros.data.preparation import steps
from manyzeros.messages import InputError


def check_extent(chain: Sequence[steps.Step]) -> None:
    _check(len(chain), limits.MAX_STEPS, "preparation steps")
    every = list(map(steps.switched_on, chain))
    lags = sum(len(step.lags) for step in every if isinstance(step, steps.Shift))
    _check(lags, limits.MAX_LAGS, "lags and leads")
    scales = sum(len(step.scales) for step in every if isinstance(step, steps.Scores))
    _check(scales, limits.MAX_SCALES, "scales")
    values = sum(len(step.values) for step in every if isinstance(step, steps.Filter))
    values += sum(len(step.changes) for step in every if isinstance(step, steps.Recode))
    values += sum(len(step.stems) for step in every if isinstance(step, steps.Lengthen))
    _check(values, limits.MAX_LISTED_VALUES, "values listed in its steps")


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"The analysis has {count:,} {what}, and the limit is {limit:,}. Use fewer."
        )
