"""A pollutant's acceptable ambient concentrations, from built-in values, the user's own and published limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from postproc.limits import guideline, long_term
from postproc.limits.cas import cas_digits, normalise_cas
from postproc.limits.federal import criteria_pollutant, standards
from postproc.limits.own_values import passed_over
from postproc.limits.substances import find_substance, suggest
from postproc.limits.table import IRIS_EDITION
from postproc.limits.toxicity import USER_ORIGIN, AacPeriod, Derivation, Limit, Substance, Toxicity
from postproc.support.errors import InputError
from postproc.support.wording import figure

WEEK_HOURS = 168


def derive_limits(
    substance: Substance | None,
    own: Toxicity | None = None,
    hours_per_week: float = WEEK_HOURS,
    *,
    known_as: Sequence[str | None] = (),
) -> Derivation:
    """Limits by Georgia's 1998 guideline, with ``own`` values in place of the substance's, key by key.

    ``hours_per_week`` is the most that any source emits the pollutant. No data gives no limits. A value in ppm that
    is needed and has no molecular weight raises ``InputError``. ``known_as`` is the name and CAS number that the user
    gave, by which a long-term value is found for a pollutant that the table lacks.
    """
    check_hours(hours_per_week)
    own = own or Toxicity()
    toxicity = substance.toxicity.overridden_by(own) if substance else own
    has_iris = bool(toxicity.unit_risk or toxicity.rfc)
    origin = USER_ORIGIN if own.unit_risk else IRIS_EDITION

    def daily_limit() -> Limit | None:
        """IRIS ranks first, so its values leave no 24-hour limit to derive."""
        return None if has_iris else guideline.daily_limit(toxicity, hours_per_week)

    candidates = (
        _choose("annual", toxicity.limit_annual, lambda: guideline.annual_limit(toxicity, origin)),
        _choose("24-hr", toxicity.limit_24hr, daily_limit),
        _choose("15-min", toxicity.limit_15min, lambda: guideline.short_term_limit(toxicity)),
    )
    limits = tuple(limit for limit in candidates if limit)
    names = [name for name in known_as if name]
    unused = passed_over(own, toxicity, limits, hours_per_week)
    notes = (
        *(substance.notes if substance else ()),
        *_assumptions(toxicity, limits),
        *long_term.notes(substance, names, own, limits),
        *dict.fromkeys(value.reason for value in unused),
    )
    gaps = (*long_term.gaps(substance, names, own, limits), *(value.gap for value in unused if value.gap))
    return Derivation(limits, notes, substance, gaps, tuple((value.key, value.reason) for value in unused))


def acceptable_concentrations(name_or_cas: str, hours_per_week: float = WEEK_HOURS) -> Derivation:
    """What ``modelprep aac`` prints for one substance. With no schedule, emissions are taken to run all week.

    Raises ``InputError``, with suggestions, for a substance that is not in the built-in table.
    """
    check_hours(hours_per_week)
    substance = find_substance(name_or_cas)
    if criteria := criteria_pollutant(name_or_cas):
        levels = "; ".join(f"{s.period} {figure(s.limit_ug_m3)} µg/m³" for s in standards(criteria) if s.limit_ug_m3)
        note = f"{criteria} has no AAC, because federal standards cover it: {levels}."
        return Derivation((), (note,), substance or Substance(criteria, None))
    if substance is None:
        raise _not_found(name_or_cas)
    return derive_limits(substance, hours_per_week=hours_per_week, known_as=[name_or_cas])


def check_hours(hours_per_week: float) -> None:
    """Raise `InputError` unless the hours of emission in a week are above 0 and at most 168."""
    if not 0 < hours_per_week <= WEEK_HOURS:
        raise InputError(f"Hours per week must be above 0 and at most {WEEK_HOURS}, not {hours_per_week:g}")


def _not_found(text: str) -> InputError:
    """The error for a name or number that the table lacks: a mistyped CAS number, or else the nearest names."""
    if cas_digits(text) is not None:
        try:
            normalise_cas(text)
        except ValueError as error:
            return InputError(str(error))
    names = " or ".join(f'"{name}"' for name in suggest(text))
    cure = f"Did you mean {names}?" if names else "Try another name or its CAS number."
    return InputError(
        f"{text[:80]!r} does not name one substance of the built-in table",
        cure=f"{cure} Others need their own toxicity values, under [[pollutant]] in a facility file.",
    )


def _choose(period: AacPeriod, published: float | None, derive: Callable[[], Limit | None]) -> Limit | None:
    """A period's limit: the ``published`` µg/m³ if the user gave one, and else what ``derive`` gives.

    A published limit is still derived, only so that its written steps can say what it replaces.
    """
    if published is None:
        return derive()
    working = [f"Published limit: {figure(published, 6)} µg/m³ ({USER_ORIGIN}), used as it stands"]
    try:
        if derived := derive():
            working.append(f"It replaces the derived {figure(derived.limit_ug_m3)} µg/m³ ({derived.basis})")
    except InputError:
        working.append("It replaces the derived limit, which lacks a molecular weight")
    return Limit(period, published, f"Published limit ({USER_ORIGIN})", tuple(working), published=True)


def _assumptions(toxicity: Toxicity, limits: tuple[Limit, ...]) -> Iterator[str]:
    """A note on each thing that the ``limits`` do not cover, or that was assumed in deriving them."""
    derived = [limit.period for limit in limits if not limit.published]
    if not limits:
        yield (
            "No limit can be derived: the built-in table has no IRIS, OSHA or NIOSH value for it, and none was given. "
            "Give one, an ACGIH value, an LD50 or a published limit under [[pollutant]] in the facility file."
        )
    elif [limit.period for limit in limits] == ["15-min"]:
        yield (
            "There is only a 15-minute limit, so long-term exposure is not assessed. "
            "If ACGIH has a TWA, the guideline requires it: give it as acgih_twa."
        )
    if "annual" in derived and toxicity.unit_risk and not guideline.evidence_class(toxicity):
        yield "The unit risk has no cancer class A, B or C, so it takes the strictest risk: class A's 1 in 1,000,000."
    if any(limit.basis.startswith("NIOSH") for limit in limits):
        yield "ACGIH's limits rank above NIOSH's but are not built in. Where ACGIH has one, give it."
    if derived and len(derived) < len(limits):
        yield (
            "A published limit replaces the derived one of its own period only. Still derived: "
            f"{' and '.join(derived)}, since a limit for one period does not protect over another."
        )
        if toxicity.safety_factor:
            yield "The safety factor does not change a published limit."
