"""The resampling methods by name."""

from typing import Literal, get_args

from manyzeros.data.covariates import Covariates
from manyzeros.inference.clustered import ClusterCorrected
from manyzeros.inference.schemes import Corrected, Multiplier, Permutation, Wild
from manyzeros.limits import check_choice
from manyzeros.messages import InputError

Method = Literal["wild", "multiplier", "corrected", "permutation"]
METHODS: tuple[Method, ...] = get_args(Method)
EXTENSIONS = ("corrected", "permutation")


def applicable_methods(clustered: bool) -> tuple[Method, ...]:
    return tuple(method for method in METHODS if not (clustered and method == "permutation"))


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
