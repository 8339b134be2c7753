"""The calibration check's counts so far, from which it can go on as if it had never paused."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaln, xlog1py, xlogy

from manyzeros.inference.methods import Method
from manyzeros.inference.pvalues import exact_rate
from manyzeros.messages import Note
from manyzeros.progress import Progress, part
from manyzeros.simulation.repeats import Streams, Trial, next_pvalues

_HALVINGS = 30


class Cell(NamedTuple):
    """One method under one shape of outcome."""

    alarms: int
    tested: int  # outcomes that were not refused
    streams: Streams  # as they stand after them


@dataclass(frozen=True, eq=False)
class FalseAlarms:
    alpha: float
    n_resamples: int
    seed: int
    n_samples: int = 0  # outcomes so far, in each cell
    planned: int = 0
    cells: Mapping[tuple[Method, str], Cell] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        return self.n_samples == self.planned

    def continues(self, other: "FalseAlarms") -> bool:
        """Whether the two count the same sequence of outcomes, given the same design and test."""
        settings = ((each.alpha, each.n_resamples, each.seed) for each in (self, other))
        return len(set(settings)) == 1

    def extended(
        self,
        trials: Mapping[tuple[Method, str], Trial],
        count: int,
        multiplications: int,
        progress: Progress,
    ) -> "FalseAlarms":
        cells = {}
        for done, (name, trial) in enumerate(trials.items()):
            # A copy, so that cancelling half way leaves these counts fit to continue.
            cell = deepcopy(self.cells.get(name)) or Cell(0, 0, Streams.of(self.seed))
            within = part(progress, done / len(trials), (done + 1) / len(trials))
            pvalues = next_pvalues(trial, cell.streams, count, multiplications, within)
            alarms = int(np.sum(pvalues <= self.alpha))
            cells[name] = Cell(cell.alarms + alarms, cell.tested + len(pvalues), cell.streams)
        return replace(self, n_samples=self.n_samples + count, cells=cells)

    def rates(self) -> pd.DataFrame:
        """As `CalibrationResult.tidy`. Until the end, intervals allow for being watched."""
        rows = [
            {"method": method, "errors": shape, **exact_rate(cell.alarms, cell.tested)}
            for (method, shape), cell in self.cells.items()
        ]
        rates = pd.DataFrame(rows)
        if not self.complete:
            alarms, tested = np.array([cell[:2] for cell in self.cells.values()]).T
            rates["lower"], rates["upper"] = confidence_sequence(alarms, tested, self.alpha)
        return rates

    @property
    def remarks(self) -> list[Note]:
        return [
            Note.remark(
                "refused_samples",
                f"The model had no finite fit to {refused:,} of the {self.n_samples:,} outcomes "
                f"({shape}). They would be refused, so the rate is among the others.",
            )
            for (_, shape), cell in self.cells.items()
            if (refused := self.n_samples - cell.tested)
        ]


def confidence_sequence(hits: np.ndarray, counts: np.ndarray, alpha: float) -> np.ndarray:
    """Lower and upper bounds on a rate, which with 95% chance hold at every count at once.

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
