"""Examples of the plain question."""

import numpy as np
import pandas as pd

from manyzeros.analysis.examples import CHEMOTOOLS, STATSMODELS, Example, numbered
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import AsCategory, Interact
from manyzeros.simulation.scenarios import correlated_columns
from manyzeros.specification.analysis import Options
from manyzeros.specification.roles import Roles


def simulated() -> pd.DataFrame:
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


def election() -> pd.DataFrame:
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


def coffee() -> pd.DataFrame:
    from chemotools.datasets import load_coffee

    spectra, origins = load_coffee()
    ethiopian = (origins.iloc[:, 0] == "Ethiopia").astype(int).rename("from_ethiopia")
    return pd.concat([ethiopian, spectra.add_prefix("band_")], axis="columns")


def related_genes() -> pd.DataFrame:
    rng, n, k = np.random.RandomState(0), 300, 500
    pathways = np.repeat(rng.standard_normal((n, k // 25)), 25, axis=1)
    table = numbered(0.8 * pathways + 0.6 * rng.standard_normal((n, k)), "gene")
    signal = table["gene_40"] - 0.8 * table["gene_210"] + 0.7 * table["gene_333"]
    table.insert(0, "growth", (signal + rng.standard_normal(n)).round(3))
    return table


def nutrients() -> pd.DataFrame:
    rng, n = np.random.RandomState(0), 400
    table, age = numbered(rng.standard_normal((n, 200)), "nutrient"), rng.randint(20, 80, n)
    risk = 0.02 * age + 0.4 * table["nutrient_58"] ** 2 + rng.standard_normal(n)
    return pd.concat([pd.DataFrame({"risk": risk.round(3), "age": age}), table], axis="columns")


EXAMPLES = (
    Example(
        "simulated",
        "Screening",
        "Does any of 2,000 markers predict 200 patients' response, beyond age and dose?",
        "Simulated. Only markers 417 and 1502 matter, with coefficients 0.6 and −0.5.",
        simulated,
        Roles(("response",), ("age", "dose")),
    ),
    Example(
        "short-list",
        "Short list",
        "Dozens of 500 related genes go with growth. Which matter on their own?",
        "Simulated. Only genes 40, 210 and 333 matter, with coefficients 1, −0.8 and 0.7.",
        related_genes,
        Roles(("growth",)),
        options=Options(max_steps=20),
    ),
    Example(
        "curves",
        "U-shape",
        "Does risk follow any of 200 nutrients, in a line or a curve?",
        "Simulated. Only nutrient 58 matters, as 0.4 times its square.",
        nutrients,
        Roles(("risk",), ("age",)),
        options=Options(shape="curved"),
    ),
    Example(
        "election",
        "The 1996 US election",
        "944 voters. Beyond party and ideology, does any trait or pair of traits predict votes?",
        "American National Election Studies, via statsmodels (public domain).",
        election,
        Roles(("votes_dole",), ("party", "own_ideology")),
        (
            Interact(Selection(exclude=("votes_dole", "party", "own_ideology"))),
            AsCategory(("party", "own_ideology")),
        ),
        package=STATSMODELS,
    ),
    Example(
        "coffee",
        "Coffee spectra",
        "60 coffees, 1,841 infrared bands. Does any band set the Ethiopian ones apart?",
        "Pau Cabaneros, via chemotools (MIT licence).",
        coffee,
        Roles(("from_ethiopia",)),
        package=CHEMOTOOLS,
    ),
)
