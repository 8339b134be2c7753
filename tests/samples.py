"""Small data sets that several test files use."""

import numpy as np
import pandas as pd

AWKWARD_NAMES = (
    "=SUM(A1)",
    "<b>x</b>",
    "a_b%&#",
    "US$/CA$",
    'say "hi"\nagain',
    "![i](http://localhost/i.png) :smile:",
    "\\end{table} {x}^~",
    "''' + str(1/0) + '''",
    "größe α 収入",
)


def arrays(seed=0, n=40, k=12, p=2, effect=0.5):
    """Skewed candidates in mixed units, related to the controls, and heteroskedastic errors."""
    rng = np.random.default_rng(seed)
    controls = rng.standard_normal((n, p))
    candidates = rng.exponential(size=(n, k)) + 0.3 * controls.sum(axis=1, keepdims=True)
    noise = rng.standard_normal(n) * (0.5 + 0.5 * rng.random(n))
    y = 2 + controls.sum(axis=1) + effect * candidates[:, 0] + noise
    return y, candidates * rng.uniform(0.5, 2, k), controls


def frame(seed=0, n=80, k=20):
    """A clean table in which x3 matters for y, beyond the control z."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((n, k)), columns=[f"x{i}" for i in range(1, k + 1)])
    table.insert(0, "z", rng.standard_normal(n))
    table.insert(0, "y", table["z"] + table["x3"] + rng.standard_normal(n))
    return table.round(4)


def awkward_frame():
    """Every candidate has a name that some medium would interpret. The first two matter."""
    table = frame(k=len(AWKWARD_NAMES))
    table["y"] += 2 * table["x1"] + 2 * table["x2"] - table["x3"]
    return table.set_axis(["<i>y</i> $_$", "*z*", *AWKWARD_NAMES], axis="columns")


def panel(units=24, years=6):
    """States over years, with errors and candidates that persist within a state."""
    rng, n = np.random.default_rng(0), units * years
    state = np.repeat(np.arange(units), years)
    values = rng.standard_normal((n, 9)) + rng.standard_normal((units, 9))[state]
    table = pd.DataFrame(values, columns=["y", *(f"x{i}" for i in range(1, 9))]).round(4)
    return table.assign(state=state + 1, year=np.tile(np.arange(years), units) + 2001)


def csv(table):
    return table.to_csv(index=False).encode()
