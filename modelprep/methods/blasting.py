"""Abrasive blasting against Indiana's process weight limit and permit levels, with the working of its rates.

The source is Indiana's Registration No. 097-25267-00626, with its Technical Support Document (2009).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from modelprep.facility.model.blasting import ABRASIVES, LB_PER_FT3, Blasting
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import LB_PER_HR, PSI, TPY
from modelprep.methods.working import Derived
from postproc.support.wording import figure

_MOST_PROCESS_LB_PER_HR = 60_000
_LB_PER_TON = 2000
_SAND_LB_PER_FT3 = 99  # Appendix A, Table 2


class _PermitLevels(NamedTuple):
    """Tons a year, from the Technical Support Document's table under Permit Level Determination."""

    exemption_level: float
    registration_level: float


_PARTICLES = _PermitLevels(5.0, 25.0)
_ONE_HAP = _PermitLevels(10.0, 10.0)
_ALL_HAPS = _PermitLevels(25.0, 25.0)


@dataclass(frozen=True)
class Potential:
    """A pollutant's potential to emit from all blasting, run all year, against the levels. All are in tons a year."""

    pollutant: str
    before_control: float
    after_control: float
    exemption_level: float
    registration_level: float

    @property
    def level(self) -> Literal["exempt", "registration", "above registration"]:
        """The permit level of the potential before control, since control is enforceable only once a permit asks."""
        if self.before_control < self.exemption_level:
            return "exempt"
        return "registration" if self.before_control < self.registration_level else "above registration"


def allowable_particulate_rate(process_tons_per_hr: float) -> float:
    """The most PM that a manufacturing process may emit, in lb/hr: E = 4.10 P^0.67.

    ``process_tons_per_hr`` is P, the process weight rate, up to 30 tons (60,000 lb) an hour. 0.065 tons an hour allow
    about 0.66 lb/hr. Source: 326 IAC 6-3-2, as condition D.1.1 of the registration gives it.
    """
    return float(4.10 * process_tons_per_hr**0.67)


def process_weight_limit(operation: Blasting) -> float | None:
    """The most PM that an operation may emit, in g/s; None without a process weight, or with one over 60,000 lb/hr."""
    if operation.process_weight is None:
        return None
    process_lb_per_hr = operation.process_weight / LB_PER_HR
    if round(process_lb_per_hr, 6) > _MOST_PROCESS_LB_PER_HR:
        return None
    return allowable_particulate_rate(process_lb_per_hr / _LB_PER_TON) * LB_PER_HR


def meets_process_weight_limit(operation: Blasting) -> bool | None:
    """Whether a blasting operation's PM after control is within Indiana's limit for the weight of material processed.

    None if it states no ``process_weight``, or one over 60,000 lb/hr, where the limit's equation ends.
    """
    limit = process_weight_limit(operation)
    return None if limit is None else operation.controlled.pm <= limit


def potentials(facility: Facility) -> Iterator[Potential]:
    """Yield the tons a year that all blasting could emit, before and after control, with Indiana's permit levels.

    There is one each for PM, PM10, PM2.5, each metal and all metals. Each metal counts as a hazardous pollutant.
    """
    operations = facility.blasting
    if not operations:
        return
    for name, size in {"PM": "pm", "PM10": "pm10", "PM2.5": "pm25"}.items():
        before_g_s = sum(getattr(operation.uncontrolled, size) for operation in operations)
        after_g_s = sum(getattr(operation.controlled, size) for operation in operations)
        yield Potential(name, before_g_s / TPY, after_g_s / TPY, *_PARTICLES)
    before_tpy: defaultdict[str, float] = defaultdict(float)
    after_tpy: defaultdict[str, float] = defaultdict(float)
    for operation in operations:
        for metal in operation.metals:
            before_tpy[metal.pollutant] += operation.uncontrolled.pm * metal.fraction / TPY
            after_tpy[metal.pollutant] += operation.controlled.pm * metal.fraction / TPY
    for name, tons in before_tpy.items():
        yield Potential(name, tons, after_tpy[name], *_ONE_HAP)
    if before_tpy:
        yield Potential("All metals", sum(before_tpy.values()), sum(after_tpy.values()), *_ALL_HAPS)


