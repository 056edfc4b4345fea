"""Which of the user's own toxicity values the limits do not use, and whether a pass can stand without them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from postproc.limits import guideline
from postproc.limits.factors import FEDERAL_FACTORS
from postproc.limits.toxicity import AacPeriod, Limit, Toxicity
from postproc.support.errors import InputError
from postproc.support.wording import figure

_ORDER = "The guideline's order is IRIS, OSHA, ACGIH, NIOSH, then an LD50."
_PUBLISHED = {"15-min": "limit_15min", "24-hr": "limit_24hr", "annual": "limit_annual"}
"""The key of each period's published limit."""
_PERIODS: dict[str, AacPeriod] = {
    "unit_risk": "annual",
    "rfc": "annual",
    **{f"{agency.lower()}_twa": "24-hr" for agency in guideline.AGENCIES},
    **{f"{agency.lower()}_{kind}": "15-min" for agency in guideline.AGENCIES for kind in ("stel", "ceiling")},
    "ld50": "24-hr",
}
"""The period of the limit that each value gives."""


@dataclass(frozen=True)
class PassedOver:
    """A key that no limit uses. ``gap`` is empty unless that withholds the verdict."""

    key: str
    reason: str
    gap: str = ""


def passed_over(own: Toxicity, toxicity: Toxicity, limits: Sequence[Limit], hours_per_week: float) -> list[PassedOver]:
    """The user's ``own`` values that none of the ``limits`` uses. ``toxicity`` is those over the built-in values.

    An ACGIH TWA is passed over where OSHA has one. If it would give a stricter limit, that is a gap, unless the user
    also gave the value that takes its place.
    """
    given, ranked_first = own.given(), _ranked_first(toxicity)
    periods_set_by_user: set[str] = {_PERIODS[key] for key in ranked_first if key in given}
    periods_set_by_user |= {limit.period for limit in limits if limit.published}
    unused, outranked = [], []
    for key in [key for key in _PERIODS if key in given]:
        if (published := _PUBLISHED[_PERIODS[key]]) in given:
            unused.append(PassedOver(key, f"Not used: {key}. The published limit, {published}, stands in its place."))
        elif key not in ranked_first:
            outranked.append(key)
    for key in outranked:
        same_term = {"15-min"} if _PERIODS[key] == "15-min" else {"24-hr", "annual"}
        gap = "" if periods_set_by_user & same_term else _gap(key, toxicity, limits, hours_per_week)
        unused.append(PassedOver(key, f"Not used: {', '.join(outranked)}. {_ORDER}", gap))
    return [*unused, *_idle_factors(own, toxicity, limits)]


def _ranked_first(toxicity: Toxicity) -> list[str]:
    """The keys of `Toxicity` that the guideline derives limits from: IRIS's, else a TWA, and any STEL or ceiling."""
    short_term = guideline.occupational_keys(toxicity, "STEL", "ceiling")
    if toxicity.unit_risk or toxicity.rfc:
        return ["unit_risk", "rfc", *short_term]
    return [*guideline.occupational_keys(toxicity, "TWA"), *short_term] or ["ld50"]


def _gap(key: str, toxicity: Toxicity, limits: Sequence[Limit], hours_per_week: float) -> str:
    """Return a sentence, with its cure, if a toxicity value that the guideline passes over would be stricter; else "".

    ``key`` names the value, such as ``acgih_twa``. A limit is derived from it alone, for ``hours_per_week`` of
    emission, and is harmless if meeting one of the ``limits`` in force meets it too.
    """
    period = _PERIODS[key]
    alone = replace(toxicity, **dict.fromkeys(_PERIODS.keys() - {key}, None))
    try:
        wanted = (
            guideline.short_term_limit(alone) if period == "15-min" else guideline.daily_limit(alone, hours_per_week)
        )
    except InputError as error:
        problem = error.problems[0]
        return f"{key} is not used, and may be stricter than what is. {problem.message}. {problem.cure}"
    if wanted is None or any(_ensures(limit, wanted) for limit in limits):
        return ""
    return (
        f"{key} would give a stricter {period} limit of {figure(wanted.limit_ug_m3)} µg/m³, but the guideline's order "
        f"passes it over. To apply it, give that figure as {_PUBLISHED[period]}. To follow the guideline, remove {key}."
    )


def _ensures(limit: Limit, wanted: Limit) -> bool:
    """Whether a concentration below ``limit`` is below ``wanted`` too.

    No mean exceeds the highest mean of a shorter period. A year is turned into a day by the guideline's factors,
    0.4 ÷ 0.08: an annual limit of 2 µg/m³ ensures a 24-hour one of 10.
    """
    if (limit.period, wanted.period) == ("annual", "24-hr"):
        return limit.limit_ug_m3 * FEDERAL_FACTORS["24-hr"] / FEDERAL_FACTORS["annual"] <= wanted.limit_ug_m3
    return limit.period in (wanted.period, "15-min") and limit.limit_ug_m3 <= wanted.limit_ug_m3


def _idle_factors(own: Toxicity, toxicity: Toxicity, limits: Sequence[Limit]) -> Iterator[PassedOver]:
    """The user's safety factor and carcinogen mark, if they are unused: too lax, or with no derived limit to lower.

    ``own`` is what the user gave, and ``toxicity`` is that laid over the built-in values. Each result has the key,
    ``safety_factor`` or ``known_carcinogen``, and a sentence on why it is not used.
    """
    derived = [limit.period for limit in limits if not limit.published]
    usual = guideline.twa_safety_factor(toxicity)
    if own.known_carcinogen is False and usual == 300:
        reason = "known_carcinogen = false is not used: class A is a known human carcinogen."
        yield PassedOver("known_carcinogen", reason)
    elif own.known_carcinogen and limits and "24-hr" not in derived:
        reason = "known_carcinogen = true is not used: its factor of 300 is for a derived 24-hour limit only."
        yield PassedOver("known_carcinogen", reason)
    if own.safety_factor and own.safety_factor < usual:
        reason = f"The safety factor of {own.safety_factor:g} is not used: it is below the guideline's {usual}."
        yield PassedOver("safety_factor", reason)
    elif own.safety_factor and limits and not derived:
        yield PassedOver("safety_factor", "The safety factor does not change a published limit.")
