"""A substance's limits under a rule set: from an agency's list, from the user, or derived from toxicity values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from postproc.limits.aac import WEEK_HOURS, derive_limits
from postproc.limits.cas import cas_digits
from postproc.limits.federal import criteria_pollutant
from postproc.limits.substances import find_substance, identify, named_substance, suggest
from postproc.limits.toxicity import USER_ORIGIN, Derivation, Exposure, Limit, Substance, Toxicity
from postproc.rules.agency_list import AgencyList, ListedSubstance, Spelling
from postproc.rules.listed_limits import at_an_hour, by_volume, listed_limits
from postproc.rules.rule_set import PERIODS, RuleSet
from postproc.support.errors import InputError
from postproc.support.wording import figure, some

LIMIT_KEYS = {
    "15-min": "limit_15min",
    "30-min": "limit_30min",
    "1-hr": "limit_1hr",
    "8-hr": "limit_8hr",
    "24-hr": "limit_24hr",
    "annual": "limit_annual",
}
"""The key under ``[[pollutant]]`` for each period's published limit."""
PROPERTY_LINE = "Property-line standard"
"""How the basis of a stated limit starts, for a substance that has such a standard under the rules."""


def substance_limits(
    name: str,
    cas: str | None = None,
    *,
    rules: RuleSet,
    agency_list: AgencyList | None = None,
    own: Toxicity | None = None,
    hours_per_week: float = WEEK_HOURS,
    spellings: Sequence[Spelling] = (),
) -> Derivation:
    """A substance's air-toxics limits in µg/m³, one for each period that has any, with notes and gaps.

    A substance on the ``agency_list`` takes its figures in place of every derived limit. One that is not on it has what
    the ``rules`` derive for ``hours_per_week`` of emission, which may be nothing. ``own`` are the user's values; where
    the user and the list both give a period's limit, the lower applies. ``spellings`` are all the names and CAS numbers
    that were typed for it, if there are several.

    A criteria pollutant gets only what the list or the user gives it: its federal standards are not among these. With
    no limits, ``notes`` say why. Any of ``gaps`` withholds a pass. The result's ``substance`` is never None, and its
    ``family`` names the substances whose shares are to be added. A name and a number that disagree are an `InputError`.
    """
    try:
        substance = identify(name, cas)
    except ValueError as error:
        raise InputError(str(error), cure="Correct the name or the number.") from None
    own, is_criteria = own or Toxicity(), bool(criteria_pollutant(name, cas))
    weight = own.molecular_weight or (substance.toxicity.molecular_weight if substance else None)
    stated = list(_stated_limits(own, weight, rules, is_property_line(name, cas, rules)))
    spellings = spellings or [(name, cas)]
    by_spelling = {spelling: agency_list.rows_for(*spelling) for spelling in spellings} if agency_list else {}
    rows = list(dict.fromkeys(row for its_rows in by_spelling.values() for row in its_rows))
    if agency_list and rows:
        found = _from_list(rows, agency_list, rules, own, stated, weight, is_criteria)
        found = replace(found, gaps=(*found.gaps, *_doubtful_matches(by_spelling, is_criteria)))
    elif is_criteria and not own.given():
        found = Derivation()
    else:
        known_as = () if is_criteria else (cas, name)
        found = _unlisted(None if is_criteria else substance, known_as, rules, own, stated, hours_per_week)
        if not is_criteria:
            found = _with_hints(found, name, substance, rules, agency_list)
    if found.limits and not is_criteria:
        found = _with_lacking_periods(found, rules, is_listed=bool(rows))
    substance = substance or Substance(rows[0].name if rows else name, cas or (rows[0].cas if rows else None))
    return replace(found, substance=replace(substance, family=family_of(substance, rows)))


def family_of(substance: Substance | None, rows: Sequence[ListedSubstance]) -> str:
    """The name under which a substance's share is added to others': its group on the list, its isomers, or its row."""
    built_in = substance.family if substance else ""
    return next((row.group for row in rows if row.group), built_in or (rows[0].name if rows else ""))


def is_property_line(name: str, cas: str | None, rules: RuleSet) -> bool:
    """Whether the rules have a standard at the property line for this substance."""

    def identity(text: str) -> object:
        return criteria_pollutant(text) or find_substance(text)

    mine = {identity(text) for text in (name, cas) if text} if rules.limits.property_line else set()
    return any(identity(other) in mine for other in rules.limits.property_line)


