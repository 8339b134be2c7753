"""The table of resampling methods. Nothing else lists them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, cast

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.dependence.structures import (
    Clustered,
    ClusteredSurvival,
    Crossed,
    Dependence,
    Independent,
    SimilarRisks,
)
from manyzeros.design.options import PHRASES, Features, or_own_clusters
from manyzeros.inference.resampling.clustered import ClusterCorrected
from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.inference.resampling.schemes import Corrected, Multiplier, Permutation, Wild
from manyzeros.inference.resampling.survival import RiskShuffle, ScoreFlips
from manyzeros.inference.resampling.two_way import TwoWay
from manyzeros.limits import check_choice
from manyzeros.messages import InputError, Note, with_argument

Method = Literal["wild", "multiplier", "corrected", "permutation"]

HILL: Method = "wild"  # the published test
CORRECTED: Method = "corrected"  # the default, since it holds its level best
_HOW = with_argument('method="corrected"', "--method corrected")
USE_CORRECTED = f"Use the small-sample max-test{_HOW}."


@dataclass(frozen=True)
class MethodEntry:
    phrase: str  # its one name, as it stands inside a sentence
    help: str
    from_paper: bool
    schemes: Mapping[type[Dependence], type[Scheme]]  # for each kind of rows that it allows
    every_design: bool = False  # or only those that Hill's test covers
    caveat: Note | None = None
    cluster_caveat: Note | None = None

    @property
    def short_label(self) -> str:
        name = self.phrase.removeprefix("the ")
        return name[0].upper() + name[1:]

    @property
    def allows_clusters(self) -> bool:
        return Clustered in self.schemes

    def obstacle(self, features: Features) -> str | None:
        """Why the method does not apply, if it does not."""
        if features.beyond_hill and not self.every_design:
            feature = features.beyond_hill[0]
            return f"{self.phrase[0].upper()}{self.phrase[1:]} does not cover {PHRASES[feature]}."
        if features.clustered and not self.allows_clusters:
            return (
                f"The {self.short_label.lower()} cannot be used with clusters: shuffling rows "
                "breaks the dependence that the clusters are there to keep."
            )
        return None


_CONSERVATIVE = Note.remark(
    "method_conservative",
    "With clusters, Hill's test is very conservative. Prefer the small-sample max-test.",
)

METHOD_TABLE: dict[Method, MethodEntry] = {
    "wild": MethodEntry(
        "Hill's test",
        "The test exactly as published, with a wild bootstrap.",
        from_paper=True,
        schemes={Independent: Wild, Clustered: Wild},
        cluster_caveat=_CONSERVATIVE,
    ),
    "multiplier": MethodEntry(
        "Hill's multiplier test",
        "The paper's second form. It rejects too often in small samples.",
        from_paper=True,
        schemes={Independent: Multiplier, Clustered: Multiplier},
        caveat=Note.remark(
            "method_over_rejects",
            "Hill's multiplier test rejects a true null too often in small samples.",
        ),
        cluster_caveat=_CONSERVATIVE,
    ),
    "corrected": MethodEntry(
        "the small-sample max-test",
        "Not in Hill's paper. It holds its level better in small or awkward samples.",
        from_paper=False,
        schemes={
            Independent: Corrected,
            Clustered: ClusterCorrected,
            Crossed: TwoWay,
            SimilarRisks: RiskShuffle,
            ClusteredSurvival: ScoreFlips,
        },
        every_design=True,
    ),
    "permutation": MethodEntry(
        "the permutation test",
        "Not in Hill's paper. It needs errors of equal variance, and no clusters.",
        from_paper=False,
        schemes={Independent: Permutation},
    ),
}
METHODS: tuple[Method, ...] = tuple(METHOD_TABLE)
EXTENSIONS = tuple(name for name, entry in METHOD_TABLE.items() if not entry.from_paper)


def applicable_methods(features: Features) -> tuple[Method, ...]:
    return tuple(name for name, entry in METHOD_TABLE.items() if not entry.obstacle(features))


def check_method(method: str, features: Features) -> Method:
    check_choice("method", method, METHODS)
    known = cast(Method, method)
    if obstacle := METHOD_TABLE[known].obstacle(features):
        raise InputError(f"{obstacle} {USE_CORRECTED}{or_own_clusters(features)}")
    return known


def make_scheme(method: str, covariates: Covariates) -> Scheme:
    entry = METHOD_TABLE[check_method(method, covariates.features)]
    return entry.schemes[type(covariates.dependence)](covariates)


def method_notes(method: Method, covariates: Covariates) -> list[Note]:
    """What a reader of this method's p-value should know."""
    entry = METHOD_TABLE[method]
    caveats = [entry.caveat, entry.cluster_caveat if covariates.n_clusters else None]
    return [note for note in caveats if note is not None]
