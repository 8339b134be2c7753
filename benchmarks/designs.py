"""False-alarm rates at a nominal 5%, and power, for the designs beyond Hill's.

python -m benchmarks.designs treatment adjusted weights effects logistic poisson cox series horizon
python -m benchmarks.designs linear-with logistic-with poisson-with cox-with two-way
python -m benchmarks.designs own-rows classes arms curves
python -m benchmarks.designs --real DATA.csv --real-series MACRO.csv

Whatever a setting leaves unsaid is the default. `--settings WORDS` runs only the rows so labelled.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy as np

import manyzeros as mz
from benchmarks.calibration import ALPHA, CANDIDATES, DRAWS, shaped
from benchmarks.common import Row, asked_text, show
from benchmarks.composed_worlds import COMPOSED
from benchmarks.shortcut import is_asked, model_of, usable
from benchmarks.term_worlds import TERMS
from benchmarks.worlds import REAL_SERIES, SETTINGS, Setting
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.resampling.bootstrap import bootstrap_pieces
from manyzeros.simulation.repeats import refit
from manyzeros.simulation.scenarios import correlated_columns

GRID = SETTINGS | COMPOSED | TERMS
K, MOST_ROWS, STRENGTH = 100, 300, 5.0
MATRICES = 200  # over which a cell's samples are spread, unless each sample needs its own
AUDITED = 20  # one in this many runs that do not reject is looked over for doubts


def matrix(setting: Setting, kind: str | np.ndarray, rng: np.random.Generator) -> tuple:
    """Candidates, and clusters that they share half their variance within."""
    if not isinstance(kind, str):
        return kind[:, rng.permutation(kind.shape[1])[:K]], None
    latent, groups = correlated_columns(setting.n, K, 0.3, rng), None
    if setting.clusters:
        groups = np.arange(setting.n) * setting.clusters // setting.n
        latent = (latent + correlated_columns(setting.clusters, K, 0.3, rng)[groups]) / np.sqrt(2)
    return shaped(latent, kind), groups


class Rates(NamedTuple):
    rejected: float  # of the runs that were not asked a question
    asked: float


def rates(
    setting: Setting, kind: str | np.ndarray, strength: float, samples: int, seed: int
) -> Rates:
    """Among `samples` outcomes that the test accepts, spread over many candidate matrices.

    Looking for doubts takes ten times as long as the test. So it is done for every false alarm,
    and for a sample of the other runs. Power takes no account of doubts.
    """
    rng, done = np.random.default_rng(seed), 0
    alarms, others = [], []  # whether each was asked
    while done < samples:
        world = setting.build(rng, *matrix(setting, kind, rng), strength)
        model = model_of(world)
        positions = usable(model)
        count = 1 if world.single_use else max(samples // MATRICES, 1)
        for _ in range(min(count, samples - done)):
            outcome = world.outcome(rng)
            if not (refitted := refit(model, outcome, positions)):
                continue
            rejects = (
                bootstrap_pieces(refitted, "inverse_se", CORRECTED, DRAWS, rng).pvalue <= ALPHA
            )
            # Where questions are common, the runs that are left are too few to sample.
            common = sum(others) > max(2, len(others) / 10)
            if rejects or common or (done - len(alarms)) % AUDITED == 0:
                asked = not strength and is_asked(world, outcome, refitted)
                (alarms if rejects else others).append(asked)
            done += 1
    quiet = (samples - len(alarms)) * (1 - np.mean(others or [0]))
    false = alarms.count(False)
    return Rates(false / (false + quiet) if false else 0.0, 1 - (false + quiet) / samples)


def cell(setting: Setting, name: str, kind: str | np.ndarray, samples: int) -> str:
    seed = crc32(f"{setting.label} {setting.n} {name}".encode())
    size, asked = rates(setting, kind, 0.0, samples, seed)
    power = rates(setting, kind, STRENGTH, samples // 10, seed).rejected
    return asked_text(size, asked, f" ({power:.2f})")


def real_matrix(path: str) -> np.ndarray:
    """The last rows of a file's numeric columns, without those that have gaps or are constant."""
    table = mz.read_table(path).data.select_dtypes("number")
    table = table.tail(MOST_ROWS).dropna(axis="columns")
    return table.loc[:, table.nunique() > 1].to_numpy(dtype=float)


def synthetic_rows(design: str, settings: list[Setting], samples: int) -> Iterator[Row]:
    kinds = CANDIDATES[:1] if design in ("series", "horizon") else CANDIDATES
    for setting in settings:
        cells = [cell(setting, kind, kind, samples) for kind in kinds]
        yield [design, setting.label, setting.n, *cells]


def real_rows(
    design: str, settings: list[Setting], matrices: dict[str, np.ndarray], samples: int
) -> Iterator[Row]:
    for setting in settings:
        yield [design, setting.label, *(cell(setting, *each, samples) for each in matrices.items())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", help=", ".join(GRID))
    parser.add_argument("--real", nargs="+", default=[], help="tables to use as candidates")
    parser.add_argument("--real-series", nargs="+", default=[], help="the same, in time order")
    parser.add_argument("--settings", nargs="+", default=[""], help="words in a row's label")
    parser.add_argument("--samples", type=int, default=2000)
    arguments = parser.parse_args()
    samples = arguments.samples

    def wanted(settings: list[Setting]) -> list[Setting]:
        return [s for s in settings if any(word in s.label for word in arguments.settings)]

    print("Each cell is the false-alarm rate, and the power in brackets.\n")
    for design in arguments.designs:
        kinds = CANDIDATES[:1] if design in ("series", "horizon") else CANDIDATES
        show(
            ["design", "setting", "n", *kinds],
            synthetic_rows(design, wanted(GRID[design]), samples),
        )
    if matrices := {Path(path).stem: real_matrix(path) for path in arguments.real}:
        chosen = {
            name: [s for s in wanted(each) if s.on_real_data] for name, each in SETTINGS.items()
        }
        rows = (row for each in chosen.items() for row in real_rows(*each, matrices, samples))
        show(["design", "setting", *matrices], rows)
    if matrices := {Path(path).stem: real_matrix(path) for path in arguments.real_series}:
        show(["design", "setting", *matrices], real_rows("series", REAL_SERIES, matrices, samples))


if __name__ == "__main__":
    main()
