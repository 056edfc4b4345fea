"""Whether each source is modeled as the application describes it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from modelprep.audit.application.reconcile import ModeledSource
from modelprep.audit.application.roads import expected_release
from modelprep.audit.application.slips import QUANTITIES, agrees, amount, effect_of, likely_slip
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import check
from modelprep.audit.checking.run_values import sentence
from modelprep.audit.checks.common import is_near_ambient, modeled_sources
from modelprep.audit.corrections import set_parameters
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.releases import NO_RISE_M_S, RECTANGLES, SPREAD, STACKS, Release
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.facility.model import sources as kinds
from postproc.readers.deck import Place

_RANGE_WARNINGS = ("W320", "W390", "W391")  # AERMOD's warnings that a source parameter is outside the usual range
_HORIZONTAL_DEG = 90  # an outlet's orientation is measured from straight up


class _Pair(NamedTuple):
    """One parameter's value in the model, and the value that the application calls for, both in SI units."""

    found: float
    expected: float


class _Difference(NamedTuple):
    """A parameter, such as ``height_m``, on which the model and the application disagree, with the likely slip."""

    name: str
    found: float
    expected: float
    cause: str


def _expected_release(context: Context, run: Run, modeled: ModeledSource) -> Release | None:
    """Return the application's source as the run's model should have been given it, or None if it has no such form.

    A SCREEN3 run is compared with the AERMOD form if there is no SCREEN3 form, or if it models a flare as a stack.
    """
    application, release = context.application, modeled.first
    stated = application.sources[modeled.name]
    if isinstance(run, AermodRun):
        if isinstance(stated, kinds.Road):
            return expected_release(stated, release)
        return application.in_aermod.get(modeled.name)
    for case in application.worst_cases(modeled.name):  # such as an area that is lowered to stand for higher ground
        worst_form = Release.of_case(modeled.name, case, Place("", 0), {})
        if worst_form.type == release.type == "AREA" and agrees(release["height_m"], worst_form["height_m"], percent=1):
            return worst_form
    if isinstance(stated, kinds.Road):
        return expected_release(stated, release)
    screen3_form = application.in_screen3.get(modeled.name)
    aermod_form = application.in_aermod.get(modeled.name)
    if screen3_form is None or (screen3_form.type == "FLARE" and release.type == "POINT"):
        return aermod_form
    return screen3_form


@check(
    "application.outlet",
    "error",
    "run",
    basis=basis.OUTLETS,
    request="Model it as POINTCAP or POINTHOR, or at 0.001 m/s, or correct the application.",
)
def outlet(context: Context, run: Run) -> Iterator[Finding]:
    """A capped, horizontal or downward outlet gets no upward momentum, and an open one is not modeled as capped."""
    for modeled in modeled_sources(context, run):
        stated, release = context.application.sources[modeled.name], modeled.first
        if not isinstance(stated, kinds.Stack) or release.type not in STACKS:
            continue
        obstruction = _obstruction(stated)
        velocity = amount("velocity_m_s", release["velocity_m_s"])
        if obstruction and release.type == "POINT" and release["velocity_m_s"] > NO_RISE_M_S:
            yield release.finding(
                "LOCATION" if release.source else "velocity_m_s",
                f"{release.id} {obstruction} in the application,"
                f" but is modeled as an open, vertical stack at {velocity}.",
                found=f"POINT at {velocity}",
                expected="POINTCAP, POINTHOR or 0.001 m/s",
                effect="understates",
                explains=(f"velocity_m_s {release.id}",),
                corrections=(
                    set_parameters(f"no upward momentum for {release.id}", release.id, {"velocity_m_s": 0.001}),
                )
                if release.source
                else (),
            )
        elif not obstruction and release.type != "POINT":
            message = f"{release.id} is an open stack in the application, but is modeled as {release.type}."
            yield release.finding(
                "LOCATION",
                message,
                found=release.type,
                expected="POINT",
                request="Say which is right.",
                effect="overstates",
                severity="note",
            )


def _obstruction(stack: kinds.Stack) -> str:
    """Return what keeps a stack's exhaust from going up, such as "has a rain cap", or "" for an open stack."""
    if stack.orientation > _HORIZONTAL_DEG:
        return "points downward"
    if stack.orientation == _HORIZONTAL_DEG:
        return "is horizontal"
    return "has a rain cap" if stack.rain_cap else ""


