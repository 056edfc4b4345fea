"""What is known of a substance's toxicity, and the limits that follow from it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, fields, replace
from typing import Literal

AacPeriod = Literal["15-min", "24-hr", "annual"]
CancerClass = Literal["A", "B", "C", "D", "E"]

USER_ORIGIN = "facility file"

# Whole phrases only: "not likely to be carcinogenic to humans" holds the words of two other classes.
_CLASSES: dict[CancerClass, str] = {
    "A": r"a|known|carcinogenic( to humans)?|(known )?(human )?carcinogen|known likely human carcinogen",
    "B": r"b ?[12]?|b2? c|likely( to be carcinogenic( to humans)?)?|(likely|probable)( human)? carcinogen|probable",
    "C": r"c|suggestive( evidence( of carcinogenic(ity| potential))?)?|possible(( human)? carcinogen)?",
    "D": r"d|not classifiable( as to human carcinogenicity)?"
    r"|inadequate( information( to assess carcinogenic potential)?)?",
    "E": r"e|not likely( to be carcinogenic( to humans)?)?|evidence of non ?carcinogenicity( for humans)?",
}


def cancer_class(weight_of_evidence: str) -> CancerClass:
    """The letter of an IRIS weight of evidence, given as a 1986 class or a 2005 descriptor; else ``ValueError``."""
    words = " ".join(re.findall(r"\w+", weight_of_evidence.casefold()))
    words = re.sub(r"^(class|group) ", "", words)
    for letter, pattern in _CLASSES.items():
        if re.fullmatch(pattern, words):
            return letter
    raise ValueError(
        f"{weight_of_evidence[:80]!r} is not an IRIS weight of evidence: "
        'use A, B, B1, B2, C, D, E, "carcinogenic to humans", "likely" or "suggestive"'
    )


def _require_positive(name: str, value: float) -> None:
    if not (math.isfinite(value) and value > 0):
        raise ValueError(f"{name} must be a finite number above zero, not {value}")


@dataclass(frozen=True)
class Exposure:
    """A concentration limit as its agency prints it. ``origin`` names the agency and edition."""

    value: float
    unit: Literal["ppm", "mg/m3"]
    origin: str = USER_ORIGIN

    def __post_init__(self) -> None:
        _require_positive("An exposure limit", self.value)
        if self.unit not in ("ppm", "mg/m3"):
            raise ValueError(f'An exposure limit is in "ppm" or "mg/m3", not {self.unit!r}')


@dataclass(frozen=True, kw_only=True)
class Toxicity:
    """Toxicity values, each ``None`` where it is not known.

    ``molecular_weight`` is in g/mol, ``unit_risk`` per µg/m³, ``ld50`` in mg/kg, and the published ``limit_`` values
    in µg/m³, unless one is an `Exposure`. ``safety_factor`` stands in place of the guideline's 100 or 300, to allow
    for synergy.
    """

    molecular_weight: float | None = None
    osha_twa: Exposure | None = None
    osha_stel: Exposure | None = None
    osha_ceiling: Exposure | None = None
    acgih_twa: Exposure | None = None
    acgih_stel: Exposure | None = None
    acgih_ceiling: Exposure | None = None
    niosh_twa: Exposure | None = None
    niosh_stel: Exposure | None = None
    niosh_ceiling: Exposure | None = None
    unit_risk: float | None = None
    weight_of_evidence: str | None = None
    rfc: Exposure | None = None
    known_carcinogen: bool | None = None
    ld50: float | None = None
    safety_factor: float | None = None
    limit_15min: float | None = None
    limit_24hr: float | None = None
    limit_annual: float | None = None
    limit_30min: float | Exposure | None = None
    limit_1hr: float | Exposure | None = None
    limit_8hr: float | Exposure | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            if isinstance(value, int | float) and name != "known_carcinogen":
                _require_positive(name, value)
        if self.weight_of_evidence is not None:
            cancer_class(self.weight_of_evidence)

    def given(self) -> dict[str, object]:
        """The values that are known, by key."""
        return {key.name: value for key in fields(self) if (value := getattr(self, key.name)) is not None}

    def overridden_by(self, own: Toxicity) -> Toxicity:
        """These values, with each one that ``own`` gives in its place."""
        return replace(self, **{key: getattr(own, key) for key in own.given()})


@dataclass(frozen=True)
class Substance:
    """A row of the built-in table. ``cas`` is ``None`` for a mixture that has no number."""

    name: str
    cas: str | None
    toxicity: Toxicity = field(default_factory=Toxicity)
    target_organs: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    editions: tuple[str, ...] = ()
    family: str = ""
    """The name of the substances whose sum its limits apply to, such as isomers; empty if they are its own."""


@dataclass(frozen=True)
class Limit:
    """One acceptable ambient concentration: ``basis`` in a line, ``working`` step by step.

    ``published`` marks a limit that the user or a list gave as it stands.
    """

    period: str
    limit_ug_m3: float
    basis: str
    working: tuple[str, ...] = ()
    published: bool = False


@dataclass(frozen=True)
class Derivation:
    """A pollutant's limits, longest period first, and what a reviewer should know about them."""

    limits: tuple[Limit, ...] = ()
    notes: tuple[str, ...] = ()
    substance: Substance | None = None
    gaps: tuple[str, ...] = ()
    """Sentences, each with its cure, on why meeting these limits is no pass: a value exists that they do not use."""
    passed_over: tuple[tuple[str, str], ...] = ()
    """The key of each of the user's own values that the limits do not use, with a sentence on why."""
