"""One pollutant's limits under a facility's rules, and what became of the values that the user states for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant
from postproc import limits
from postproc.limits import Derivation
from postproc.rules.substance_limits import PROPERTY_LINE, lacks_property_line, substance_limits
from postproc.support.wording import figure, nearest
from postproc.verdict.criteria import Criterion, can_be_significance_level, federal_criteria, toxic_criteria, with_name
from postproc.verdict.ledger import Fact, not_honoured, replaced


@dataclass(frozen=True)
class PollutantLimits:
    """``derivation`` is None for a criteria pollutant that has neither a listed limit nor values of the user's."""

    criteria: Sequence[Criterion]
    derivation: Derivation | None
    facts: Sequence[Fact]


def limits_of(pollutant: Pollutant, facility: Facility, hours_per_week: float) -> PollutantLimits:
    """A pollutant's federal and air-toxics limits, where its longest-running source emits ``hours_per_week``.

    A limit that cannot be derived is an `InputError`.
    """
    data, name = pollutant.data, pollutant.name
    criteria = []
    if pollutant.criteria:
        levels, psd_class = data.significant_impact_level, facility.criteria.psd_class
        criteria += federal_criteria(name, pollutant.criteria, data.background, levels, psd_class, rules=facility.rules)
    derivation = substance_limits(
        name,
        pollutant.cas,
        rules=facility.rules,
        agency_list=facility.agency_list,
        own=data.toxicity,
        hours_per_week=hours_per_week,
        spellings=pollutant.spellings,
    )
    for criterion in toxic_criteria(name, derivation, data.background, facility.rules):
        # A criteria pollutant's background is for its federal standards, and a property line's is for the site alone.
        site_alone = pollutant.criteria and criterion.basis.startswith(PROPERTY_LINE)
        criteria.append(replace(criterion, background=0.0, least_background=0.0) if site_alone else criterion)
    facts = [*_backgrounds(pollutant, criteria), *_significance_levels(pollutant), *_toxicity_values(name, derivation)]
    if pollutant.criteria and not derivation.limits:  # no air-toxics limit carries the list's gaps
        facts += (not_honoured("limits.table", with_name(name, gap), "", pollutants=[name]) for gap in derivation.gaps)
    facts += _property_line(pollutant, facility)
    if data.limit_30min and any(e.period == "15-min" and e.pollutant == name for e in facility.emissions):
        reason = f"{name} has a 15-minute rate, and its 30-minute limit is judged at the hourly one."
        cure = "Give the figure as limit_15min, which is stricter."
        facts.append(not_honoured("pollutant.limit_30min", reason, cure, pollutants=[name]))
    is_bare = pollutant.criteria and not (derivation.limits or data.toxicity.given())
    return PollutantLimits(criteria, None if is_bare else derivation, facts)


def _property_line(pollutant: Pollutant, facility: Facility) -> Iterator[Fact]:
    """Yield a `Fact` that withholds the verdict, if the rules have a property-line standard with no figure given."""
    if lacks_property_line(
        pollutant.name, pollutant.cas, facility.rules, facility.agency_list, pollutant.data.toxicity
    ):
        reason = f"The rules have a property-line standard for {pollutant.name}, whose figure is not built in."
        cure = "Enter it under [[pollutant]], as limit_30min, limit_1hr or limit_24hr."
        yield not_honoured("facility.rules", reason, cure, pollutants=[pollutant.name])


def _toxicity_values(name: str, derivation: Derivation) -> Iterator[Fact]:
    """Yield a `Fact` for each toxicity value that the user gave the pollutant ``name`` and that no limit uses.

    It withholds the verdict if the ``derivation`` names that value among its gaps. Otherwise it only says why.
    """
    for key, reason in derivation.passed_over:
        if gap := next((gap for gap in derivation.gaps if f"{key} " in gap), ""):
            why, _, cure = gap.partition(". ")
            yield not_honoured(f"pollutant.{key}", with_name(name, f"{why}."), cure, pollutants=[name])
        else:
            yield replaced(f"pollutant.{key}", reason, pollutants=[name])


