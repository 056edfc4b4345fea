"""Values that a user states, checked against each other and against those that the geometry gives."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from modelprep.facility.model.emissions import PERIODS, Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import (
    VERTICAL_DIVISORS,
    BuoyantLine,
    Line,
    Polygon,
    Source,
    Volume,
)
from modelprep.facility.model.units import DAY, FOOT, HOUR, LB_PER_HR
from modelprep.geometry.fence import distances_agree, measured_distance, stated_distance
from modelprep.methods.rates import (
    PERIOD_SECONDS,
    highest_rate,
    period_rate,
    running_hours,
    runs_beyond_stated_day,
    schedule,
)
from modelprep.methods.volumes import initial_sigma_y
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact, not_honoured, replaced

_ROUNDING = 0.03  # values this near to each other are one value, written with fewer digits
_ESTIMATE = 0.10  # a stated length or area this near to the coordinates' is a round figure for the same thing
_WIDEST_DIVISOR = 2.15  # of a side for volumes in a row, and of a depth on the ground: no guidance gives less


def contradictions(facility: Facility) -> Iterator[Fact]:
    """Yield a `Fact` for each pair of stated values that cannot both be true, such as a line's length and its ends.

    It is "replaced" where a safe value is used instead, and otherwise "not honoured", which withholds the verdict.
    """
    for source in facility.sources:
        if runs_beyond_stated_day(source):
            reason = (
                f"The hourly_factors emit in {running_hours(source.hourly_factors or ())} hours of each day, and "
                f"hours_per_day is {source.hours_per_day:g}. The longer day is used, for the week and year too."
            )
            yield replaced("source.hours_per_day", reason, sources=[source.id])
        if isinstance(source, BuoyantLine) and source.sigma_z:
            reason = "AERMOD takes no initial vertical dimension for a buoyant line, so its plume starts undiluted."
            yield replaced("source.sigma_z", reason, sources=[source.id])
        for key, reason in _other_shape(source):
            yield not_honoured(f"source.{key}", f"{source.id}: {reason}", "Correct one of them.", sources=[source.id])
    yield from _batches_beyond_hours(facility)
    counted = [
        source.id for source in facility.sources if source.status == "existing" and source.id in facility.project
    ]
    if counted and facility.criteria.significance == "project":
        reason = (
            "An existing source counts as part of the project if its rate is above its existing_rate, or if no source "
            "is new or modified."
        )
        yield replaced("source.status", reason, sources=counted)
    if facility.aermod.urban_population and facility.site.land_use is None:
        reason = "urban_population is stated and land_use is not, so the site is modeled as rural."
        yield not_honoured("aermod.urban_population", reason, 'State land_use = "urban", or remove the population.')


def _other_shape(source: Source) -> Iterator[tuple[str, str]]:
    """Yield a key and a clause for each stated size of a source that the shape that is modeled contradicts.

    That is a line's length or a polygon's area over 10% from what the coordinates give, vertices that are counted but
    not listed, or a volume's σ over 10% above its side or depth ÷ 2.15.
    """
    if isinstance(source, Line | BuoyantLine) and source.length:
        length = math.dist(source.start, source.end)
        if not math.isclose(source.length, length, rel_tol=_ESTIMATE):
            yield "length", f"its length is stated as {_feet(source.length)}, and its ends are {_feet(length)} apart."
    elif isinstance(source, Polygon) and source.ring and source.footprint:
        if source.area and not math.isclose(source.area, source.footprint.area, rel_tol=_ESTIMATE):
            stated, enclosed = figure(source.area / FOOT**2), figure(source.footprint.area / FOOT**2)
            yield "area", f"its area is stated as {stated} ft², and its vertices enclose {enclosed} ft²."
        if source.vertex_count and source.vertex_count > len(source.ring) + 1:  # the first may be counted twice
            yield "vertex_count", f"{source.vertex_count} vertices are stated, and {len(source.ring)} are listed."
    elif isinstance(source, Volume):
        for key, size, name, sigma in (
            ("side", source.side, "sigma_y", source.sigma_y),
            ("depth", source.depth, "sigma_z", source.sigma_z),
        ):
            if size and sigma and sigma > (1 + _ESTIMATE) * size / _WIDEST_DIVISOR:
                yield key, f"{name} is {_feet(sigma)}, which dilutes more than a {key} of {_feet(size)} can."


def _batches_beyond_hours(facility: Facility) -> Iterator[Fact]:
    """Yield a fact that withholds the verdict for each emission whose batches need more hours than its source runs.

    The hours are those of a year, with 10% of leeway. Hours that are too few would earn a credit that is not due.
    """
    for emission in facility.emissions:
        if (batch := emission.batch) is None:
            continue
        hours = schedule(facility.source_by_id[emission.source])
        running = batch.per_year * batch.length / HOUR
        if running > (1 + _ESTIMATE) * hours.year:
            reason = (
                f"{emission.source}: its batches of {emission.pollutant} take {running:,.0f} hours a year, and its "
                f"operating hours allow {hours.year:,.0f}."
            )
            cure = "Correct the hours or the batches."
            yield not_honoured("emission.batch.per_year", reason, cure, pollutants=[emission.pollutant])


def inconsistencies(facility: Facility) -> Iterator[str]:
    """A sentence for each stated value that disagrees, saying which one is used."""
    for source in facility.sources:
        yield from (f"{source.id}: {text}" for text in (*_fence(facility, source), *_shape(source)))
    rows = Counter((e.source, e.pollutant, e.period, e.part_of) for e in facility.emissions if not e.batch)
    for (name, pollutant, *_), count in rows.items():
        if count > 1:
            yield f"{name}: {pollutant} is entered {count} times, and the rates are added. Remove any duplicate."
    yield from _averaged_rates(facility)
    yield from _daily_totals(facility)


def _daily_totals(facility: Facility) -> Iterator[str]:
    """A warning for each part-time source with a daily total and no hours per day, whose rates may be too low."""
    for name in dict.fromkeys(e.source for e in facility.emissions if e.rate and e.rate.counted_over_s == DAY):
        source = facility.source_by_id[name]
        if (source.hours_per_week or source.hours_per_year) and not (source.hours_per_day or source.hourly_factors):
            hours = schedule(source)
            yield (
                f"{name}: a daily total is spread over {min(hours.day, hours.week, hours.year):g} hours. If it runs "
                "fewer in a day, its rates are understated: state hours_per_day."
            )


def _averaged_rates(facility: Facility) -> Iterator[str]:
    """Yield a warning for each average over more than an hour that does not fit the same source's hourly rate.

    It is either below what that rate and the operating hours give, or above the rate itself, by over 3%.
    """
    entries: defaultdict[tuple[str, str, str], list[Emission]] = defaultdict(list)
    for emission in facility.emissions:
        entries[emission.source, emission.pollutant, emission.part_of].append(emission)
    for (source, pollutant, _), emissions in entries.items():
        hourly = [emission for emission in emissions if emission.period in (None, "1-hr")]
        if not hourly or len(hourly) == len(emissions):
            continue
        hours = schedule(facility.source_by_id[source])
        highest_g_s = highest_rate(hourly, hours)
        stated_periods = {emission.period for emission in emissions}
        for period in (period for period in PERIODS if period in stated_periods and PERIOD_SECONDS[period] > HOUR):
            stated = period_rate(emissions, period, hours, "rate")
            derived = period_rate(hourly, period, hours, "rate")
            if stated and derived and stated.g_s < (1 - _ROUNDING) * derived.g_s:
                yield (
                    f"{source}: the {period} rate of {pollutant}, {_pounds(stated.g_s)}, is used, but its hourly rate "
                    f"and operating hours give {_pounds(derived.g_s)}. State the hours, or explain the limit in the "
                    "application."
                )
            elif stated and stated.g_s > (1 + _ROUNDING) * highest_g_s:
                yield (
                    f"{source}: the {period} average of {pollutant}, {_pounds(stated.g_s)}, is above its highest "
                    f"hourly rate, {_pounds(highest_g_s)}, and is used in its place. Check both."
                )


def _pounds(g_s: float) -> str:
    """A rate in g/s as text in lb/hr."""
    return f"{figure(g_s / LB_PER_HR)} lb/hr"


def _feet(metres: float) -> str:
    """A length in metres as text in feet."""
    return f"{figure(metres / FOOT)} ft"


def _differ(stated: float, derived: float) -> bool:
    """Whether two lengths in m, or areas in m², are over 3% and over 0.02 apart."""
    return not math.isclose(stated, derived, rel_tol=_ROUNDING, abs_tol=0.02)


def _fence(facility: Facility, source: Source) -> Iterator[str]:
    """A warning if a source's stated fence distance is not the one that the boundary gives."""
    stated, measured = stated_distance(source), measured_distance(facility, source.position)
    if stated is not None and measured is not None and not distances_agree(stated, measured):
        edge = stated - (source.fence_distance or 0)  # from the centre to the edge that the user measured from
        yield (
            f"the fence distance is stated as {_feet(stated - edge)}, but the boundary and public-access areas give "
            f"{_feet(max(measured - edge, 0))}. The shorter is used; check the coordinates."
        )