def lacks_property_line(
    name: str, cas: str | None, rules: RuleSet, agency_list: AgencyList | None, own: Toxicity | None = None
) -> bool:
    """Whether the rules have a property-line standard for a substance, and neither the user nor the list gives it.

    The user's ``own`` limit for a day or less does. A list's figure does if it is for 30 minutes, or is headed as one:
    a screening level is no such standard.
    """
    if not is_property_line(name, cas, rules):
        return False
    if own and any(getattr(own, key) for period, key in LIMIT_KEYS.items() if period != "annual"):
        return False
    levels = [level for row in (agency_list.rows_for(name, cas) if agency_list else ()) for level in row.levels]
    return not any(
        level.value and (level.period == "30-min" or "property" in level.heading.casefold()) for level in levels
    )


def _stated_limits(own: Toxicity, weight: float | None, rules: RuleSet, at_property_line: bool) -> Iterator[Limit]:
    """The user's published limits in µg/m³. One in ppm needs the molecular ``weight``, or is an `InputError`."""
    title = PROPERTY_LINE if at_property_line else "Published limit"
    cited = f"; see {rules.documents.property_line}" if at_property_line and rules.documents.property_line else ""
    for period, key in LIMIT_KEYS.items():
        if (value := getattr(own, key)) is None:
            continue
        steps = []
        if isinstance(value, Exposure) and value.unit == "ppm":
            if weight is None:
                cure = "Give molecular_weight, or the limit in ug/m3."
                raise InputError(f"{key} cannot be converted from ppm without a molecular weight", cure=cure)
            value, step = by_volume(value.value * 1000, weight)
            steps.append(step)
        elif isinstance(value, Exposure):
            value = float(f"{value.value * 1000:.12g}")
        steps.append(f"{title}: {figure(value, 6)} µg/m³ ({USER_ORIGIN}{cited}), used as it stands")
        if period == "30-min":
            value, step = at_an_hour(value, rules)
            steps.append(step)
        yield Limit("1-hr" if period == "30-min" else period, value, f"{title} ({USER_ORIGIN})", tuple(steps), True)


def _lowest(limits: Sequence[Limit]) -> tuple[Limit, ...]:
    """The lowest limit of each period, longest period first, with a step of working that names the others."""
    lowest = []
    for period in reversed(PERIODS):
        if ranked := sorted((limit for limit in limits if limit.period == period), key=lambda x: x.limit_ug_m3):
            first = ranked[0]
            others = [f"{figure(x.limit_ug_m3)} µg/m³ ({x.basis})" for x in ranked if x.limit_ug_m3 > first.limit_ug_m3]
            step = [f"It applies in place of the higher {some(others, 3)}"] if others else []
            lowest.append(replace(first, working=(*first.working, *step)))
    return tuple(lowest)


def _not_used(own: Toxicity, why: str) -> tuple[tuple[str, str], ...]:
    """The key of each of the user's toxicity values, with a sentence that it gives no limit, and ``why``."""
    keys = [key for key in own.given() if key not in (*LIMIT_KEYS.values(), "molecular_weight")]
    return tuple((key, f"No limit is derived from {', '.join(keys)}: {why}.") for key in keys)


def _from_list(
    rows: Sequence[ListedSubstance],
    agency_list: AgencyList,
    rules: RuleSet,
    own: Toxicity,
    stated: Sequence[Limit],
    weight: float | None,
    is_criteria: bool,
) -> Derivation:
    """The limits of a substance that has ``rows`` on the list, beside those that the user has ``stated``."""
    listed = listed_limits(rows, agency_list, rules, weight)
    limits = _lowest([*stated, *listed.limits])
    gaps = []
    for period, clause in listed.unknown.items():
        is_federal = is_criteria and "naaqs" in clause.casefold()  # which it is judged against anyway
        if not is_federal and not any(limit.period == period.replace("30-min", "1-hr") for limit in stated):
            cure = f"as {LIMIT_KEYS[period]} under [[pollutant]], or " if period in LIMIT_KEYS else ""
            gaps.append(f"Its {period} limit is not known: {clause}. Enter the figure {cure}in the list.")
    passed_over = list(_not_used(own, "the list's figures replace every derived limit"))
    for limit in stated:
        if any(other.period == limit.period and other.limit_ug_m3 < limit.limit_ug_m3 for other in listed.limits):
            key = LIMIT_KEYS[limit.period] if getattr(own, LIMIT_KEYS[limit.period]) else "limit_30min"
            passed_over.append((key, f"The list's {limit.period} limit is lower than {key}, and applies in its place."))
    notes = [*listed.notes, *dict.fromkeys(reason for _, reason in passed_over)]
    if not limits and not is_criteria:
        notes += gaps or [f"It is on {agency_list.citation} with no figure. Give its limits under [[pollutant]]."]
    return Derivation(limits, tuple(notes), None, tuple(gaps), tuple(passed_over))


