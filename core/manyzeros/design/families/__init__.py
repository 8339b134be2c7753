"""This package holds the outcome's models. Nothing else lists them, or compares their names."""

from manyzeros.design.families.cox import Cox
from manyzeros.design.families.family import Family, FamilyName, Linear
from manyzeros.design.families.generalised import Logistic, Poisson
from manyzeros.design.families.ordinal import Ordinal
from manyzeros.limits import check_choice

__all__ = ["COX", "FAMILIES", "LINEAR", "Family", "FamilyName", "family_named"]

LINEAR, COX = Linear(), Cox()
FAMILIES: dict[FamilyName, Family] = {
    family.name: family for family in (LINEAR, Logistic(), Poisson(), Ordinal(), COX)
}


def family_named(name: FamilyName) -> Family:
    check_choice("family", name, tuple(FAMILIES))
    return FAMILIES[name]
