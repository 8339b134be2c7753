"""False-alarm rates at a nominal 5%, and power, for the designs beyond Hill's.

python -m benchmarks.designs treatment adjusted weights effects logistic poisson cox series horizon
python -m benchmarks.designs linear-with logistic-with poisson-with cox-with two-way
python -m benchmarks.designs own-rows classes arms curves
python -m benchmarks.designs --real DATA.csv --real-series MACRO.csv
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd

import manyzeros as mz
from benchmarks.calibration import ALPHA, CANDIDATES, DRAWS, shaped
from benchmarks.common import Row, show
from benchmarks.composed_worlds import COMPOSED
from benchmarks.term_worlds import TERMS
from benchmarks.worlds import REAL_SERIES, SETTINGS, Setting, World
from manyzeros.design.controls import Controls
from manyzeros.design.fixed_effects import FixedEffects
from manyzeros.design.model import Model
from manyzeros.design.options import DesignOptions
from manyzeros.design.projection import project_off
from manyzeros.design.sources import DenseSource
from manyzeros.design.splines import control_bends
from manyzeros.inference.methods import CORRECTED
from manyzeros.simulation.repeats import pvalue_of, refit
from manyzeros.simulation.scenarios import correlated_columns

GRID = SETTINGS | COMPOSED | TERMS
K, MOST_ROWS, STRENGTH = 100, 300, 5.0
MATRICES = 200  # over which a cell's samples are spread, unless each sample needs its own


def matrix(setting: Setting, kind: str | np.ndarray, rng: np.random.Generator) -> tuple:
    """Candidates, and clusters that they share half their variance within."""
    if not isinstance(kind, str):
        return kind[:, rng.permutation(kind.shape[1])[:K]], None
    latent, groups = correlated_columns(setting.n, K, 0.3, rng), None
    if setting.clusters:
        groups = np.arange(setting.n) * setting.clusters // setting.n
        latent = (latent + correlated_columns(setting.clusters, K, 0.3, rng)[groups]) / np.sqrt(2)
    return shaped(latent, kind), groups


def model_of(world: World) -> Model:
    """What `make_design` would build, without the checks, which take longer than the test."""
    options = DesignOptions(**world.options)
    controls, factor, factors = world.controls, None, []
    if options.fixed_effects is not None:
        factor, *others = factors = list(np.atleast_2d(options.fixed_effects.T))
        controls = np.column_stack(
            [controls, *(np.eye(codes.max() + 1)[codes] for codes in others)]
        )
    if options.treatment is not None:
        arms = options.treatment[:, None] == np.unique(options.treatment)[1:]
        controls = np.column_stack([controls, arms])
    if options.bend_controls:
        controls = np.column_stack([controls, np.vstack([*control_bends(controls.T).values()]).T])
    projection, _ = project_off(controls, True, factor)
    features = options.features(world.clusters is not None, False, True)
    weights, names = options.sample_weight, pd.RangeIndex(controls.shape[1])
    return Model(
        features=replace(features, **world.features),
        source=DenseSource(world.candidates),
        names=pd.RangeIndex(world.candidates.shape[1]),
        fill_gaps=False,
        controls=Controls(controls, names, projection, {}, FixedEffects(factors)),
        clusters=world.clusters,
        treatment=options.treatment,
        sample_weights=None if weights is None else weights / weights.mean(),
        crossed_clusters=options.crossed_clusters,
        exposure=options.exposure,
    )


def rate(
    setting: Setting, kind: str | np.ndarray, strength: float, samples: int, seed: int
) -> float:
    """Among `samples` outcomes that the test accepts, spread over many candidate matrices."""
    rng, pvalues = np.random.default_rng(seed), []
    while len(pvalues) < samples:
        world = setting.build(rng, *matrix(setting, kind, rng), strength)
        model = model_of(world)
        count = 1 if world.single_use else max(samples // MATRICES, 1)
        for _ in range(min(count, samples - len(pvalues))):
            if refitted := refit(model, world.outcome(rng), np.arange(len(model.names))):
                pvalues.append(pvalue_of(refitted, CORRECTED, None, DRAWS, rng))
    return float(np.mean(np.array(pvalues) <= ALPHA))


def cell(setting: Setting, name: str, kind: str | np.ndarray, samples: int) -> str:
    seed = crc32(f"{setting.label} {setting.n} {name}".encode())
    size = rate(setting, kind, 0.0, samples, seed)
    power = rate(setting, kind, STRENGTH, samples // 10, seed)
    return f"{size:.3f} ({power:.2f})"


def real_matrix(path: str) -> np.ndarray:
    """The last rows of a file's numeric columns, without those that have gaps or are constant."""
    table = mz.read_table(path).data.select_dtypes("number")
    table = table.tail(MOST_ROWS).dropna(axis="columns")
    return table.loc[:, table.nunique() > 1].to_numpy(dtype=float)


def synthetic_rows(design: str, samples: int) -> Iterator[Row]:
    kinds = CANDIDATES[:1] if design in ("series", "horizon") else CANDIDATES
    for setting in GRID[design]:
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
    parser.add_argument("--samples", type=int, default=2000)
    arguments = parser.parse_args()
    samples = arguments.samples
    print("Each cell is the false-alarm rate, and the power in brackets.\n")
    for design in arguments.designs:
        kinds = CANDIDATES[:1] if design in ("series", "horizon") else CANDIDATES
        show(["design", "setting", "n", *kinds], synthetic_rows(design, samples))
    if matrices := {Path(path).stem: real_matrix(path) for path in arguments.real}:
        chosen = {name: [s for s in each if s.on_real_data] for name, each in SETTINGS.items()}
        rows = (row for each in chosen.items() for row in real_rows(*each, matrices, samples))
        show(["design", "setting", *matrices], rows)
    if matrices := {Path(path).stem: real_matrix(path) for path in arguments.real_series}:
        show(["design", "setting", *matrices], real_rows("series", REAL_SERIES, matrices, samples))


if __name__ == "__main__":
    main()
