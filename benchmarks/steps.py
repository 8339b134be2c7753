"""How time and memory grow with the length of a chain of preparation steps.

    python benchmarks/steps.py

Time is CPU time, the least of three runs. Memory is what a finished chain still holds.
"""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd
from common import show

from manyzeros.data.preparation import steps
from manyzeros.data.preparation.replay import Replay, replay
from manyzeros.data.selection import Selection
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


def measure(table: Table, step: Callable[[int], steps.Step], count: int) -> tuple[float, float]:
    chain, seconds = [step(n) for n in range(count)], []
    for _ in range(3):
        start = time.process_time()
        run(table, chain)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    done = run(table, chain)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del done
    return min(seconds), held / 2**20


def main() -> None:
    values = np.random.default_rng(0).normal(size=(ROWS, COLUMNS))
    data = pd.DataFrame(values).add_prefix("x").assign(t=np.arange(float(ROWS)))
    rows = []
    for step in (formula, row_filter, lag, mixed):
        (short, small), (long, large) = (measure(Table(data), step, n) for n in (100, 1000))
        rows.append([step.__name__, short, long, long / short, small, large])
    show(["Steps", "100, s", "1,000, s", "Ratio", "100, MB", "1,000, MB"], rows)


if __name__ == "__main__":
    main()
