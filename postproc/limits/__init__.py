"""Limits for ambient air: derived acceptable ambient concentrations (AACs) and the federal standards."""

from postproc.limits.aac import acceptable_concentrations, derive_limits
from postproc.limits.cas import normalise_cas
from postproc.limits.factors import FEDERAL_FACTORS, GEORGIA_FACTORS, part_day_factor
from postproc.limits.federal import CriteriaPollutant, Standard, criteria_pollutant, standards
from postproc.limits.substances import find_substance, identify, suggest
from postproc.limits.toxicity import Derivation, Exposure, Limit, Substance, Toxicity, cancer_class

__all__ = [
    "FEDERAL_FACTORS",
    "GEORGIA_FACTORS",
    "CriteriaPollutant",
    "Derivation",
    "Exposure",
    "Limit",
    "Standard",
    "Substance",
    "Toxicity",
    "acceptable_concentrations",
    "cancer_class",
    "criteria_pollutant",
    "derive_limits",
    "find_substance",
    "identify",
    "normalise_cas",
    "part_day_factor",
    "standards",
    "suggest",
]
