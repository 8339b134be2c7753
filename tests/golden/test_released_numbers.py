"""The numbers that the releases gave, through the public surface alone.

The files in `inputs` stand for users' files, and must never be edited. `pytest --record-golden`
adds new cases to `released.json`. To correct a wrong result, delete its entry first. Where a
default has changed since, the case takes the changelog's upgrade step.
"""

import json
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

import manyzeros as mz
from manyzeros.cli import main

INPUTS = Path(__file__).with_name("inputs")
RECORD = Path(__file__).with_name("released.json")
PANEL = pd.read_csv(INPUTS / "panel.csv")
DATA = PANEL["y"], PANEL.filter(regex="^x"), PANEL[["z", "region"]]
WEIGHTS = {name: name for name in ("inverse_se", "flat", "standardised")} | {"given": range(1, 9)}
CLUSTERS = {"rows": None, "states": PANEL["state"], "pairs": 2, "six blocks": 20}


def table_of(result):
    """The leaders stand for a wide table."""
    table = result.tidy()[["estimate", "std_error", "statistic", "pvalue_adjusted"]]
    if len(table) > 30:
        table = table.loc[table["statistic"].abs().nlargest(3).index]
    return {"names": table.index.tolist(), **table.to_dict("list")}


def numbers_of(result):
    names = ("statistic", "pvalue", "pvalue_error", "n_obs", "n_candidates")
    return {name: getattr(result, name) for name in names} | {
        "draws": [len(result.null_distribution), *result.null_distribution[:3].tolist()],
        "critical_value": result.critical_value(0.1),
        "table": table_of(result),
    }


def max_test(**options):
    return numbers_of(mz.max_test(*DATA, n_resamples=999, seed=5, **options))


def wald(variance):
    result = mz.wald_test(*DATA, variance=variance, n_resamples=999, seed=5)
    names = ("statistic", "df", "pvalue", "pvalue_asymptotic", "pvalue_normalised")
    return {name: getattr(result, name) for name in names}


def lasso(weights):
    result = mz.debiased_lasso_test(*DATA, weights=weights, n_resamples=199, seed=5)
    return {"statistic": result.statistic, "pvalue": result.pvalue, "table": table_of(result)}


def power(**options):
    curve = mz.local_power(*DATA[1:], effect=[1, *[0] * 7], n_samples=400, seed=5, **options)
    return {"power": curve.power([0.0, 0.2, 0.3]).tolist(), "rate": curve.rate}


def calibration(**options):
    table = mz.check_calibration(*DATA, n_samples=40, n_resamples=39, seed=5, **options).tidy()
    return {f"{row.method}, {row.errors}": row.rate for row in table.itertuples()}


def saved(path):
    return {outcome: numbers_of(result) for outcome, result in mz.run_analysis(path).items()}


def without_notes(document):
    if isinstance(document, dict):
        return {key: without_notes(value) for key, value in document.items() if key != "notes"}
    return [without_notes(item) for item in document] if isinstance(document, list) else document


def shell(line):
    words = [
        str(INPUTS / word) if word.endswith((".csv", ".json")) else word for word in line.split()
    ]
    with redirect_stdout(StringIO()) as output:
        assert main([*words, "--json"]) == 0
    return without_notes(json.loads(output.getvalue()))


def design(outcome, statistic="max", method=None, **options):
    """Everything that the second release added to a result."""
    candidates, groups = STUDY.filter(regex="^x|site"), {"low": ["x1", "x2"], "site": "site"}
    result = mz.max_test(
        STUDY[outcome],
        candidates,
        STUDY[["z"]],
        method=method,
        statistic=statistic,
        groups=groups,
        n_resamples=499,
        seed=5,
        **options,
    )
    table = result.tidy().head(4).astype(float)
    if "family" not in options:
        table = table.join(result.conf_int(0.1))
    tables = {"whole table": table, "groups": result.by_group()}
    return numbers_of(result) | {name: each.to_dict("list") for name, each in tables.items()}


def design_calibration(outcome, **options):
    data = STUDY[outcome], STUDY.filter(regex="^x"), STUDY[["z"]]
    table = mz.check_calibration(*data, n_samples=20, n_resamples=19, alpha=0.5, **options)
    return {f"{row.method}, {row.errors}": row.rate for row in table.tidy().itertuples()}


