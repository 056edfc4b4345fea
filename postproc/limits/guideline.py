"""The three derivations of part III of Georgia's Guideline for Ambient Impact Assessment (1998)."""

from __future__ import annotations

import math
from dataclasses import dataclass

from postproc.limits.gases import MOLAR_VOLUME
from postproc.limits.toxicity import USER_ORIGIN, AacPeriod, Exposure, Limit, Toxicity, cancer_class
from postproc.support.errors import InputError
from postproc.support.wording import figure

WORK_WEEK_HOURS = 40
AGENCIES = ("OSHA", "ACGIH", "NIOSH")
"""In the guideline's order of priority."""

_RISKS = {"A": 1e-6, "B": 1e-5, "C": 1e-4}  # the accepted cancer risk for each IRIS class (I.7.A)
_TWA_PER_LD50 = 0.029  # mg/m³ for each mg/kg (III.1.E)
_SHORT_TERM_FACTOR = 10  # III.3.B


@dataclass(frozen=True)
class _WorkedValue:
    """A concentration on its way to a limit, with its basis in a line (``label``) and its steps so far."""

    ug_m3: float
    label: str
    working: tuple[str, ...]


def occupational(toxicity: Toxicity, *kinds: str) -> dict[str, Exposure]:
    """Return the workplace limits of these kinds (``"TWA"``, ``"STEL"``, ``"ceiling"``), by labels like "OSHA TWA".

    They are those of the first agency that has any: OSHA, then ACGIH, then NIOSH.
    """
    for agency in AGENCIES:
        limits = {f"{agency} {kind}": getattr(toxicity, f"{agency}_{kind}".lower()) for kind in kinds}
        if any(limits.values()):
            return {label: limit for label, limit in limits.items() if limit}
    return {}


def occupational_keys(toxicity: Toxicity, *kinds: str) -> list[str]:
    """The `Toxicity` keys, such as ``osha_twa``, of the first agency that has limits of these kinds."""
    return [label.lower().replace(" ", "_") for label in occupational(toxicity, *kinds)]


def evidence_class(toxicity: Toxicity) -> str | None:
    """The IRIS cancer class if it is A, B or C, for which the guideline sets a risk; else ``None``."""
    letter = cancer_class(toxicity.weight_of_evidence) if toxicity.weight_of_evidence else None
    return letter if letter in _RISKS else None


def twa_safety_factor(toxicity: Toxicity) -> int:
    """What a TWA is divided by (III.3.B): 300 for a known human carcinogen, as class A is, and else 100."""
    return 300 if toxicity.known_carcinogen or evidence_class(toxicity) == "A" else 100


def annual_limit(toxicity: Toxicity, unit_risk_origin: str) -> Limit | None:
    """The annual AAC (III.1.A): the lower of the RfC and accepted cancer risk ÷ unit risk; None with neither.

    The RfC is IRIS's reference concentration. The accepted risk is 1e-6 for class A or no class, 1e-5 for B and 1e-4
    for C. The limit is in µg/m³. ``unit_risk_origin`` names the unit risk's source, for the written steps.
    """
    values = [_convert("RfC", toxicity.rfc, toxicity)] if toxicity.rfc else []
    if toxicity.unit_risk:
        letter = evidence_class(toxicity)
        risk = _RISKS[letter or "A"]
        odds, ug_m3 = f"1 in {1 / risk:,.0f}", risk / toxicity.unit_risk
        evidence = f"class {letter}" if letter else "no class"
        working = (
            f"Unit risk: {toxicity.unit_risk:g} per µg/m³ ({unit_risk_origin})",
            f"Cancer risk for {evidence}: {odds}",
            f"Risk-based concentration: {risk:.0e} ÷ {toxicity.unit_risk:g} = {figure(ug_m3)} µg/m³",
        )
        values.append(
            _WorkedValue(ug_m3, f"Unit risk {toxicity.unit_risk:g} per µg/m³ at {odds} ({evidence})", working)
        )
    return _limit("annual", _lowest(values), toxicity) if values else None


