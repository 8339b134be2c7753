"""The designs that the comparison tests cover."""

from manyzeros.design.options import PHRASES, Features


def design_obstacle(test: str, features: Features) -> str | None:
    if not features.beyond_hill:
        whole = f"{test} fits all the candidates together, so it needs complete rows."
        return f"{whole} Choose those on Variables." if features.own_rows else None
    return f"{test} here does not allow for {PHRASES[features.beyond_hill[0]]}. Use the max-test."
