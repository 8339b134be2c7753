"""The one description of an analysis that the app edits, the shell builds and a file holds."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import PureWindowsPath

from manyzeros.analysis.designs import design_for
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Join, Step
from manyzeros.data.roles import MAX_OUTCOMES, Roles
from manyzeros.design.build import Design
from manyzeros.inference.methods import Method, check_method
from manyzeros.inference.weights import Weighting
from manyzeros.limits import check_count, check_probability, check_resampling
from manyzeros.messages import InputError
from manyzeros.reading.table import ReadOptions


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()


@dataclass(frozen=True)
class DataFile:
    name: str
    sha256: str
    reading: ReadOptions = ReadOptions()

    @classmethod
    def of(cls, name: str, content: bytes, reading: ReadOptions | None = None) -> "DataFile":
        # A Windows path splits on either slash, so no folder name is ever kept.
        return cls(PureWindowsPath(name).name, digest(content), reading or ReadOptions())


@dataclass(frozen=True)
class Options:
    weights: Weighting = "inverse_se"
    method: Method = "wild"
    alpha: float = 0.05
    n_resamples: int = 9999
    seed: int = 0
    intercept: bool = True
    null: float = 0.0

    @property
    def hill_method(self) -> Method:
        return "multiplier" if self.method == "multiplier" else "wild"

    @property
    def methods(self) -> tuple[Method, ...]:
        """Hill's test and the corrected one are always run, whichever method leads."""
        return tuple(dict.fromkeys((self.hill_method, "corrected", self.method)))


@dataclass(frozen=True)
class Analysis:
    files: tuple[DataFile, ...] = ()
    steps: tuple[Step, ...] = ()
    roles: Roles = Roles()
    options: Options = Options()

    def design(self, prepared: Prepared, outcome: str) -> Design:
        options = self.options
        return design_for(
            prepared, self.roles, outcome, intercept=options.intercept, null=options.null
        )

    def check(self) -> None:
        options = self.options
        check_count("The number of outcomes", len(self.roles.outcomes), 1, MAX_OUTCOMES)
        check_resampling(options.n_resamples, options.seed)
        check_probability("The level", options.alpha)
        if self.roles.rules.max_gaps is not None:
            check_count("The most gaps in a candidate", self.roles.rules.max_gaps, 0, 2**31)
        for step in self.steps:
            if isinstance(step, Join):
                check_count("A joined file's place", step.file, 1, len(self.files) - 1)
        check_method(options.method, self.roles.clustered)
        if options.alpha * (options.n_resamples + 1) < 1:
            raise InputError(
                f"With {options.n_resamples:,} draws p cannot fall to {options.alpha:g}. "
                "Use more draws."
            )