def daily_limit(toxicity: Toxicity, hours_per_week: float) -> Limit | None:
    """The 24-hour AAC (III.2 and III.3): TWA × 40 ÷ hours a week ÷ the safety factor; None with no TWA.

    The hours count only above 40. With no occupational limit of any kind, 0.029 × LD50 stands for the TWA.
    """
    if twa := occupational(toxicity, "TWA"):
        label, exposure = twa.popitem()
        value = _convert(label, exposure, toxicity)
    elif toxicity.ld50 and not occupational(toxicity, "STEL", "ceiling"):
        ug_m3, label = _TWA_PER_LD50 * toxicity.ld50 * 1000, f"LD50 {figure(toxicity.ld50)} mg/kg × {_TWA_PER_LD50}"
        value = _WorkedValue(
            ug_m3, label, (f"TWA from an LD50 ({USER_ORIGIN}): {label} = {figure(ug_m3 / 1000)} mg/m³",)
        )
    else:
        return None
    if hours_per_week > WORK_WEEK_HOURS:
        share = f"× {WORK_WEEK_HOURS}/{hours_per_week:g}"
        value = _scale(value, WORK_WEEK_HOURS / hours_per_week, share, f"For {hours_per_week:g} hours a week")
    factor = twa_safety_factor(toxicity)
    reason = "Safety factor for a known human carcinogen" if factor == 300 else "Safety factor"
    return _limit("24-hr", _scale(value, 1 / factor, f"÷ {factor}", reason), toxicity)


def short_term_limit(toxicity: Toxicity) -> Limit | None:
    """The 15-minute AAC (III.3.B): a tenth of the first agency's STEL or ceiling, whichever is lower; or None."""
    exposures = occupational(toxicity, "STEL", "ceiling")
    values = [_convert(label, exposure, toxicity) for label, exposure in exposures.items()]
    if not values:
        return None
    value = _scale(_lowest(values), 1 / _SHORT_TERM_FACTOR, f"÷ {_SHORT_TERM_FACTOR}", "Safety factor")
    return _limit("15-min", value, toxicity)


def _convert(label: str, exposure: Exposure, toxicity: Toxicity) -> _WorkedValue:
    """An exposure limit in µg/m³, with its working. ppm become mg/m³ by × molecular weight ÷ 24.45."""
    printed = f"{figure(exposure.value, 6)} {exposure.unit.replace('3', '³')}"
    working = [f"{label}: {printed} ({exposure.origin})"]
    mg_m3 = exposure.value
    if exposure.unit == "ppm":
        if toxicity.molecular_weight is None:
            raise InputError(
                f"The {label} of {printed} cannot be converted without a molecular weight",
                cure="Give molecular_weight, or the limit in mg/m3.",
            )
        mg_m3 *= toxicity.molecular_weight / MOLAR_VOLUME
        working.append(f"{printed} × {toxicity.molecular_weight:g} g/mol ÷ {MOLAR_VOLUME} = {figure(mg_m3)} mg/m³")
    return _WorkedValue(mg_m3 * 1000, f"{label} {printed}", tuple(working))


def _lowest(values: list[_WorkedValue]) -> _WorkedValue:
    """The lowest of the values, with the working of them all and a step that says so."""
    lowest = min(values, key=lambda value: value.ug_m3)
    if len(values) == 1:
        return lowest
    choice = f"The lower of {' and '.join(figure(value.ug_m3) for value in values)} µg/m³ applies"
    return _WorkedValue(lowest.ug_m3, lowest.label, (*(step for value in values for step in value.working), choice))


def _scale(value: _WorkedValue, factor: float, operation: str, reason: str) -> _WorkedValue:
    """A value times ``factor``, with a step of working that shows the ``operation``, like "÷ 100", and its reason."""
    ug_m3 = value.ug_m3 * factor
    step = f"{reason}: {figure(value.ug_m3)} µg/m³ {operation} = {figure(ug_m3)} µg/m³"
    return _WorkedValue(ug_m3, f"{value.label} {operation}", (*value.working, step))


def _limit(period: AacPeriod, value: _WorkedValue, toxicity: Toxicity) -> Limit:
    """Return a derived ``value`` as the period's `Limit` in µg/m³; an `InputError` if it is zero or infinite.

    A safety factor of the user's that is above the guideline's 100 or 300 lowers it in proportion (part IV.2.D): 500 in
    place of 100 gives a fifth.
    """
    usual = twa_safety_factor(toxicity)
    if (larger := toxicity.safety_factor) and larger > usual:
        reason = f"For synergy, a safety factor of {larger:g} in place of {usual}"
        value = _scale(value, usual / larger, f"× {usual}/{larger:g}", reason)
    if not 0 < value.ug_m3 < math.inf:
        raise InputError(f"{value.label} gives no usable limit", cure="Check the value's exponent.")
    return Limit(period, float(f"{value.ug_m3:.12g}"), value.label, value.working)
