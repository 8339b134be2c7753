"""One table that holds every design, with the flags and library arguments for each."""

import numpy as np
import pandas as pd


def table():
    rng, n = np.random.default_rng(0), 240
    data = pd.DataFrame(rng.standard_normal((n, 9)), columns=["z", *(f"x{i}" for i in range(1, 9))])
    risk = np.exp(0.6 * data["x2"])
    return data.assign(
        y=data["z"] + 0.5 * data["x2"] + rng.standard_normal(n),
        ill=np.where(rng.random(n) < risk / (1 + risk), "yes", "no"),
        visits=rng.poisson(risk),
        months=rng.exponential(12 / risk) + 0.01,
        died=(rng.random(n) < 0.7) * 1,
        arm=rng.choice(["control", "drug"], n),
        pw=rng.uniform(1, 5, n),
        firm=np.arange(n) // 8,
        stratum=np.arange(n) // 20,
        psu=np.arange(n) % 2,
        period=rng.permutation(n) + 1,
        wave=np.arange(n) % 8,
        people=rng.uniform(1, 3, n),
        joined=lambda t: t["months"] * rng.uniform(0, 0.6, n),
    ).round(4)


TABLE = table()
# By name: the outcome, the shell's flags, and the library's arguments.
DESIGNS = {
    "treatment": ("y", "--treatment arm", {"treatment": TABLE["arm"]}),
    "panel": (
        "y",
        "--fixed-effects firm --cluster firm",
        {"fixed_effects": TABLE["firm"], "clusters": TABLE["firm"]},
    ),
    "survey": (
        "y",
        "--sample-weight pw --cluster psu --strata stratum",
        {"sample_weight": TABLE["pw"], "clusters": TABLE[["stratum", "psu"]]},
    ),
    "logistic": ("ill", "--family logistic", {"family": "logistic"}),
    "poisson": ("visits", "--family poisson", {"family": "poisson"}),
    "cox": ("months", "--family cox --event died", {"family": "cox", "event": TABLE["died"]}),
    "subgroups": (
        "months",
        "--family cox --event died --treatment arm --adjust-main-effects",
        {
            "family": "cox",
            "event": TABLE["died"],
            "treatment": TABLE["arm"],
            "adjust_main_effects": True,
        },
    ),
    "late entry": (
        "months",
        "--family cox --event died --entry joined --fixed-effects psu --cluster firm",
        {
            "family": "cox",
            "event": TABLE["died"],
            "entry": TABLE["joined"],
            "fixed_effects": TABLE["psu"],
            "clusters": TABLE["firm"],
        },
    ),
    "weighted logistic": (
        "ill",
        "--family logistic --sample-weight pw",
        {"family": "logistic", "sample_weight": TABLE["pw"]},
    ),
    "rates": (
        "visits",
        "--family poisson --exposure people --fixed-effects firm --cluster wave "
        "--crossed-clusters firm",
        {
            "family": "poisson",
            "exposure": TABLE["people"],
            "fixed_effects": TABLE["firm"],
            "clusters": TABLE["wave"],
            "crossed_clusters": TABLE["firm"],
        },
    ),
    "series": (
        "y",
        "--outcome-ahead --time period --horizon 3",
        {"time_series": True, "horizon": 3},
    ),
    "products": ("y", "--products", {"products": True}),
    "sum": ("y", "--statistic sum", {"statistic": "sum"}),
    "adaptive": (
        "y",
        "--statistic adaptive --group low=x1,x2 --group x7 --flag share",
        {"statistic": "adaptive", "groups": {"low": ["x1", "x2"], "x7": ["x7"]}},
    ),
}
