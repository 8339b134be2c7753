"""Run the paper's Monte Carlo cells and write docs/replication.md and its tables."""

import argparse
from pathlib import Path

import pandas as pd

from manyzeros.simulation.printed import PRINTED, PRINTED_ALTERNATIVES, printed_rate
from manyzeros.simulation.scenarios import Effect, Scenario
from manyzeros.simulation.study import Study, run_study

NAMES = {
    "max (wild)": "max",
    "max-t (wild)": "max-t",
    "wald (fixed variance)": "Wald",
    "wald (bootstrap)": "Wald, re-estimated",
    "lasso max": "Lasso max",
    "lasso max-t": "Lasso max-t",
}
PRINTED_SAMPLES = {"max": 1000, "Wald": 1000, "Lasso": 250}
EFFECTS = tuple(Effect(alternative) for alternative in PRINTED_ALTERNATIVES)
DETECTABLE = (Effect("one", 40), Effect("ramp", 60), Effect("ten", 200))
LABELS = {"one": "(i)", "ramp": "(ii)", "ten": "(iii)"}

PAGE = """\
# Replication of the paper's Monte Carlo study

`python scripts/replicate.py` writes this page. \
Edit the script, not the page.

The design is that of the paper's two printed tables: unbounded covariates that depend on one \
another within and across blocks, no controls, no intercept and standard normal errors. The mixing \
matrix is k × k and is drawn afresh for each sample. The max-tests and Wald tests have {samples:,} \
samples of 1,000 draws, and the de-biased Lasso has {lasso_samples:,} of 250. The level is 5%.

## What reproduces and what does not

- **Size.** A measured rate agrees with a printed one if they differ by less than twice the Monte \
Carlo error of the difference. The cells that agree are: {agreement}. Where a max-test differs, \
ours rejects less often, above all with flat weights and many candidates.
- **Power does not follow from the stated design.** No test at 5% can have more power than the \
Neyman–Pearson envelope, Φ(‖MXθ‖/σ − 1.645). The printed power of the max-tests exceeds the \
envelope by more than 0.05 in {above} of {cells} cells. The paper's experiments may have used \
other effect sizes or another error variance than its text gives; we cannot tell from the text, \
and have tuned nothing to match. This is a matter of the tables alone. It does not bear on the \
paper's theory, and the test does find the same alternatives once they are large enough.
- **Wald.** The row “Wald” holds the error variance fixed across draws, which is the form that \
gives the paper's very low sizes. `wald_test` re-estimates it by default.
- **Lasso.** Ours keeps λ fixed across draws, so it is not the paper's procedure to the letter.
- For n = 500 the text gives k₂ = 5,000 and the tables' heading 2,500. We follow the tables.

[The grids](../benchmarks/replication-grids.md) have every cell.
"""

GRIDS = """\
# Replication grids

`python scripts/replicate.py` writes these tables, which [Replication](../docs/replication.md) \
explains.

## Size

{size}

## Power

Each cell is printed / measured / envelope. In (i) θ₁ = 0.0015; in (ii) θᵢ = 0.0002·i/k; in (iii) \
the first ten are 0.00015.

{power}

## Power at effects that can be detected

The same three shapes, multiplied up, at n = 100 and k = 200.

{detectable}
"""


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] * table.shape[1], *table.astype(str).to_numpy().tolist()]
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def measure(samples: int, lasso_samples: int) -> pd.DataFrame:
    frames = []
    for n, k in dict.fromkeys(cell[:2] for cell in PRINTED):
        tests = ("max", "max-t", *(("wald-fixed", "wald") if k < n else ()))
        studies = [Study(Scenario(n, k), EFFECTS, tests, n_samples=samples)]
        if n == 100:
            studies.append(
                Study(Scenario(n, k), EFFECTS, ("lasso",), n_samples=lasso_samples, n_resamples=250)
            )
        for study in studies:
            print(f"n = {n}, k = {k}: {', '.join(study.tests)}", flush=True)
            frames.append(run_study(study).rates((0.05,)).assign(n=n, k=k, count=study.n_samples))
    rates = pd.concat(frames, ignore_index=True)
    printed = [
        printed_rate(Scenario(row["n"], row["k"]), Effect(row["alternative"]), row["test"], 0.05)
        for row in rates.to_dict("records")
    ]
    rates = rates.assign(printed=pd.Series(printed, dtype=float), test=rates["test"].map(NAMES))
    return rates.dropna(subset="test")


def size_table(rates: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    null = rates[(rates["alternative"] == "null")]
    printed_count = null["test"].str.extract(r"(\w+)")[0].map(PRINTED_SAMPLES)
    weight = printed_count / (printed_count + null["count"])
    pooled = weight * null["printed"] + (1 - weight) * null["rate"]
    error = (pooled * (1 - pooled) * (1 / printed_count + 1 / null["count"])) ** 0.5
    agrees = ((null["rate"] - null["printed"]).abs() <= 2 * error)[null["printed"].notna()]
    counts = agrees.groupby(null["test"], sort=False).agg(["sum", "size"])
    table = null[["n", "k", "test"]].assign(
        printed=null["printed"].map("{:.3f}".format).replace("nan", "–"),
        measured=null["rate"].map("{:.3f}".format),
        interval=[f"{row.lower:.3f}–{row.upper:.3f}" for row in null.itertuples()],
        agrees=agrees.map({True: "yes", False: "no"}).reindex(null.index).fillna("–"),
    )
    summary = "; ".join(f"{test}, {hits} of {total}" for test, hits, total in counts.itertuples())
    return table.rename(columns={"interval": "95% interval"}), summary


def power_table(rates: pd.DataFrame) -> pd.DataFrame:
    power = rates[rates["alternative"] != "null"].dropna(subset="printed")
    cells = [
        f"{row.printed:.2f} / {row.rate:.2f} / {row.envelope:.2f}" for row in power.itertuples()
    ]
    table = power.assign(cell=cells).pivot_table(
        "cell", ["n", "k", "test"], "alternative", aggfunc="first", sort=False
    )
    return table[list(LABELS)].rename(columns=LABELS).reset_index()


def detectable_table(samples: int) -> pd.DataFrame:
    rates = run_study(Study(Scenario(), DETECTABLE, n_samples=samples)).rates((0.05,))
    return pd.DataFrame(
        {
            "alternative": rates["alternative"].map(LABELS),
            "multiplier": rates["multiplier"],
            "test": rates["test"].map(NAMES),
            "measured": rates["rate"].map("{:.2f}".format),
            "envelope": rates["envelope"].map("{:.2f}".format),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--lasso-samples", type=int, default=250)
    parser.add_argument("--root", type=Path, default=Path(__file__).parents[1])
    arguments = parser.parse_args()
    rates = measure(arguments.samples, arguments.lasso_samples)
    size, agreement = size_table(rates)
    powers = rates[rates["test"].isin(["max", "max-t"]) & (rates["alternative"] != "null")]
    page = PAGE.format(
        samples=arguments.samples,
        lasso_samples=arguments.lasso_samples,
        agreement=agreement,
        above=(powers["printed"] > powers["envelope"] + 0.05).sum(),
        cells=len(powers),
    )
    grids = GRIDS.format(
        size=markdown(size),
        power=markdown(power_table(rates)),
        detectable=markdown(detectable_table(arguments.samples)),
    )
    for name, text in (("docs/replication.md", page), ("benchmarks/replication-grids.md", grids)):
        (path := arguments.root / name).parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
