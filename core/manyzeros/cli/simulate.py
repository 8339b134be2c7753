"""`manyzeros simulate`."""

import json
import sys
from argparse import Namespace

from manyzeros.limits import check_count
from manyzeros.messages import InputError
from manyzeros.simulation.scenarios import (
    CANDIDATE_RULES,
    MAX_ROWS,
    Effect,
    Scenario,
    candidate_count,
)
from manyzeros.simulation.study import Study, run_study


def simulate(given: Namespace) -> None:
    check_count("The number of rows", given.n, 20, MAX_ROWS)
    if given.k not in CANDIDATE_RULES and not given.k.isdecimal():
        raise InputError(f"--k must be a whole number, k1 or k2, not {given.k!r}.")
    if given.workers is not None:
        check_count("The number of workers", given.workers, 1, 1024)
    k = candidate_count(given.k, given.n)
    study = Study(
        Scenario(given.n, k, given.controls, given.bounded, given.dependence, given.cluster_size),
        tuple(Effect(name, given.multiplier) for name in dict.fromkeys(given.alternative)),
        tuple(given.tests),
        tuple(given.method),
        given.samples,
        given.resamples,
        given.seed,
    )
    result = run_study(
        study, workers=given.workers or -1, scheduler=given.scheduler, progress=_show_progress
    )
    if given.json:
        print(
            json.dumps({"n": given.n, "k": k, "rates": result.rates().to_dict("records")}, indent=2)
        )
    else:
        print(f"n = {given.n:,}, k = {k:,}: {given.samples:,} samples of {given.resamples:,} draws")
        rates = result.rates().assign(multiplier=f"{given.multiplier:g}")
        print(rates.to_string(index=False, float_format="{:.3f}".format))


def _show_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"\r{share:.0%}", end="\n" if share == 1 else "", file=sys.stderr, flush=True)