STUDY = pd.read_csv(INPUTS / "version_2" / "study.csv")
FIRMS = {"clusters": STUDY["firm"]}
HILL, TRIAL = {"method": "wild"}, {"treatment": STUDY["arm"], "adjust_main_effects": False}
DESIGNS = {
    "plain": ("y", HILL),
    "clusters": ("y", FIRMS | HILL),
    "treatment": ("y", TRIAL),
    "survey": ("y", {"sample_weight": STUDY["pw"], "clusters": STUDY[["stratum", "psu"]]}),
    "fixed effects": ("y", {"fixed_effects": STUDY[["firm", "wave"]], "independent_rows": True}),
    "effects across clusters": ("y", {"fixed_effects": STUDY["wave"], **FIRMS}),
    "effects within clusters": ("y", {"fixed_effects": STUDY["firm"], **FIRMS}),
    "weighted trial": (
        "y",
        {**TRIAL, "sample_weight": STUDY["pw"], "fixed_effects": STUDY["wave"]},
    ),
    "logistic": ("ill", {"family": "logistic"}),
    "logistic with clusters": ("ill", {"family": "logistic", **FIRMS}),
    "poisson": ("visits", {"family": "poisson"}),
    "poisson with clusters": ("visits", {"family": "poisson", **FIRMS}),
    "cox": ("months", {"family": "cox", "event": STUDY["died"]}),
    "time series": ("y", {"time_series": True}),
    "horizon": ("y", {"time_series": True, "horizon": 3}),
    "products": ("y", {"products": True, **HILL}),
}
METHODS = ("wild", "multiplier", "corrected", "permutation")
TEST = "test panel.csv --candidates x* --resamples 999 --outcome y"
UPGRADE = " --method wild --independent-rows"
CASES = {
    **{
        f"{method}, {weights}, {clusters}": partial(
            max_test, method=method, weights=WEIGHTS[weights], clusters=CLUSTERS[clusters]
        )
        for method, weights, clusters in product(METHODS, WEIGHTS, CLUSTERS)
        if method != "permutation" or clusters == "rows"
    },
    "no intercept": partial(max_test, method="wild", intercept=False),
    "a null that is not zero": partial(max_test, method="wild", null=0.001),
    **{f"wald, {variance}": partial(wald, variance) for variance in ("reestimated", "fixed")},
    **{f"lasso, {weights}": partial(lasso, weights) for weights in ("inverse_se", "flat")},
    **{f"power, {method}": partial(power, method=method) for method in METHODS},
    "power, clusters": partial(power, method="corrected", weights="flat", clusters=6),
    "calibration": calibration,
    "calibration, clusters": partial(calibration, clusters=PANEL["state"]),
    **{f"saved {path.stem}": partial(saved, path) for path in sorted(INPUTS.glob("*.json"))},
    **{
        f"{name}, {statistic}": partial(design, outcome, statistic, **options)
        for (name, (outcome, options)), statistic in product(
            DESIGNS.items(), ("max", "sum", "adaptive")
        )
    },
    **{
        f"{method}, adaptive": partial(design, "y", "adaptive", method)
        for method in ("corrected", "permutation")
    },
    **{
        f"calibration, {name}": partial(design_calibration, DESIGNS[name][0], **DESIGNS[name][1])
        for name in ("treatment", "logistic with clusters", "poisson", "cox", "horizon")
    },
    "power, treatment": partial(
        power, treatment=PANEL["z"] > 0, adjust_main_effects=False, statistic="adaptive"
    ),
    **{
        f"saved in version 2: {path.stem}": partial(saved, path)
        for path in sorted(INPUTS.glob("version_2/*.json"))
    },
    "saved every step": partial(saved, INPUTS / "every_step" / "analysis.json"),
    **{
        line: partial(shell, line + UPGRADE * (line.startswith("test") and "--method" not in line))
        for line in (
            f"{TEST} --controls z",
            f"{TEST} y2 --controls z --weights standardised --alpha 0.1 --seed 2",
            f"{TEST} --controls state year --categories state year --cluster state",
            f"{TEST} --method corrected --block-length 6",
            "test gaps.csv --outcome y --candidates x* --fill-gaps --resamples 999",
            "run text_candidates.json",
            "run version_2/outcomes.json",
            "run version_2/specifications.json",
            "simulate --n 30 --k 10 --tests max-t max wald --method wild corrected --samples 30 "
            "--resamples 99 --workers 1",
        )
    },
}


def assert_holds(found, released, place=""):
    """Later releases may add keys. A p-value moves by at least 0.001 if one draw does."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(found[key], value, f"{place}/{key}")
    elif isinstance(released, list):
        for position, pair in enumerate(zip(found, released, strict=True)):
            assert_holds(*pair, f"{place}/{position}")
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=2e-5, abs=1e-12, nan_ok=True), place
    else:
        assert found == released, place


@pytest.mark.parametrize("case", CASES)
def test_a_released_number_is_unchanged(case, request):
    if case == "saved example_coffee":
        pytest.importorskip("chemotools")
    found, record = CASES[case](), json.loads(RECORD.read_bytes())
    if request.config.getoption("--record-golden") and case not in record:
        record[case] = json.loads(json.dumps(found), parse_float=lambda x: float(f"{float(x):.9g}"))
        lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in record.items())
        RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    assert_holds(found, record[case])