@check(
    "application.parameters",
    "error",
    "run",
    basis=basis.APPLICATION,
    request="Correct the model or the application so that they agree, and run again.",
    thresholds=("value_percent",),
)
def parameters(context: Context, run: Run) -> Iterator[Finding]:
    """Each source's type, height, temperature, velocity, diameter and dimensions are the application's."""
    percent = context.limit["value_percent"]
    for modeled in modeled_sources(context, run):
        expected = _expected_release(context, run, modeled)
        if expected is None:
            continue
        stated = context.application.sources[modeled.name]
        for release in modeled.pieces:
            if differences := _differences(modeled, release, expected, stated, percent):
                is_ground_level = not any(place.is_raised for place in context.sensitive_places)
                yield (finding := _finding(release, differences, is_ground_level=is_ground_level))
                if finding.severity == "error":
                    break
        else:  # no piece has a wrong value, so only the type is left to look at
            release = modeled.first
            if not _is_same_family(release.type, expected.type):
                message = f"{release.id} is modeled as {release.type}, where the application describes {expected.type}."
                yield release.finding(
                    "LOCATION",
                    message,
                    severity="warning",
                    found=release.type,
                    expected=expected.type,
                    request="Justify the type of source.",
                )


def _is_same_family(first: str, second: str) -> bool:
    """Return whether two source types are the same, are both stacks, or both have a rate per square metre."""
    return first == second or any(first in family and second in family for family in (STACKS, SPREAD))


def _comparable_values(modeled: ModeledSource, release: Release, expected: Release) -> dict[str, _Pair]:
    """Return, by name, the parameters that can be compared between one modeled piece of a source and the application.

    The emission rate has a check of its own. A rectangle's sides are compared short with short and long with long.
    An area that is modeled in another shape, or in several pieces, is compared by its size in m² instead.
    """
    pairs = {
        name: _Pair(release[name], expected[name])
        for name in expected.values
        if name in QUANTITIES and name in release.values and name != "emission_rate"
    }
    if release.type in SPREAD and "sigma_z_m" in release.values:
        pairs.setdefault("sigma_z_m", _Pair(release["sigma_z_m"], 0.0))
    if release.type in RECTANGLES and expected.type in RECTANGLES and len(modeled.pieces) == 1:
        short_m, long_m = sorted((release["x_side_m"], release["y_side_m"]))
        expected_short_m, expected_long_m = sorted((expected["x_side_m"], expected["y_side_m"]))
        pairs["y_side_m"] = _Pair(short_m, expected_short_m)
        pairs["x_side_m"] = _Pair(long_m, expected_long_m)
    elif release.type in SPREAD and expected.type in SPREAD:
        pairs.pop("x_side_m", None)
        pairs.pop("y_side_m", None)
        if expected.area and (release.type != expected.type or release.type in ("AREAPOLY", *RECTANGLES)):
            pairs["area"] = _Pair(sum(piece.area for piece in modeled.pieces), expected.area)
    elif len(modeled.pieces) > 1 and not release["sigma_y_m"] > expected["sigma_y_m"]:  # a piece may be narrower
        pairs.pop("sigma_y_m", None)
    return pairs


def _excused_parameters(release: Release, expected: Release, stated: kinds.Source) -> set[str]:
    """Return the names of the parameters in which a modeled source may rightly differ from the application's.

    ``release`` is the source as modeled, ``expected`` as it should have been, and ``stated`` the application's entry.
    """
    excused = set()
    if isinstance(stated, kinds.Stack) and (stated.rain_cap or stated.orientation >= _HORIZONTAL_DEG):
        if release.type == "POINT" or stated.orientation > _HORIZONTAL_DEG:
            excused.add("velocity_m_s")  # the check application.outlet judges it
        if release["velocity_m_s"] <= NO_RISE_M_S:
            excused.add("diameter_m")  # with no velocity, the diameter may be one that keeps the flow
    temperatures_k = release["temperature_k"], expected["temperature_k"]
    if 0 in temperatures_k and all(is_near_ambient(kelvin) for kelvin in temperatures_k):
        excused.add("temperature_k")  # one side says "ambient", and the other gives a room's temperature
    if isinstance(stated, kinds.Fugitive):  # a pseudo-point's velocity and diameter need only be tiny
        excused.update(name for name in ("velocity_m_s", "diameter_m") if release[name] <= NO_RISE_M_S)
    return excused


