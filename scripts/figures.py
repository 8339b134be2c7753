"""Draw the figures of docs/guide.md from the built-in simulated examples."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from manyzeros.analysis.examples import Example, example_named
from manyzeros.analysis.follow_up.short_list import with_short_list
from manyzeros.analysis.running import Run
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.sources import load
from manyzeros.reporting.charts.figures import figure
from manyzeros.reporting.charts.static import matplotlib_figure
from manyzeros.reporting.text.conclusion import headline
from manyzeros.specification.analysis import DataFile
from manyzeros.specification.roles import Roles

FOLDER = Path(__file__).parents[1] / "docs/figures"
FIGURES = {  # by example
    "simulated": "candidates",
    "short-list": "short-list",
    "curves": "curve",
    "outcomes": "forest",
    "balance": "balance",
    "heterogeneity": "subgroups",
    "forecasting": "candidates",
    "pre-trends": "leads",
    "instruments": "effect",
    "form": "curve",
    "fixed-effects": "levels",
}


def forecast() -> Example:
    """The built-in one has real data, so its settings get 60 simulated series instead."""
    shocks = np.random.RandomState(0).standard_normal((240, 61))
    table = pd.DataFrame(lfilter([1], [1, -0.5], shocks, axis=0)).add_prefix("series_")
    table["next_growth"] = table.pop("series_0") + 0.35 * table["series_23"]
    example = example_named("forecasting")
    options = replace(example.options, outcome_ahead=True)
    return replace(
        example, table=table.copy, roles=Roles(("next_growth",)), steps=(), options=options
    )


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, chart in FIGURES.items():
        example = forecast() if name == "forecasting" else example_named(name)
        content = example.content()
        file = DataFile.of(f"{name}.csv", content)
        analysis = replace(example.analysis(), files=(file,))
        run = Run.of(Specification(analysis), load(analysis, {file.sha256: content}))
        answer = with_short_list(run.answer(run.main_outcome))
        drawn = matplotlib_figure(figure(answer, chart).chart())
        drawn.savefig(FOLDER / f"{name}.png", dpi=80, metadata={"Software": None})
        print(f"{name}: {headline(answer)}")


if __name__ == "__main__":
    main()
