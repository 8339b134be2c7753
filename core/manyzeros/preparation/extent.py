"""Check the limits on a whole chain of steps, before any of them runs."""

from collections import Counter
from collections.abc import Sequence

from manyzeros import limits
from manyzeros.messages import InputError
from manyzeros.preparation.steps import Step, switched_on

_LIMITS = {
    "steps": (limits.MAX_STEPS, "preparation steps"),
    "lags": (limits.MAX_LAGS, "lags and leads"),
    "scales": (limits.MAX_SCALES, "scales"),
    "values": (limits.MAX_LISTED_VALUES, "values listed in its steps"),
}


def check_extent(chain: Sequence[Step]) -> None:
    totals = Counter(steps=len(chain))
    for step in chain:
        totals.update(switched_on(step).sizes())
    for size, (limit, noun) in _LIMITS.items():
        if totals[size] > limit:
            raise InputError(
                f"The analysis has {totals[size]:,} {noun}, and the limit is {limit:,}. Use fewer."
            )