def blasting_warnings(facility: Facility) -> Iterator[str]:
    """A sentence for each operation that does not meet its process weight limit, or whose limit cannot be found."""
    whose = facility.rules.words.blasting_limits
    for operation in facility.blasting:
        limit, pm = process_weight_limit(operation), operation.controlled.pm
        if limit is not None and not meets_process_weight_limit(operation):
            yield (
                f"{operation.source}: blasting emits {figure(pm / LB_PER_HR)} lb/hr of PM, "
                f"over {whose} process weight limit of {figure(limit / LB_PER_HR)} lb/hr."
            )
        elif limit is None and operation.process_weight is not None:
            yield f"{operation.source}: {whose} process weight equation ends at 60,000 lb/hr, so no limit is checked."


def working(operation: Blasting) -> Iterator[Derived]:
    """Yield the report's steps from a blasting operation's abrasive flow to its lb/hr of dust and metals."""
    yield from _flow_working(operation)
    cited = operation.rules.documents.blasting
    abrasive, before, after = ABRASIVES[operation.abrasive], operation.uncontrolled, operation.controlled
    wet, control = operation.wet_share or 0, operation.control or 0
    for key, name in (("wet_share", "Wet share of the time"), ("control", "Control efficiency")):
        if getattr(operation, key) is None:
            yield Derived(name, 0, "%", "not stated, so no credit is taken", is_default=True)
    product = f"{abrasive.emission_factor:g} lb a lb of {operation.abrasive} × flow × (1 − {100 * wet:g}/200)"
    yield _pounds(
        operation, "PM before control", before.pm, f"{product} × {operation.nozzles}, the number of nozzles", "Table 1"
    )
    yield _pounds(operation, "PM10 before control", before.pm10, f"{abrasive.pm10_share:g} × PM", "Table 1")
    if operation.pm25_share is None:
        yield Derived("PM2.5 share of PM10", 100, "%", "not stated, so all of it", cited, is_default=True)
    pm10_control = control if operation.pm10_control is None else operation.pm10_control
    method = f"PM × (1 − {control:g})"
    if pm10_control < control:
        method += ", or PM10 if that is more"
    yield _pounds(operation, "PM after control", after.pm, method)
    yield _pounds(operation, "PM10 after control", after.pm10, f"PM10 × (1 − {pm10_control:g})")
    share = 1 if operation.pm25_share is None else operation.pm25_share
    yield _pounds(operation, "PM2.5 after control", after.pm25, f"{share:g} × PM10 after control")
    for metal in operation.metals:
        yield _pounds(
            operation, metal.pollutant, after.pm * metal.fraction, f"{metal.fraction:g} by weight × PM after control"
        )


def _flow_working(operation: Blasting) -> Iterator[Derived]:
    """The steps to one nozzle's flow of abrasive: as stated, or sand's flow scaled for the diameter and density."""
    if operation.abrasive_flow is not None:
        yield Derived("Abrasive flow of a nozzle", operation.flow / LB_PER_HR, "lb/hr", "as stated")
        return
    if operation.sand_flow is None and operation.pressure:
        method = f"a 5/16-inch nozzle at {figure(operation.pressure / PSI)} psig"
        yield _pounds(operation, "Sand flow", operation.reference_flow, method, "Table 3")
    if operation.density is None and (listed := ABRASIVES[operation.abrasive].density):
        place = _place(operation.rules.documents.blasting, "Table 2")
        yield Derived(
            "Abrasive density", listed / LB_PER_FT3, "lb/ft³", f"for {operation.abrasive}", place, is_default=True
        )
    method = (
        f"{figure(operation.reference_flow / LB_PER_HR)} lb/hr of sand × {figure(operation.diameter_ratio)}² for the "
        f"diameter × {figure(_SAND_LB_PER_FT3 * operation.density_ratio)}/99 for the density"
    )
    yield _pounds(operation, "Abrasive flow of a nozzle", operation.flow, method)


def _pounds(operation: Blasting, name: str, g_s: float, method: str, table: str = "") -> Derived:
    """One step of the report's arithmetic: the rate ``g_s`` in lb/hr, under ``name``, with its formula ``method``.

    It cites Appendix A of Indiana's registration, and the ``table`` there if one is given, like "Table 1".
    """
    return Derived(name, g_s / LB_PER_HR, "lb/hr", method, _place(operation.rules.documents.blasting, table))


def _place(document: str, table: str) -> str:
    """The citation of a ``document``'s Appendix A and any table in it; empty if the rules cite no document."""
    return ", ".join(filter(None, (document, "Appendix A", table))) if document else ""
