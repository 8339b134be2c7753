"""The data of the examples on curves, form, fixed effects and a short list.

RandomState's stream is frozen, so a new NumPy cannot change a table.
"""

import numpy as np
import pandas as pd


def _numbered(values: np.ndarray, stem: str) -> pd.DataFrame:
    names = [f"{stem}_{number}" for number in range(1, values.shape[1] + 1)]
    return pd.DataFrame(values.round(3), columns=names)


def nutrients() -> pd.DataFrame:
    rng, n = np.random.RandomState(0), 400
    table, age = _numbered(rng.standard_normal((n, 200)), "nutrient"), rng.randint(20, 80, n)
    risk = 0.02 * age + 0.4 * table["nutrient_58"] ** 2 + rng.standard_normal(n)
    return pd.concat([pd.DataFrame({"risk": risk.round(3), "age": age}), table], axis="columns")


def related_genes() -> pd.DataFrame:
    rng, n, k = np.random.RandomState(0), 300, 500
    pathways = np.repeat(rng.standard_normal((n, k // 25)), 25, axis=1)
    table = _numbered(0.8 * pathways + 0.6 * rng.standard_normal((n, k)), "gene")
    signal = table["gene_40"] - 0.8 * table["gene_210"] + 0.7 * table["gene_333"]
    table.insert(0, "growth", (signal + rng.standard_normal(n)).round(3))
    return table


def wages() -> pd.DataFrame:
    rng, n = np.random.RandomState(0), 800
    table = pd.DataFrame(
        {
            "schooling": rng.randint(8, 21, n),
            "experience": rng.randint(0, 45, n),
            "hours": rng.normal(38, 6, n).round(),
            "union": (rng.rand(n) < 0.3).astype(int),
        }
    )
    years = table["experience"]
    mean = 0.08 * table["schooling"] + 0.04 * years - 0.0007 * years**2 + 0.15 * table["union"]
    table.insert(0, "log_wage", (1 + mean + 0.4 * rng.standard_normal(n)).round(3))
    return table


def firms() -> pd.DataFrame:
    rng, count, years = np.random.RandomState(0), 300, 4
    firm, year = np.divmod(np.arange(count * years), years)
    capital = rng.standard_normal(len(firm)).round(3)
    output = 0.5 * capital + 0.5 * rng.standard_normal(count)[firm] + rng.standard_normal(len(firm))
    return pd.DataFrame(
        {"firm_id": firm + 1, "year": year + 2020, "output": output.round(3), "capital": capital}
    )
