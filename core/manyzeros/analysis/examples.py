"""The built-in examples, each with its roles already set."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from manyzeros.analysis.specification import Analysis, DataFile, digest
from manyzeros.data.preparation.steps import Interact, Step
from manyzeros.data.roles import Roles
from manyzeros.data.selection import Selection
from manyzeros.messages import InputError, quoted
from manyzeros.simulation.scenarios import correlated_columns


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    question: str
    credit: str
    table: Callable[[], pd.DataFrame]
    roles: Roles
    steps: tuple[Step, ...] = ()
    # Saved analyses hold the name and revision. New data needs a new revision, beside the old.
    revision: int = 1

    def content(self) -> bytes:
        return _csv(self.table)

    def file(self) -> DataFile:
        return DataFile(f"example-{self.name}.csv", digest(self.content()), example=self.name)

    def analysis(self) -> Analysis:
        return Analysis((self.file(),), self.steps, self.roles)


@cache
def _csv(table: Callable[[], pd.DataFrame]) -> bytes:
    return table().to_csv(index=False, lineterminator="\n").encode()


def _simulated() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    n, k = 200, 2000
    markers = correlated_columns(n, k, 0.1, rng).round(3)
    table = pd.DataFrame(markers, columns=[f"marker_{number}" for number in range(1, k + 1)])
    age, dose = rng.integers(20, 80, n), rng.uniform(0, 10, n).round(1)
    signal = 0.6 * table["marker_417"] - 0.5 * table["marker_1502"]
    response = (0.02 * age + 0.3 * dose + signal + rng.standard_normal(n)).round(3)
    return pd.concat(
        [pd.DataFrame({"response": response, "age": age, "dose": dose}), table], axis=1
    )


def _election() -> pd.DataFrame:
    from statsmodels.datasets import anes96

    names = {
        "vote": "votes_dole",
        "PID": "party",
        "selfLR": "own_ideology",
        "ClinLR": "clinton_ideology",
        "DoleLR": "dole_ideology",
        "TVnews": "tv_news_days",
        "age": "age",
        "educ": "education",
        "income": "income",
        "popul": "town_population",
    }
    return anes96.load_pandas().data[list(names)].rename(columns=names)


def _coffee() -> pd.DataFrame:
    from chemotools.datasets import load_coffee

    spectra, origins = load_coffee()
    ethiopian = (origins.iloc[:, 0] == "Ethiopia").astype(int).rename("from_ethiopia")
    return pd.concat([ethiopian, spectra.add_prefix("band_")], axis="columns")


EXAMPLES = (
    Example(
        "simulated",
        "A known truth",
        "200 rows, 2,000 markers. Only markers 417 and 1502 matter. Will the test find them?",
        "Simulated, with coefficients 0.6 and −0.5.",
        _simulated,
        Roles(("response",), ("age", "dose")),
    ),
    Example(
        "election",
        "The 1996 US election",
        "944 voters. Beyond party and ideology, does any trait or pair of traits predict votes?",
        "American National Election Studies, via statsmodels (public domain).",
        _election,
        Roles(("votes_dole",), ("party", "own_ideology")),
        (Interact(Selection(exclude=("votes_dole", "party", "own_ideology"))),),
    ),
    Example(
        "coffee",
        "Coffee spectra",
        "60 coffees, 1,841 infrared bands. Does any band set the Ethiopian ones apart?",
        "Pau Cabaneros, via chemotools (MIT licence).",
        _coffee,
        Roles(("from_ethiopia",)),
    ),
)


def example_named(name: str, revision: int | None = None) -> Example:
    for example in EXAMPLES:
        if example.name == name and revision in (None, example.revision):
            return example
    raise InputError(
        f"The analysis uses an example, {quoted(name)} in revision {revision}, that this manyzeros "
        "does not have. Upgrade manyzeros to open it."
    )
