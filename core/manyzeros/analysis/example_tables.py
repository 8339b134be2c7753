"""The examples' data. A change to one of these needs a new revision of its example."""

import numpy as np
import pandas as pd

from manyzeros.simulation.scenarios import correlated_columns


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


def trial() -> pd.DataFrame:
    # RandomState's stream is frozen, so a new NumPy cannot change the table.
    rng, n, k = np.random.RandomState(0), 300, 400
    traits = rng.standard_normal((n, k)).round(3)
    table = pd.DataFrame(traits, columns=[f"trait_{number}" for number in range(1, k + 1)])
    treated = rng.permutation(n) % 2
    effect = 0.5 + 0.8 * table["trait_12"]
    recovery = treated * effect + 0.5 * table["trait_3"] + rng.standard_normal(n)
    return pd.concat(
        [pd.DataFrame({"recovery": recovery.round(3), "treated": treated}), table], axis="columns"
    )


def staggered_panel() -> pd.DataFrame:
    rng, regions, years = np.random.RandomState(0), 60, np.arange(2001, 2017)
    table = pd.MultiIndex.from_product([range(1, regions + 1), years], names=["region_id", "year"])
    panel = table.to_frame(index=False)
    adoption = np.where(np.arange(regions) < 40, rng.randint(2008, 2014, regions), np.inf)
    to_go = np.repeat(adoption, len(years)) - panel["year"]
    panel["policy"] = (to_go <= 0).astype(int)
    for ahead in range(5, 0, -1):
        panel[f"years_before_{ahead}"] = (to_go == ahead).astype(int)
    levels = np.repeat(rng.standard_normal(regions), len(years)) + 0.1 * (panel["year"] - 2001)
    shocks = rng.standard_normal((regions, len(years)))
    for year in range(1, len(years)):
        shocks[:, year] += 0.5 * shocks[:, year - 1]
    return panel.assign(employment=(levels + panel["policy"] + shocks.ravel()).round(3))


def adopting_regions() -> pd.DataFrame:
    rng, regions, years = np.random.RandomState(0), 60, np.arange(2001, 2017)
    table = pd.MultiIndex.from_product([range(1, regions + 1), years], names=["region_id", "year"])
    panel = table.to_frame(index=False)
    adoption = np.where(np.arange(regions) < 40, rng.randint(2008, 2014, regions), np.nan)
    panel["adopted"] = pd.Series(np.repeat(adoption, len(years))).astype("Int64")
    effect = 0.5 * (panel["year"] - panel["adopted"] + 1).clip(lower=0).fillna(0)
    levels = np.repeat(rng.standard_normal(regions), len(years)) + 0.1 * (panel["year"] - 2001)
    shocks = rng.standard_normal((regions, len(years)))
    for year in range(1, len(years)):
        shocks[:, year] += 0.5 * shocks[:, year - 1]
    return panel.assign(employment=(levels + effect + shocks.ravel()).round(3))


def schooling() -> pd.DataFrame:
    rng, n, k = np.random.RandomState(0), 600, 150
    rules = rng.standard_normal((n, k)).round(3)
    table = pd.DataFrame(rules, columns=[f"rule_{number}" for number in range(1, k + 1)])
    ability, luck, age = rng.standard_normal(n), rng.standard_normal(n), rng.randint(25, 60, n)
    years = (12 + 1.2 * table["rule_7"] + 0.6 * table["rule_42"] + 2 * ability).round(1)
    wage = (1 + 0.08 * years + 0.01 * age + 0.3 * ability + 0.15 * luck).round(3)
    people = pd.DataFrame({"log_wage": wage, "schooling": years, "age": age})
    return pd.concat([people, table], axis="columns")


def economy() -> pd.DataFrame:
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    names = {
        "realgdp": "gdp",
        "realcons": "consumption",
        "realinv": "investment",
        "realgovt": "government",
        "realdpi": "income",
        "cpi": "prices",
        "m1": "money",
        "tbilrate": "bill_rate",
        "unemp": "unemployment",
    }
    quarters = [f"{year:.0f}Q{part:.0f}" for year, part in data[["year", "quarter"]].to_numpy()]
    table = data[list(names)].rename(columns=names).round(3)
    table.insert(0, "quarter", quarters)
    return table


def trial_of_many_outcomes() -> pd.DataFrame:
    rng, n = np.random.RandomState(0), 400
    treated, age = rng.permutation(n) % 2, rng.randint(18, 66, n)
    table = {"arm": np.where(treated, "programme", "control"), "age": age}
    effects = {"earnings_1": 0.5, "earnings_2": 0.4, "health_3": -0.4}
    for family, mean, unit in (("earnings", 300, 80), ("health", 50, 10), ("attitude", 0, 1)):
        shared = 0.6 * rng.standard_normal(n) + 0.01 * (age - 40)
        for name in (f"{family}_{number}" for number in range(1, 13)):
            scores = shared + 0.8 * rng.standard_normal(n) + effects.get(name, 0) * treated
            table[name] = np.where(rng.rand(n) < 0.05, np.nan, mean + unit * scores).round(2)
    return pd.DataFrame(table)