def _differences(
    modeled: ModeledSource, release: Release, expected: Release, stated: kinds.Source, percent: float
) -> list[_Difference]:
    """Return the parameters in which a run's source is over ``percent`` off the application's, each with a cause.

    ``stated`` is the application's entry, and ``expected`` that source as the model should have been given it.
    ``modeled`` holds all the run's sources that stand for it, and ``release`` is the one of them to compare.
    """
    excused = _excused_parameters(release, expected, stated)
    pairs = _comparable_values(modeled, release, expected)
    if isinstance(stated, kinds.Road) and release.type == "VOLUME":  # unlike a split volume's, its pieces keep their σy
        pairs["sigma_y_m"] = _Pair(release["sigma_y_m"], stated.sigma_y)
    wrong = {
        name: pair
        for name, pair in pairs.items()
        if name not in excused and not agrees(pair.found, pair.expected, percent)
    }
    is_shuffled = len(wrong) > 1 and all(
        any(agrees(pair.found, other.expected, percent) for other in wrong.values()) for pair in wrong.values()
    )
    differences = []
    for name, pair in wrong.items():
        cause = "values entered in the wrong order" if is_shuffled else _cause(name, pair, expected, stated)
        differences.append(_Difference(name, pair.found, pair.expected, cause))
    return differences


def _cause(name: str, pair: _Pair, expected: Release, stated: kinds.Source) -> str:
    """Return the usual mistake that would give a parameter its modeled value, or "" if none would.

    ``name`` is the parameter, such as ``height_m``, and ``pair`` its modeled and its right value. ``stated`` is the
    application's source, and ``expected`` that source as the model should have been given it.
    """
    if name == "diameter_m" and isinstance(stated, kinds.Fugitive) and pair.found == 1:
        return "the old pseudo-point diameter of 1 m, which brings stack-tip downwash"
    ratios = {}  # mistakes peculiar to this kind of source, each with the ratio of found to expected that it gives
    if name == "velocity_m_s" and isinstance(stated, kinds.Stack):
        ratios["the flow in m³/s entered as the velocity"] = stated.outlet_area
        ratios["the whole velocity of an angled stack"] = 1 / math.cos(math.radians(min(stated.orientation, 89)))
    if name == "height_m" and pair.expected:
        if isinstance(stated, kinds.Flare):
            ratios["the flame's height left out"] = stated.height / pair.expected
        if isinstance(stated, kinds.Shroud):
            ratios["the tallest side of the shroud in place of the shortest"] = max(stated.side_heights) / pair.expected
        if expected.source and expected.source.elevation_m:
            ratios["the height above sea level"] = 1 + expected.source.elevation_m / pair.expected
    return likely_slip(name, pair.found, pair.expected, ratios)


def _finding(release: Release, differences: list[_Difference], *, is_ground_level: bool) -> Finding:
    """Return one finding that names all the parameters of a source that differ from the application's.

    It is a note if each lowers or narrows the plume, none looks like a slip, and all receptors are at ground level.
    """
    names = [difference.name for difference in differences]
    found = ", ".join(amount(difference.name, difference.found) for difference in differences)
    expected = ", ".join(amount(difference.name, difference.expected) for difference in differences)
    quantities = sentence(QUANTITIES[name][0] for name in names)
    verb = "is" if len(differences) == 1 else "are"
    effects = {effect_of(difference.name, difference.found, difference.expected) for difference in differences}
    if names == ["diameter_m"] and release["velocity_m_s"] <= NO_RISE_M_S:
        # With no rise to gain, a wider stack only has more stack-tip downwash.
        effects = {"overstates" if differences[0].found > differences[0].expected else "understates"}
    consequences = []
    if any(name in ("x_side_m", "y_side_m", "radius_m", "width_m", "area") for name in names):
        consequences = [f"emission_rate {release.id}", f"position {release.id}"]  # both follow from the size
    is_margin = effects == {"overstates"} and is_ground_level and not consequences
    is_margin &= not any(difference.cause for difference in differences)
    corrections = []
    if release.source and not consequences:
        words = f"the application's {quantities} of {expected} for {release.id}"
        corrections = [set_parameters(words, release.id, {one.name: one.expected for one in differences})]
    return release.finding(
        names[0],
        f"The {quantities} of {release.id} {verb} {found} in the model, but {expected} by the application.",
        found=found,
        expected=expected,
        cause="; ".join(dict.fromkeys(difference.cause for difference in differences if difference.cause)),
        effect=effects.pop() if len(effects) == 1 else "unknown",
        severity="note" if is_margin else "error",
        corrections=tuple(corrections),
        topics=[f"{name} {release.id}" for name in names],
        explains=(*consequences, *_RANGE_WARNINGS),
    )
