"""The designs that the comparison tests cover."""

from manyzeros.design.options import PHRASES, Features


def design_obstacle(test: str, features: Features) -> str | None:
    if not features.beyond_hill:
        return None
    return f"{test} here does not allow for {PHRASES[features.beyond_hill[0]]}. Use the max-test."
