"""The rejection rates that the paper prints, in its two tables."""

from manyzeros.simulation.scenarios import Alternative, Effect, Scenario
from manyzeros.simulation.study import LEVELS

PRINTED_ALTERNATIVES: tuple[Alternative, ...] = ("null", "one", "ramp", "ten")
# Rejections per thousand by n, k and test: at each of the levels, for each alternative in turn.
PRINTED = {
    (100, 35, "lasso max"): "14 54 108 12 48 92 16 60 116 16 48 92",
    (100, 35, "lasso max-t"): "14 32 82 16 56 84 8 36 88 12 36 76",
    (100, 35, "max (wild)"): "10 42 116 923 981 993 1000 1000 1000 934 988 993",
    (100, 35, "max-t (wild)"): "7 58 111 946 986 994 1000 1000 1000 954 989 993",
    (100, 35, "wald (fixed variance)"): "0 0 18 2 113 341 542 982 998 3 101 307",
    (100, 200, "lasso max"): "0 22 68 20 44 100 188 436 596 0 36 84",
    (100, 200, "lasso max-t"): "4 44 90 132 188 220 380 536 584 0 8 16",
    (100, 200, "max (wild)"): "13 53 103 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (100, 200, "max-t (wild)"): "13 61 117 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (100, 482, "lasso max"): "21 78 176 36 180 332 468 748 864 20 72 120",
    (100, 482, "lasso max-t"): "28 84 196 804 900 904 503 810 900 16 24 28",
    (100, 482, "max (wild)"): "8 55 96 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (100, 482, "max-t (wild)"): "12 59 112 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (250, 35, "max (wild)"): "10 56 106 1000 1000 1000 1000 1000 1000 998 1000 1000",
    (250, 35, "max-t (wild)"): "12 55 106 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (250, 35, "wald (fixed variance)"): "0 15 66 961 996 1000 1000 1000 1000 730 944 980",
    (250, 1144, "max (wild)"): "12 58 112 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (250, 1144, "max-t (wild)"): "15 61 116 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (250, 1250, "max (wild)"): "7 46 95 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (250, 1250, "max-t (wild)"): "9 57 97 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (500, 35, "max (wild)"): "12 53 105 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (500, 35, "max-t (wild)"): "12 51 107 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (500, 35, "wald (fixed variance)"): "3 43 76 998 1000 1000 1000 1000 1000 1000 1000 1000",
    (500, 2381, "max (wild)"): "11 55 103 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (500, 2381, "max-t (wild)"): "9 54 111 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (500, 2500, "max (wild)"): "7 52 103 1000 1000 1000 1000 1000 1000 1000 1000 1000",
    (500, 2500, "max-t (wild)"): "9 54 111 1000 1000 1000 1000 1000 1000 1000 1000 1000",
}


def printed_rate(scenario: Scenario, effect: Effect, test: str, alpha: float) -> float | None:
    """Return the paper's rate, or None unless this is exactly one of its cells."""
    rates = PRINTED.get((scenario.n, scenario.k, test))
    as_stated = effect.alternative == "null" or effect.multiplier == 1
    own_design = scenario == Scenario(scenario.n, scenario.k) and alpha in LEVELS
    if not (rates and own_design and as_stated and effect.alternative in PRINTED_ALTERNATIVES):
        return None
    column = len(LEVELS) * PRINTED_ALTERNATIVES.index(effect.alternative) + LEVELS.index(alpha)
    return int(rates.split()[column]) / 1000