def _backgrounds(pollutant: Pollutant, criteria: Sequence[Criterion]) -> Iterator[Fact]:
    """Yield a `Fact` for each stated background whose averaging period has no limit among the ``criteria``.

    It withholds the verdict if the pollutant is an air toxic, the background is above zero, and a period that does have
    a limit has no background, since that limit would be judged with none.
    """
    stated, name = pollutant.data.background, pollutant.name
    limited = list(dict.fromkeys(limit.period for limit in criteria if limit.kind in ("aac", "naaqs")))
    lacking = [period for period in limited if period not in stated]
    for period in (period for period in stated if period not in limited):
        reason = f"{name} has no {period} limit to add its {period} background to"
        if lacking and not pollutant.criteria and stated[period]:
            cure = f"Give the background for {' and '.join(lacking)} too, or 0 if there is none."
            yield not_honoured("pollutant.background", f"{reason}.", cure, pollutants=[name])
        else:
            yield replaced("pollutant.background", f"{reason}; each limit takes its own period's.", pollutants=[name])


def _significance_levels(pollutant: Pollutant) -> Iterator[Fact]:
    """A fact for each of the user's significant impact levels that is set aside, or is laxer than EPA's."""
    name, key = pollutant.name, "pollutant.significant_impact_level"
    standards = {row.period: row for row in limits.standards(pollutant.criteria)} if pollutant.criteria else {}
    for period, level in pollutant.data.significant_impact_level.items():
        stated = f"The {period} level of {figure(level)} µg/m³ for {name}"
        if (standard := standards.get(period)) is None:
            reason = f"{stated} belongs to no federal standard, so it clears nothing, and every limit is judged."
        elif not can_be_significance_level(level, standard):
            reason = f"{stated} is not below the standard itself, so EPA's level, if there is one, is used instead."
        elif level > (standard.significant_impact_ug_m3 or 0):
            reason = f"{stated} is used, but only EPA's own level can excuse a total that is over the standard."
        else:
            continue
        yield replaced(key, reason, pollutants=[name])


def _may_be_meant_for(entry: Pollutant, emitted: Sequence[Pollutant]) -> list[Pollutant]:
    """The emitted pollutants that an unused entry may describe: its isomers, or else the one nearest to its name.

    One that has another CAS number than the user gave the entry is another substance.
    """
    if entry.data.cas:
        emitted = [pollutant for pollutant in emitted if pollutant.cas in (None, entry.data.cas)]
    if entry.substance and entry.substance.family:
        family = entry.substance.family
        return [pollutant for pollutant in emitted if pollutant.substance and pollutant.substance.family == family]
    if entry.substance or entry.criteria:
        return []
    guess = nearest(entry.name, (pollutant.name for pollutant in emitted))
    return [pollutant for pollutant in emitted if pollutant.name == guess]


def unmatched_entries(facility: Facility) -> Iterator[Fact]:
    """Yield a `Fact` for each ``[[pollutant]]`` entry whose pollutant no source emits.

    If it may be meant for one that is emitted and has no entry, as an isomer or a misspelling, that one's verdict is
    withheld.
    """
    for entry in facility.unemitted:
        meant = _may_be_meant_for(entry, facility.pollutants)
        without_entry = [pollutant.name for pollutant in meant if not pollutant.has_entry]
        reason = f'No source emits "{entry.name}"'
        if without_entry:
            reason += f", so its values are not used, though they may be meant for {without_entry[0]}."
            cure = "Name it as its emissions do, or remove the entry."
            yield not_honoured("pollutant.name", reason, cure, pollutants=without_entry)
        else:
            yield replaced("pollutant.name", f"{reason}, so there is nothing to set against its values.")
