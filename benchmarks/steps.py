"""How time and memory grow with the length of a chain of preparation steps.

    python -m benchmarks.steps

Time is CPU time, with the short chain averaged over ten runs.
Memory is what a finished chain still holds.

On 2,000 rows and 21 columns, with one core of an AMD EPYC:

    Steps                             Time, 1,000 against 100   Memory held after 1,000
    Formulas, each on the one before   9.5×                     21 MB, 15 of it the new columns
    Filters                           10.4×                      2 MB
    Lags                              11.0×
    All three in turn                 14.2×, since each filter copies a wider table
"""

import gc
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.common import show
from manyzeros.data.selection import Selection
from manyzeros.preparation import steps
from manyzeros.preparation.replay import Replay, replay
from manyzeros.reading.table import Table

ROWS, COLUMNS = 2000, 20


def formula(n: int) -> steps.Step:
    return steps.Compute(f"{f'c{n - 1}' if n else 'x0'} + x1", f"c{n}")


def row_filter(n: int) -> steps.Step:
    return steps.Filter("t", "is not", (str(n),))


def lag(n: int) -> steps.Step:
    return steps.Shift(
        Selection((f"x{n % COLUMNS}",)), (n // COLUMNS + 1,), steps.Ordering(time="t")
    )


def mixed(n: int) -> steps.Step:
    return (formula, row_filter, lag)[n % 3](n // 3)


def run(table: Table, chain: list[steps.Step]) -> Replay:
    done = replay(lambda _: table, chain)
    prepared = done.result()
    prepared.relatives([prepared.data.columns[-1]])  # as choosing the candidates does
    return done


def seconds(table: Table, step: Callable[[int], steps.Step], count: int) -> float:
    chain, repeats = [step(n) for n in range(count)], 1000 // count
    start = time.process_time()
    for _ in range(repeats):
        run(table, chain)
    return (time.process_time() - start) / repeats


def megabytes(table: Table, step: Callable[[int], steps.Step], count: int) -> float:
    chain = [step(n) for n in range(count)]
    tracemalloc.start()
    done = run(table, chain)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del done
    return held / 2**20


def main() -> None:
    values = np.random.default_rng(0).normal(size=(ROWS, COLUMNS))
    table = Table(pd.DataFrame(values).add_prefix("x").assign(t=np.arange(float(ROWS))))
    run(table, [mixed(n) for n in range(6)])  # so that no first call's imports are timed
    for unit, measure, kinds in (
        ("s", seconds, (formula, row_filter, lag, mixed)),
        ("MB", megabytes, (formula, row_filter)),
    ):
        rows = []
        for step in kinds:
            short, long = measure(table, step, 100), measure(table, step, 1000)
            rows.append([step.__name__, short, long, long / short])
        show(["Steps", f"100, {unit}", f"1,000, {unit}", "Ratio"], rows)


if __name__ == "__main__":
    main()
