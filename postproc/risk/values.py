"""A pollutant's values for inhalation risk: the user's own, or else those of EPA's HEM. Concentrations are in µg/m³."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from postproc.limits import Exposure, Substance, Toxicity, cancer_class
from postproc.limits.cas import cas_digits
from postproc.limits.gases import MOLAR_VOLUME
from postproc.limits.substances import TOTAL_CHROMIUM
from postproc.limits.table import name_key, read_rows

HEM_EDITION = "EPA's HEM5 dose-response library of 6 May 2025"

ORGANS = {
    "resp": "respiratory",
    "neuro": "neurological",
    "liver": "liver",
    "reprod": "reproductive",
    "dev": "developmental",
    "kidney": "kidney",
    "ocular": "ocular",
    "endoc": "endocrine",
    "hemato": "hematological",
    "immune": "immunological",
    "skeletal": "skeletal",
    "spleen": "spleen",
    "thyroid": "thyroid",
    "wholebod": "whole body",
}
"""HEM's 14 target organs, by its codes. The whole body is one of them, and not all of them."""

_ACUTE_COLUMNS = {
    "REL": "acute_rel_mg_m3",
    "AEGL-1": "aegl1_1h_mg_m3",
    "AEGL-2": "aegl2_1h_mg_m3",
    "ERPG-1": "erpg1_mg_m3",
    "ERPG-2": "erpg2_mg_m3",
}
_UG_PER_MG = 1000.0
_CHROMIUM_III = "16065-83-1"
_LOWER_CHROMIUM = ("Chromium(III) compounds", "Chromium(II) compounds", "Chromium metal")

_Row = Mapping[str, str]


@dataclass(frozen=True)
class RiskValues:
    """What is known of one pollutant. A value that is not known is None, which is not zero."""

    pollutant: str
    unit_risk: float | None = None
    """The risk of cancer from 1 µg/m³ over a life of 70 years."""
    rfc_ug_m3: float | None = None
    """The chronic reference concentration."""
    organs: tuple[str, ...] = ()
    acute_ug_m3: Mapping[str, float] = field(default_factory=dict)
    """Levels for one hour, by their kind: ``REL``, ``AEGL-1``, ``AEGL-2``, ``ERPG-1`` or ``ERPG-2``."""
    origin: str = ""
    iris_unit_risk: float | None = None
    iris_rfc_ug_m3: float | None = None
    """IRIS's values where HEM and the user give none. They are in no result, and count against a threshold."""
    is_carcinogen: bool = False
    """Whether it is a known or probable human carcinogen."""
    has_federal_standard: bool = False
    doubt: str = ""
    """A sentence on a value of the user's that cannot be used."""

    @property
    def has_long_term_value(self) -> bool:
        return any((self.unit_risk, self.rfc_ug_m3, self.iris_unit_risk, self.iris_rfc_ug_m3))

    @property
    def lacks(self) -> list[str]:
        """Which of "unit risk", "RfC", "organ" and "acute level" it has none of. Only an RfC needs an organ."""
        known = {
            "unit risk": self.unit_risk,
            "RfC": self.rfc_ug_m3,
            "organ": self.organs or not self.rfc_ug_m3,
            "acute level": self.acute_ug_m3,
        }
        return [name for name, value in known.items() if not value]


