"""The stated limits, and the checks that refuse a request before anything is allocated."""

from numbers import Integral, Real

from manyzeros.messages import InputError

MAX_FILE_BYTES = 1_000 * 2**20
MAX_UNPACKED_BYTES = 2_000 * 2**20
MAX_CELLS = 250_000_000
MAX_COLUMNS = 2_000_000
MAX_CONTROLS = 5_000
MAX_SECOND_FACTOR = 10_000  # levels; their square is held
# Over the patterns of gaps: gaps × controls × the fewer of the two.
MAX_OWN_ROWS_WORK = 2 * 10**12
MAX_CONDITIONAL_WORK = 5 * 10**10  # rows × a second effect's levels², for conditional odds ratios
MAX_STEPS = 2_000
MAX_LAGS = 5_000  # in all steps together, as are the next two
MAX_SCALES = 2_000
MAX_LISTED_VALUES = 20_000
MAX_COMPONENTS = 200
MAX_DECOMPOSED = 5_000  # the fewer of the rows and the columns; their square is held
MIN_RESAMPLES = 19
MAX_RESAMPLES = 1_000_000


def check_cells(n_rows: int, n_columns: int, what: str, remedy: str) -> None:
    """Refuse a table that would be too large to hold."""
    if n_rows * n_columns > MAX_CELLS or n_columns > MAX_COLUMNS:
        raise InputError(
            f"{what} would have {n_rows:,} rows and {n_columns:,} columns. The limit is "
            f"{MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns. {remedy}"
        )


def check_count(name: str, value: object, lowest: int, highest: int) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (whole and lowest <= int(str(value)) <= highest):
        raise InputError(
            f"{name} must be a whole number from {lowest:,} to {highest:,}, not {value!r}."
        )


def check_probability(name: str, value: float) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(f"{name} must lie between 0 and 1, such as 0.05, not {value!r}.")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_resampling(n_resamples: int, seed: int) -> None:
    check_count("The number of draws (n_resamples)", n_resamples, MIN_RESAMPLES, MAX_RESAMPLES)
    check_seed(seed)


def check_seed(seed: int) -> None:
    check_count("The seed", seed, 0, 2**53 - 1)


def check_positive(name: str, value: float) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < float("inf")):
        raise InputError(f"{name} must be a positive number, not {value!r}.")
