"""What the simulation of local power shows, and where it departs from the paper's theorem."""

from dataclasses import replace

import numpy as np

from manyzeros.reporting.text.lessons import tex, worked
from manyzeros.reporting.text.power import name_of_test
from manyzeros.reporting.text.wording import level_text, number
from manyzeros.simulation.local_alternatives import (
    CANDIDATES,
    LEVEL,
    ROWS,
    SAMPLES,
    WEIGHTINGS,
    Cell,
)
from manyzeros.simulation.populations import HEAVY_FREEDOM, Tails
from manyzeros.simulation.scenarios import BOUND

TAIL_NAMES: dict[Tails, str] = {"bounded": "Bounded", "normal": "Normal", "heavy": "Heavy-tailed"}
_LAWS: dict[Tails, str] = {
    "bounded": f"standard normal, truncated at ±{BOUND}",
    "normal": "standard normal",
    "heavy": f"Student's t with {HEAVY_FREEDOM} degrees of freedom, scaled to an s.d. of 1",
}
_TARGET, _NEARLY_ALL = 0.8, 0.97


def formula(cell: Cell, drift: float) -> str:
    """Write θ out in LaTeX, with the numbers in it."""
    theta, factors = tex(drift * cell.rate), (np.log(cell.k), cell.moment)
    logarithm, moment = worked(theta, lambda a, b: drift * np.sqrt(a * b / cell.n), *factors)
    inside = rf"\frac{{{logarithm} \times {moment}}}{{{cell.n}}}"
    return (
        r"\theta = c\,\sqrt{\frac{\ln(k)\,\mathcal{M}_n}{n}} = "
        rf"{drift:g}\,\sqrt{{{inside}}} = {theta}, \qquad "
        r"\mathcal{M}_n = E\Big[\max_{i \le k} |x_{i,t}|^4\Big]"
    )


def headline(cell: Cell, drift: float) -> str:
    theta = drift * cell.rate
    (other,) = (replace(cell, weights=each) for each in WEIGHTINGS if each != cell.weights)
    own, rival = (name_of_test(each.weights, "max") for each in (cell, other))
    return (
        f"In simulated data with θ = {number(theta)}, {own} rejects {cell.power(theta):.0%} of the "
        f"time, and {rival} {other.power(theta):.0%}."
    )


def by_rows(cell: Cell, drift: float) -> dict[str, list[str]]:
    """Set an effect that stays fixed beside one that shrinks at the paper's rate."""
    cells, theta = [replace(cell, n=n) for n in ROWS], drift * cell.rate
    return {
        "Rows n": [f"{n:,}" for n in ROWS],
        f"Power, θ fixed at {number(theta)}": [f"{each.power(theta):.0%}" for each in cells],
        **_local(cells, drift),
    }


def by_candidates(cell: Cell, drift: float) -> dict[str, list[str]]:
    cells = [replace(cell, k=k) for k in CANDIDATES]
    return {
        "Candidates k": [f"{k:,}" for k in CANDIDATES],
        "ln(k) × Mₙ": [f"{np.log(each.k):.1f} × {each.moment:.0f}" for each in cells],
        **_local(cells, drift),
    }


def _local(cells: list[Cell], drift: float) -> dict[str, list[str]]:
    return {
        "Local θ": [number(drift * each.rate) for each in cells],
        "Its power": [f"{each.power(drift * each.rate):.0%}" for each in cells],
    }


def departures(cell: Cell, drift: float) -> list[str]:
    """Say what the simulation gives where the theorem speaks only of a limit, or of a bound."""
    cells = [replace(cell, n=n) for n in ROWS]
    small, large = (each.power(drift * each.rate) for each in (cells[0], cells[-1]))
    found = [
        f"The theorem is a limit. At c = {drift:g}, the test rejects {small:.0%} of the time with "
        f"{ROWS[0]} rows, and {large:.0%} with {ROWS[-1]:,}."
    ]
    if cells[0].power(0.0) < LEVEL / 2:
        found[0] += f" With {ROWS[0]} rows and no effect, it rejects less often than its level."
    few, many = replace(cell, k=CANDIDATES[0]), replace(cell, k=CANDIDATES[-1])
    needed = many.curve.detectable(_TARGET) / few.curve.detectable(_TARGET)
    if np.isfinite(needed):
        found.append(
            f"The rate is enough, but not all of it is needed. From {few.k} to "
            f"{many.k:,} candidates the rate grows {many.rate / few.rate:.1f} times, and the θ "
            f"that has {_TARGET:.0%} power {needed:.1f} times."
        )
    if (ceiling := cells[0].power(np.inf)) < _NEARLY_ALL:
        found.append(
            f"With {ROWS[0]} rows, power does not rise to 1, but levels off near "
            f"{ceiling:.0%}: the draws resample residuals that contain the effect."
        )
    if cell.tails == "heavy":
        bound = (cell.n / np.log(cell.n) ** 2) ** (HEAVY_FREEDOM / 8)
        found.append(
            f"With only p < {HEAVY_FREEDOM} moments, the theorem needs k to grow more slowly than "
            f"(n/ln(n)²)^(p/8), which is below {np.ceil(bound):.0f} at n = {cell.n:,}. These "
            "designs have more candidates than that."
        )
    return found


def design(cell: Cell) -> str:
    return (
        f"Simulated, not from your data: Hill's test at {level_text(LEVEL)}, with one effect among "
        f"independent candidates that are {_LAWS[cell.tails]}. Errors are standard normal, and "
        f"there are no controls. Each curve has {SAMPLES:,} outcomes, and errs by a few points."
    )
