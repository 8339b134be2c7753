"""How often a clean table is asked anything.

python -m benchmarks.doubts [--samples N]
"""

import argparse
from collections import Counter

import numpy as np
import pandas as pd

from benchmarks.common import show
from manyzeros.analysis.consequences import following_the_data
from manyzeros.analysis.designs import design_for, doubts_before_run
from manyzeros.analysis.storage.sources import load
from manyzeros.specification.analysis import Analysis, DataFile, Options
from manyzeros.specification.roles import Roles

# By name: the further columns that the table has, its roles and its options.
CASES = {
    "survey": (["id", "age", "grade", "site"], Roles(("y",), ("age", "grade")), Options()),
    "dated rows": (["date", "age"], Roles(("y",), ("age",)), Options()),
    "households": (["household_id", "age"], Roles(("y",), ("age",)), Options()),
    "panel of 10": (["firm", "year"], Roles(("y",), fixed_effects=("firm", "year")), Options()),
    "panel, unit effects": (["firm", "year"], Roles(("y",), fixed_effects=("firm",)), Options()),
    "balance": (["id", "arm", "age", "site"], Roles(("arm",)), Options(question="balance")),
    "heterogeneity": (["id", "arm", "age", "site"], Roles(("y",), treatment="arm"), Options()),
    "skewed outcomes": (["arm", "cost", "days"], Roles(("arm",)), Options(question="outcomes")),
    "survival": (["id", "days", "died"], Roles(("days",), event="died"), Options(family="cox")),
}


def clean_table(columns: list[str], rng: np.random.Generator) -> pd.DataFrame:
    """Independent rows, with one real effect and a control that acts as a line."""
    n = int(rng.choice([60, 200, 500]))
    rows, table = np.arange(n), pd.DataFrame(rng.standard_normal((n, 20))).add_prefix("x")
    further = {
        "id": rows + 1,
        "age": rng.integers(18, 90, n),
        "grade": rng.integers(1, 6, n),
        "site": rng.choice(list("ABCDEFGH"), n),
        "date": pd.date_range("2000", periods=n, freq="W"),
        "household_id": rows // 3 + 1000,
        "firm": rows // (n // 10) + 1,
        "year": rows % (n // 10) + 1970,
        "arm": rng.permutation(n) % 2,
        "cost": rng.lognormal(5, 1, n),
        "days": rng.exponential(300, n),
        "died": (rng.random(n) < 0.6) * 1,
    }
    y = 0.5 * table["x0"] + 0.3 * further["grade"] + rng.standard_normal(n)
    table = table.assign(y=y, **{name: further[name] for name in columns})
    return table.round(dict.fromkeys(table.select_dtypes(float), 3))


def asked(table: pd.DataFrame, roles: Roles, options: Options) -> list[str]:
    content = table.to_csv(index=False).encode()
    analysis = Analysis((file := DataFile.of("clean.csv", content),), (), roles, options)
    prepared = load(analysis, {file.sha256: content}).prepared
    analysis = following_the_data(analysis, prepared)
    design = design_for(analysis, prepared, roles.outcomes[0])
    return [each.note.code for each in doubts_before_run(analysis, prepared, design)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    samples, rng, rows = parser.parse_args().samples, np.random.default_rng(0), []
    for name, (columns, *analysis) in CASES.items():
        found = [asked(clean_table(columns, rng), *analysis) for _ in range(samples)]
        codes = Counter(code for each in found for code in each)
        rows.append([name, sum(map(bool, found)) / samples, dict(codes) or ""])
    show(["table", "asked", "doubts"], rows)


if __name__ == "__main__":
    main()
