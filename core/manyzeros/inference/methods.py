"""The table of resampling methods. Nothing else lists them."""

from dataclasses import dataclass
from typing import Literal

from manyzeros.design.covariates import Covariates
from manyzeros.inference.resampling.clustered import ClusterCorrected
from manyzeros.inference.resampling.schemes import Corrected, Multiplier, Permutation, Wild
from manyzeros.limits import check_choice
from manyzeros.messages import InputError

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
    allows_clusters: bool = True


METHOD_TABLE: dict[Method, MethodEntry] = {
    "wild": MethodEntry(
        "Hill's wild bootstrap",
        "Hill's wild",
        "Hill's test",
        "The test exactly as published.",
        from_paper=True,
    ),
    "multiplier": MethodEntry(
        "Hill's multiplier bootstrap",
        "Hill's multiplier",
        "Hill's multiplier test",
        "The paper's second form. It rejects too often in small samples.",
        from_paper=True,
    ),
    "corrected": MethodEntry(
        "Corrected (manyzeros extension)",
        "Corrected",
        "the corrected test",
        "Not in Hill's paper. It holds its level better in small or awkward samples.",
        from_paper=False,
    ),
    "permutation": MethodEntry(
        "Permutation (manyzeros extension)",
        "Permutation",
        "the permutation test",
        "Not in Hill's paper. It needs errors of equal variance, and no clusters.",
        from_paper=False,
        allows_clusters=False,
    ),
}
METHODS: tuple[Method, ...] = tuple(METHOD_TABLE)
EXTENSIONS = tuple(name for name, entry in METHOD_TABLE.items() if not entry.from_paper)


def applicable_methods(clustered: bool) -> tuple[Method, ...]:
    return tuple(name for name in METHODS if METHOD_TABLE[name].allows_clusters or not clustered)


def check_method(method: str, clustered: bool) -> None:
    check_choice("method", method, METHODS)
    if method not in applicable_methods(clustered):
        raise InputError(
            "Permutation cannot be used with clusters: shuffling rows breaks the dependence "
            "that the clusters are there to keep. Use the corrected method."
        )


def make_scheme(method: str, covariates: Covariates) -> Wild:
    clustered = covariates.clusters is not None
    check_method(method, clustered)
    if method == "corrected":
        return (ClusterCorrected if clustered else Corrected)(covariates)
    return {"wild": Wild, "multiplier": Multiplier, "permutation": Permutation}[method](covariates)