def _doubtful_matches(by_spelling: dict[Spelling, list[ListedSubstance]], is_criteria: bool) -> Iterator[str]:
    """A gap for each spelling that the list lacks though it has another, or has only under another CAS number."""
    for (name, cas), rows in by_spelling.items():
        entry = named_substance(cas or "") or named_substance(name)
        numbers = {cas_digits(number) for number in (cas or "", *(entry.numbers if entry else ()))}
        listed = {cas_digits(row.cas) for row in rows if row.cas}
        if not rows and not is_criteria:
            yield f"{name} is counted with it, and is not on the list. Add a row for it."
        elif rows and all(map(_contradicts_itself, rows)):
            yield f"On the list, {rows[0].name} has the CAS number of another substance, {rows[0].cas}. Correct it."
        elif cas and listed and not listed & numbers:
            other = next(row for row in rows if row.cas)
            yield f"The list gives {other.name} the CAS number {other.cas}, and not {cas}. Correct one of them."


def _contradicts_itself(row: ListedSubstance) -> bool:
    """Whether a row's name and CAS number are two different substances of the built-in table."""
    try:
        identify(row.name, row.cas)
    except ValueError:
        return True
    return False


def _unlisted(
    substance: Substance | None,
    known_as: Sequence[str | None],
    rules: RuleSet,
    own: Toxicity,
    stated: Sequence[Limit],
    hours_per_week: float,
) -> Derivation:
    """The limits of a substance that no list has: those ``stated``, and any that the rules derive for other periods.

    ``known_as`` are the user's CAS number and name for it, and are empty for a criteria pollutant.
    """
    derive = rules.limits.derive
    if known_as and not {limit.period for limit in stated} >= set(rules.limits.required):
        return Derivation()
    if derive == "none":
        unused = _not_used(own, "these rules take published limits only")
        return Derivation(_lowest(stated), tuple(dict.fromkeys(why for _, why in unused)), passed_over=unused)
    if derive == "built-in":
        found = derive_limits(substance, own, hours_per_week, known_as=known_as)
    else:
        try:
            found = derive_limits(None, own, hours_per_week)
        except InputError as error:  # a value in ppm, with no molecular weight
            return Derivation(_lowest(stated), gaps=(str(error),))
        note = f"The stated toxicity values give the limits of other periods, by {rules.words.derivation}."
        found = replace(found, notes=() if all(limit.published for limit in found.limits) else (note,))
    kept = [limit for limit in found.limits if limit.published or limit.period in rules.limits.periods]
    others = [limit for limit in stated if limit.period not in {limit.period for limit in kept}]
    notes = found.notes if found.limits or not others else ()  # or they would say that there is no limit
    unused = tuple(
        (key, f"{key} gives no limit, as these rules have none for 15 minutes.")
        for key in own.given()
        if key.endswith(("stel", "ceiling")) and "15-min" not in rules.limits.periods
    )
    return replace(found, limits=_lowest([*kept, *others]), notes=notes, passed_over=(*found.passed_over, *unused))


def _with_hints(
    found: Derivation, name: str, substance: Substance | None, rules: RuleSet, agency_list: AgencyList | None
) -> Derivation:
    """An unlisted substance's limits, with notes that the list lacks it, on near names, and on where to find one."""
    notes = [f"It is not on {agency_list.citation}."] if agency_list else []
    if found.limits and agency_list and (alike := agency_list.doubtful_names(name)):
        gap = f'The list may mean it by "{alike[0]}". Give that row its CAS number, or name the two alike.'
        found = replace(found, gaps=(*found.gaps, gap))
    if not found.limits:
        names = agency_list.near_names(name) if agency_list else []
        if not names and not substance and rules.limits.derive == "built-in":
            names = suggest(name)
        if names:
            notes.append("Did you mean " + " or ".join(f'"{near}"' for near in names) + "?")
        if rules.limits.derive != "built-in" or rules.limits.required:
            keys = [LIMIT_KEYS[p] for p in rules.limits.required or rules.limits.periods if p in LIMIT_KEYS]
            own_limits = f"give {' and '.join(keys)} under [[pollutant]], or " if keys else ""
            listed = "add it to the list" if agency_list else "name a list under [limits] or with --limits"
            notes += filter(None, (rules.words.no_limit, f"To judge it, {own_limits}{listed}."))
    return replace(found, notes=(*notes, *found.notes))


def _with_lacking_periods(found: Derivation, rules: RuleSet, *, is_listed: bool) -> Derivation:
    """The limits with a gap for each required period that they lack, and a note on the rules' other periods."""
    lacking = [period for period in rules.limits.periods if period not in {limit.period for limit in found.limits}]
    gaps = [
        f"The rules need a {period} limit, and the list gives none. Add it to the list."
        for period in lacking
        if period in rules.limits.required
    ]
    notes = []
    if lacking and not gaps and (is_listed or rules.limits.derive == "none"):
        notes.append(f"No {' or '.join(lacking)} limit is given for it, so none is judged.")
    return replace(found, notes=(*found.notes, *notes), gaps=(*found.gaps, *gaps))
