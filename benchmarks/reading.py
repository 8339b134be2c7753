"""Time the reader against a bare pandas.read_csv on wide tables of growing size.

    python -m benchmarks.reading [--rows 200] [--columns 100000] [--repeats 3]
    python -m benchmarks.reading --memory [--rows 320]

The target is a ratio of at most 2 at the full size, and a level time for each million cells.
With --memory, `manyzeros test` runs on one such file, and its peak memory is set against the
file's size. The target is 4 times, on 320 rows (305 MB). That needs Linux or macOS.
"""

import argparse
import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from manyzeros.reading import read_table

TARGET_RATIO = 2
TARGET_MEMORY_RATIO = 4
# A child inherits its parent's peak, so a small process stands between this one and the command.
REPORT_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def wide_csv(n_rows: int, n_columns: int, with_gaps: bool = True) -> bytes:
    """Write an id, then numbers with six decimals, with one cell in a thousand missing."""
    rng = np.random.default_rng(0)
    numbers = [f"{value:.6f}" for value in rng.normal(size=99_900)]
    spellings = np.array(numbers + ["NA"] * 100 * with_gaps, "O")
    lines = [",".join(["id", *(f"x{column}" for column in range(n_columns))])]
    lines += [",".join([f"case{row}", *rng.choice(spellings, n_columns)]) for row in range(n_rows)]
    return "\n".join(lines).encode()


def read_bare(content: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(content), low_memory=False)


def read_ours(content: bytes) -> pd.DataFrame:
    return read_table(content).data


def timed(read: Callable[[bytes], pd.DataFrame], content: bytes) -> tuple[float, np.ndarray]:
    start = time.perf_counter()
    frame = read(content)
    return time.perf_counter() - start, frame.iloc[:, 1:].to_numpy(float)


def report_memory(n_rows: int, n_columns: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.csv")
        size = path.write_bytes(wide_csv(n_rows, n_columns, with_gaps=False))
        command = [sys.executable, "-m", "manyzeros", "test", str(path), "--outcome", "x0"]
        reported = subprocess.check_output([sys.executable, "-c", REPORT_PEAK, *command])
    peak = int(reported) * (1 if sys.platform == "darwin" else 1024)
    verdict = "within" if peak / size <= TARGET_MEMORY_RATIO else "over"
    print(
        f"A file of {size / 1e6:,.0f} MB peaks at {peak / 1e6:,.0f} MB: {peak / size:.2f} times, "
        f"{verdict} the target of {TARGET_MEMORY_RATIO}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=200)
    parser.add_argument("--columns", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    parser.add_argument("--memory", action="store_true", help="measure peak memory instead")
    arguments = parser.parse_args()
    if arguments.memory:
        report_memory(arguments.rows, arguments.columns)
        return

    print("   rows    columns      MB   pandas s   reader s   ratio   reader s per million cells")
    for n_columns in (arguments.columns // 4, arguments.columns // 2, arguments.columns):
        content = wide_csv(arguments.rows, n_columns)
        bare = ours = float("inf")
        for _ in range(arguments.repeats):
            bare_seconds, expected = timed(read_bare, content)
            our_seconds, found = timed(read_ours, content)
            np.testing.assert_allclose(found, expected, rtol=1e-12)
            bare, ours = min(bare, bare_seconds), min(ours, our_seconds)
        print(
            f"{arguments.rows:7,} {n_columns:10,} {len(content) / 1e6:7.0f} {bare:10.2f} "
            f"{ours:10.2f} {ours / bare:7.2f} {ours * 1e6 / (arguments.rows * n_columns):28.3f}"
        )
    verdict = "within" if ours / bare <= TARGET_RATIO else "over"
    print(f"At full size the ratio is {ours / bare:.2f}, {verdict} the target of {TARGET_RATIO}.")


if __name__ == "__main__":
    main()
