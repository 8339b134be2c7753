"""Simulated false alarms: their running counts, and what a rate shows about a test."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaln, xlog1py, xlogy

from manyzeros.inference.methods import Method
from manyzeros.inference.pvalues import exact_rate
from manyzeros.messages import Note
from manyzeros.progress import Progress, part
from manyzeros.simulation.repeats import Experiment, Streams
from manyzeros.threads import SMALL_PRODUCT, in_parallel

Standing = Literal["too_many", "too_few", "unsure", "close"]
_WORST_FIRST: tuple[Standing, ...] = ("too_many", "too_few", "unsure", "close")
# As multiples of the level. The ranges overlap, so that enough samples always settle the matter.
_MISS_BELOW, _MISS_ABOVE = 0.8, 1.2
CLOSE_FROM, CLOSE_TO = 0.5, 1.6
_FALSE_ALARMS_TO_TELL = 150
_HALVINGS = 30
_SHORTEST_SHARED = 20_000_000  # multiplications; shorter tests are mostly Python's own work


class Cell(NamedTuple):
    """The counts for one method under one shape of outcome."""

    streams: Streams  # as they stand after the outcomes drawn
    drawn: int = 0
    tested: int = 0  # outcomes that were not refused
    alarms: int = 0
    finished: bool = False  # whether it stands at a count that was planned beforehand


@dataclass(frozen=True, eq=False)
class FalseAlarms:
    """The calibration check's counts so far, from which it can go on as if never paused."""

    alpha: float
    n_resamples: int
    seed: int
    planned: int = 0  # outcomes in each cell
    cells: Mapping[tuple[Method, str], Cell] = field(default_factory=dict)

    @property
    def drawn(self) -> dict[Method, int]:
        """The outcomes of each shape that each method has had."""
        return {method: cell.drawn for (method, _), cell in self.cells.items()}

    @property
    def n_samples(self) -> int:
        """The outcomes that every cell has had."""
        return min(self.drawn.values(), default=0)

    @property
    def complete(self) -> bool:
        return self.n_samples >= self.planned

    def short_of(self, n_samples: int) -> float:
        """Return the outcomes that a cell still needs, on average, to have this many."""
        counts = np.array(list(self.drawn.values()) or [0])
        return float(np.maximum(n_samples - counts, 0).mean())

    def continues(self, other: "FalseAlarms") -> bool:
        """Say whether the two count the same outcomes, given the same design and test."""
        settings = ((each.alpha, each.n_resamples, each.seed) for each in (self, other))
        return len(set(settings)) == 1

    def extended(
        self, experiments: Mapping[tuple[Method, str], Experiment], count: int, progress: Progress
    ) -> "FalseAlarms":
        """Return the counts after `count` more outcomes in the cell of each experiment."""

        def extend(name: tuple[Method, str], within: Progress = None) -> Cell:
            # A copy, so that cancelling half way leaves these counts fit to continue.
            cell = deepcopy(self.cells[name])
            pvalues, drawn = (
                experiments[name].pvalues(count, cell.streams, within),
                cell.drawn + count,
            )
            tested, alarms = (
                cell.tested + len(pvalues),
                cell.alarms + int(np.sum(pvalues <= self.alpha)),
            )
            return Cell(cell.streams, drawn, tested, alarms, drawn == self.planned)

        size, total = max(each.multiplications for each in experiments.values()), len(experiments)
        if _SHORTEST_SHARED <= size < SMALL_PRODUCT:
            # Tests too small to use several threads each can still run side by side.
            cells = in_parallel(extend, experiments, size, progress)
        else:
            cells = [
                extend(name, part(progress, done / total, (done + 1) / total))
                for done, name in enumerate(experiments)
            ]
        return replace(self, cells={**self.cells, **dict(zip(experiments, cells, strict=True))})

    def rates(self) -> pd.DataFrame:
        """Return each begun cell's rate. Until it ends, its interval is a confidence sequence."""
        rows = []
        for (method, shape), cell in self.cells.items():
            if cell.drawn:
                rate = exact_rate(cell.alarms, cell.tested)
                if not cell.finished:
                    hits, tested = np.array([[cell.alarms], [cell.tested]])
                    rate["lower"], rate["upper"] = confidence_sequence(hits, tested, self.alpha)[
                        :, 0
                    ]
                rows.append({"method": method, "errors": shape, **rate})
        return pd.DataFrame(rows)

    @property
    def remarks(self) -> list[Note]:
        return [
            Note.remark(
                "refused_samples",
                f"The model had no finite fit to {refused:,} of the {cell.drawn:,} outcomes "
                f"({shape}). They would be refused, so the rate is among the others.",
            )
            for (_, shape), cell in self.cells.items()
            if (refused := cell.drawn - cell.tested)
        ]


def confidence_sequence(hits: np.ndarray, counts: np.ndarray, alpha: float) -> np.ndarray:
    """Return bounds on a rate which with 95% chance hold at every count at once.

    An exact interval that is looked at after every outcome soon cries wolf. These keep the rates
    whose likelihood is at least a twentieth of a beta mixture's, as Ville's inequality allows.
    The mixture only decides where they are tightest: near the level.
    """
    misses, prior = counts - hits, 0.5 / alpha
    least = betaln(1 + hits, prior + misses) - betaln(1, prior) + np.log(0.05)
    inside, outside = np.tile(hits / counts, (2, 1)), np.array([[0.0], [1.0]])
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        kept = xlogy(hits, middle) + xlog1py(misses, -middle) >= least
        inside, outside = np.where(kept, middle, inside), np.where(kept, outside, middle)
    return outside


def standing(lower: float, upper: float, alpha: float) -> Standing:
    """Judge a false-alarm rate against the level, by the whole of its interval."""
    if lower > _MISS_ABOVE * alpha:
        return "too_many"
    if upper < _MISS_BELOW * alpha:
        return "too_few"
    if lower >= CLOSE_FROM * alpha and upper <= CLOSE_TO * alpha:
        return "close"
    return "unsure"


def samples_to_tell(alpha: float) -> int:
    """Return enough samples that no rate is unsure: its interval fits the ranges' overlap."""
    return 1000 * ceil(_FALSE_ALARMS_TO_TELL / alpha / 1000)


def standings(rates: pd.DataFrame, alpha: float) -> list[Standing]:
    """Judge each row of a table by its `lower` and `upper`."""
    intervals = zip(rates["lower"], rates["upper"], strict=True)
    return [standing(lower, upper, alpha) for lower, upper in intervals]


def worst(found: Iterable[Standing]) -> Standing:
    return min(found, key=_WORST_FIRST.index)
