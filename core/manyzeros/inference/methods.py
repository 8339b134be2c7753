"""The table of resampling methods. Nothing else lists them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from manyzeros.design.covariates import Covariates
from manyzeros.design.dependence import Clustered, Dependence, Independent
from manyzeros.inference.resampling.clustered import ClusterCorrected
from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.inference.resampling.schemes import Corrected, Multiplier, Permutation, Wild
from manyzeros.limits import check_choice
from manyzeros.messages import InputError, Note

Method = Literal["wild", "multiplier", "corrected", "permutation"]

HILL: Method = "wild"  # the published test, and the default
CORRECTED: Method = "corrected"  # the one that holds its level best


@dataclass(frozen=True)
class MethodEntry:
    label: str  # on its own, as in a menu
    short_label: str  # where room is tight, as on an axis
    phrase: str  # inside a sentence
    help: str
    from_paper: bool
    schemes: Mapping[type[Dependence], type[Scheme]]  # for each kind of rows that it allows
    caveat: Note | None = None
    cluster_caveat: Note | None = None

    @property
    def allows_clusters(self) -> bool:
        return Clustered in self.schemes


_CONSERVATIVE = Note.remark(
    "method_conservative",
    "With clusters, Hill's bootstrap is very conservative. Prefer the corrected one.",
)

METHOD_TABLE: dict[Method, MethodEntry] = {
    "wild": MethodEntry(
        "Hill's wild bootstrap",
        "Hill's wild",
        "Hill's test",
        "The test exactly as published.",
        from_paper=True,
        schemes={Independent: Wild, Clustered: Wild},
        cluster_caveat=_CONSERVATIVE,
    ),
    "multiplier": MethodEntry(
        "Hill's multiplier bootstrap",
        "Hill's multiplier",
        "Hill's multiplier test",
        "The paper's second form. It rejects too often in small samples.",
        from_paper=True,
        schemes={Independent: Multiplier, Clustered: Multiplier},
        caveat=Note.remark(
            "method_over_rejects",
            "The multiplier bootstrap rejects a true null too often in small samples.",
        ),
        cluster_caveat=_CONSERVATIVE,
    ),
    "corrected": MethodEntry(
        "Corrected (manyzeros extension)",
        "Corrected",
        "the corrected test",
        "Not in Hill's paper. It holds its level better in small or awkward samples.",
        from_paper=False,
        schemes={Independent: Corrected, Clustered: ClusterCorrected},
    ),
    "permutation": MethodEntry(
        "Permutation (manyzeros extension)",
        "Permutation",
        "the permutation test",
        "Not in Hill's paper. It needs errors of equal variance, and no clusters.",
        from_paper=False,
        schemes={Independent: Permutation},
    ),
}
METHODS: tuple[Method, ...] = tuple(METHOD_TABLE)
EXTENSIONS = tuple(name for name, entry in METHOD_TABLE.items() if not entry.from_paper)


def applicable_methods(clustered: bool) -> tuple[Method, ...]:
    return tuple(name for name in METHODS if METHOD_TABLE[name].allows_clusters or not clustered)


def check_method(method: str, clustered: bool) -> Method:
    check_choice("method", method, METHODS)
    if method not in applicable_methods(clustered):
        raise InputError(
            "Permutation cannot be used with clusters: shuffling rows breaks the dependence "
            "that the clusters are there to keep. Use the corrected method."
        )
    return method


def make_scheme(method: str, covariates: Covariates) -> Scheme:
    entry = METHOD_TABLE[check_method(method, bool(covariates.n_clusters))]
    return entry.schemes[type(covariates.dependence)](covariates)


def method_notes(method: Method, covariates: Covariates) -> list[Note]:
    """What a reader of this method's p-value should know."""
    entry = METHOD_TABLE[method]
    caveats = [entry.caveat, entry.cluster_caveat if covariates.n_clusters else None]
    return [note for note in caveats if note is not None]