def _shape(source: Source) -> Iterator[str]:
    """A warning for each stated size of a line, polygon or volume that its other keys contradict."""
    if isinstance(source, Line | BuoyantLine) and source.length:
        if _differ(source.length, length := math.dist(source.start, source.end)):
            yield (
                f"the length is stated as {_feet(source.length)}, but its ends, which are used, "
                f"are {_feet(length)} apart."
            )
    elif isinstance(source, Polygon):
        yield from _polygon(source)
    elif isinstance(source, Volume):
        yield from _volume(source)


def _polygon(source: Polygon) -> Iterator[str]:
    """A warning if a polygon lacks its vertices, or they disagree with its stated area or count of vertices."""
    if not source.ring or source.footprint is None:
        yield "only the first vertex is given, so it cannot be modeled. Add all its vertices."
        return
    if source.area and _differ(source.area, area := source.footprint.area):
        stated, enclosed = figure(source.area / FOOT**2), figure(area / FOOT**2)
        yield f"the area is stated as {stated} ft², but the vertices, which are used, enclose {enclosed} ft²."
    if source.vertex_count and source.vertex_count != len(source.ring):
        yield f"{source.vertex_count} vertices are stated, but {len(source.ring)} are listed and used."


def _volume(source: Volume) -> Iterator[str]:
    """A warning for a stated σy or σz that is not what the volume's side or depth gives."""
    if source.sigma_y is not None and source.side and _differ(source.sigma_y, initial_sigma_y(source.side)):
        yield (
            f"the stated initial horizontal dimension, {_feet(source.sigma_y)}, is used, "
            f"but side ÷ 4.3 is {_feet(initial_sigma_y(source.side))}."
        )
    if source.sigma_z is not None and source.depth:
        divisors = [VERTICAL_DIVISORS[source.setting]] if source.setting else sorted(set(VERTICAL_DIVISORS.values()))
        if all(_differ(source.sigma_z, source.depth / divisor) for divisor in divisors):
            usual = " and ".join(f"depth ÷ {divisor} is {_feet(source.depth / divisor)}" for divisor in divisors)
            yield f"the stated initial vertical dimension, {_feet(source.sigma_z)}, is used, but {usual}."