def risk_values(
    name: str,
    cas: str | None,
    substance: Substance | None,
    own: Toxicity | None = None,
    *,
    has_federal_standard: bool = False,
) -> RiskValues:
    """The values of the pollutant ``name``. The user's ``own`` unit risk and RfC stand in place of HEM's.

    ``substance`` is its row of the built-in table, if it has one, whose name and number also lead to HEM's rows.
    """
    own = own or Toxicity()
    built_in = substance.toxicity if substance else Toxicity()
    known = built_in.overridden_by(own)
    rows = _library_rows(name, cas, substance)
    own_rfc = _in_ug_m3(own.rfc, known.molecular_weight)
    unit_risk = own.unit_risk or max(_numbers(rows, "ure_per_ug_m3"), default=None)
    rfc = own_rfc or _lowest_ug_m3(rows, "chronic_rfc_mg_m3")
    codes = {code for row in rows for code in row["target_organs"].split("|")}
    acute = {kind: level for kind, column in _ACUTE_COLUMNS.items() if (level := _lowest_ug_m3(rows, column))}

    origins = [f"HEM5, as {' and '.join(row['name'] for row in rows)}"] if rows else []
    if stated := [key for key, value in {"unit_risk": own.unit_risk, "rfc": own_rfc}.items() if value]:
        origins.insert(0, f"Your {' and '.join(stated)}")
    classes = {row["epa_woe"][:1] for row in rows}
    if known.weight_of_evidence:
        classes.add(cancer_class(known.weight_of_evidence))
    doubt = ""
    if own.rfc and not own_rfc:
        doubt = f"The rfc of {name} is in ppm, and is not used for risk. Give its molecular_weight."
    return RiskValues(
        pollutant=name,
        unit_risk=unit_risk,
        rfc_ug_m3=rfc,
        organs=tuple(organ for code, organ in ORGANS.items() if code in codes),
        acute_ug_m3=acute,
        origin="; ".join(origins),
        iris_unit_risk=None if unit_risk else built_in.unit_risk,
        iris_rfc_ug_m3=None if rfc else _in_ug_m3(built_in.rfc, known.molecular_weight),
        is_carcinogen=bool(known.known_carcinogen or classes & {"A", "B"}),
        has_federal_standard=has_federal_standard,
        doubt=doubt,
    )


def _library_rows(name: str, cas: str | None, substance: Substance | None) -> list[_Row]:
    """HEM's rows for a pollutant: by its own name, else by its CAS number, else by those of its ``substance``.

    One number may have two rows, as lead chromate has for its lead and its chromium, and the stricter values then
    count. HEM gives total chromium's number the hexavalent values, so a lower form takes them only if it is not named.
    """
    if substance and substance.name in _LOWER_CHROMIUM and _key(name) != _key(TOTAL_CHROMIUM):
        return _rows_by_key()[_key(_CHROMIUM_III)]
    texts = [name, cas, *((substance.name, substance.cas) if substance else ())]
    rows = _rows_by_key()
    return next((rows[_key(text)] for text in texts if text and _key(text) in rows), [])


def _key(name_or_cas: str) -> str:
    """The key for a look-up, whatever the spelling: ``71-43-2`` gives ``71432``, and ``Benzene`` gives ``benzene``."""
    return cas_digits(name_or_cas) or name_key(name_or_cas)


@cache
def _rows_by_key() -> dict[str, list[_Row]]:
    """The rows of hem.csv, each under its name and under its CAS number."""
    rows: dict[str, list[_Row]] = {}
    for row in read_rows("hem.csv"):
        for text in filter(None, (row["name"], row["cas"])):
            rows.setdefault(_key(text), []).append(row)
    rows[_key("Diesel engine exhaust")] = rows[_key("Diesel engine emissions")]  # IRIS's name, with no CAS number
    return rows


def _numbers(rows: list[_Row], column: str) -> list[float]:
    """The values in one column of some rows, without the blanks."""
    return [float(row[column]) for row in rows if row[column]]


def _lowest_ug_m3(rows: list[_Row], column: str) -> float | None:
    """The lowest value in a column that HEM keeps in mg/m³, in µg/m³; None if it is blank."""
    return min((mg_m3 * _UG_PER_MG for mg_m3 in _numbers(rows, column)), default=None)


def _in_ug_m3(rfc: Exposure | None, molecular_weight: float | None) -> float | None:
    """A reference concentration in µg/m³; None if there is none, or it is in ppm with no molecular weight."""
    if rfc is None:
        return None
    if rfc.unit == "mg/m3":
        return rfc.value * _UG_PER_MG
    return rfc.value * molecular_weight / MOLAR_VOLUME * _UG_PER_MG if molecular_weight else None
