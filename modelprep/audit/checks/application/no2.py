"""Whether the share of NOx that a run takes for NO2 is one that the application supports."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, check
from modelprep.audit.checks.common import finding_at
from modelprep.audit.corrections import Correction, leave_out, set_fields
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.submittal.varying import gas_at, hours_of
from modelprep.facility.model.refined import AermodSettings
from postproc.limits.gases import ug_m3_per_ppb
from postproc.readers.deck import Deck
from postproc.readers.fortran import number
from postproc.support.wording import figure, some

_WITH_OZONE = ("OLM", "PVMRM", "PVMRM2", "GRSM", "TTRM", "TTRM2")
_OZONE = ("OZONEFIL", "O3VALUES", "OZONEVAL")
_NOX = ("NOX_FILE", "NOX_VALS", "NOXVALUE")
_TIER_3_KEYWORDS = (
    *_OZONE,
    *_NOX,
    "OZONUNIT",
    "O3SECTOR",
    "NOX_UNIT",
    "NOXSECTR",
    "NO2STACK",
    "NO2RATIO",
    "NO2EQUIL",
    "OLMGROUP",
)
_DEFAULT_RATIOS = {"ARMRATIO": (0.5, 0.9), "NO2EQUIL": (0.9,)}  # AERMOD's own
_UNTESTED_RATIO = 0.5  # the in-stack ratio that EPA accepts without test data
_OZONE_PER_PPB = ug_m3_per_ppb("O3") or 1.0


@check(
    "application.no2",
    "error",
    "aermod",
    basis="The application, and the tiers for NO2 in EPA's Guideline on Air Quality Models",
    request="Run ARM2 at its default ratios, or submit the ozone data, the stack tests and the agency's approval.",
    thresholds=("ozone_ppb",),
)
def no2(context: Context, run: AermodRun) -> Iterator[Finding]:
    """NO2 is by ARM2 at its default ratios, or by the application's method with its ozone and in-stack ratios."""
    options = run.deck.options.model_options
    methods = [word for word in options if word in _WITH_OZONE]
    if not methods and not {"ARM", "ARM2"}.intersection(options):
        raise NotApplicable("no run converts NOx to NO2")
    yield from _lowered_defaults(run)
    if "ARM" in options:
        message = "The run uses ARM, which the ambient ratio method ARM2 has replaced."
        yield finding_at(run.place("MODELOPT"), message, severity="warning", corrections=(_by_arm2(),))
    if not methods:
        return
    settings = context.facility.aermod if context.facility else AermodSettings()
    if settings.no2.upper() not in methods:
        yield _unsupported_method(context, run, methods)
        return
    yield from _ozone_and_nox(run, settings)
    yield from _in_stack_ratios(context, run, settings)
    if run.deck.find("OLMGROUP") and not settings.combine_plumes:
        message = "OLMGROUP has plumes share the ozone, which the application does not state (combine_plumes)."
        apart = leave_out("each plume apart", ["OLMGROUP"])
        yield finding_at(
            run.place("OLMGROUP"), message, severity="warning", effect="understates", kind="group", corrections=(apart,)
        )
    if "NOMINO3" in options:
        message = "NOMINO3 takes away the least ozone that AERMOD assumes at night, and nothing supports that."
        floor = leave_out("the least ozone at night", (), ["NOMINO3"])
        yield finding_at(
            run.place("MODELOPT"), message, severity="warning", effect="understates", kind="night", corrections=(floor,)
        )


def _values(deck: Deck, keyword: str) -> list[float]:
    """Return the numbers on the first line with a keyword; none if there is no such line, or it has other words."""
    try:
        return [number(field) for card in deck.find(keyword)[:1] for field in card.fields]
    except ValueError:
        return []


def _lowered_defaults(run: AermodRun) -> Iterator[Finding]:
    """Yield a finding for each keyword that changes one of AERMOD's own ratios of NO2 to NOx. Raising it is a note."""
    for keyword, defaults in _DEFAULT_RATIOS.items():
        values = _values(run.deck, keyword)
        if values and tuple(values) != defaults:
            found, expected = (" to ".join(f"{ratio:g}" for ratio in ratios) for ratios in (values, defaults))
            is_lower = any(ratio < default for ratio, default in zip(values, defaults, strict=False))
            yield finding_at(
                run.place(keyword),
                f"{keyword} sets the ratio of NO2 to NOx to {found}, where the default is {expected}.",
                found=found,
                expected=expected,
                severity="warning" if is_lower else "note",
                effect="understates" if is_lower else "overstates",
                kind=keyword,
                corrections=(leave_out(f"the default ratio of {expected}", [keyword]),),
            )


def _by_arm2() -> Correction:
    return leave_out(
        "ARM2 at its default ratios", (*_TIER_3_KEYWORDS, "ARMRATIO"), (*_WITH_OZONE, "ARM", "NOMINO3"), put="ARM2"
    )


def _ratios(run: AermodRun) -> dict[str, float]:
    """Return each source's in-stack ratio: its own NO2RATIO, or else the deck's NO2STACK."""
    usual = _values(run.deck, "NO2STACK")[:1]
    given = {id: source.extras.get("NO2RATIO") or usual for id, source in run.deck.sources.items()}
    return {id: min(ratios) for id, ratios in given.items() if ratios}


def _unsupported_method(context: Context, run: AermodRun, methods: list[str]) -> Finding:
    """Return the finding on a method that needs ozone, and that the application does not name.

    It is an error if the ozone is implausibly low.
    """
    ozone_ug_m3, ratios = gas_at(run, "O3", hours_of(run)), _ratios(run)
    message = f"NO2 is limited by {some(methods)}"
    mean_ppb = np.inf
    if ozone_ug_m3 is not None and np.isfinite(ozone_ug_m3).any():
        mean_ppb = float(np.nanmean(ozone_ug_m3)) / _OZONE_PER_PPB
        message += f", with {figure(mean_ppb, 3)} ppb of ozone on average"
    if ratios:
        message += f", and in-stack ratios from {min(ratios.values()):g}"
    message += (
        ". The application does not state that method." if context.facility else ". That needs the agency's approval."
    )
    if is_implausible := mean_ppb < context.limit["ozone_ppb"]:
        message += " Outdoor air has far more ozone."
    return finding_at(
        run.place("MODELOPT"),
        message,
        found=" ".join(methods),
        severity="error" if is_implausible else "warning",
        effect="understates",
        kind="method",
        corrections=(_by_arm2(),),
    )


def _ozone_and_nox(run: AermodRun, settings: AermodSettings) -> Iterator[Finding]:
    """Yield a finding if the deck's ozone is below the application's in some hours, or GRSM's NOx differs from it."""
    dates = hours_of(run)
    for gas, name, stated, keywords in (
        ("O3", "ozone", settings.ozone, _OZONE),
        ("NOx", "NOx", settings.nox_background, _NOX),
    ):
        if stated is None or (gas == "NOx" and settings.no2 != "grsm"):
            continue
        place = next((run.place(keyword) for keyword in keywords if run.place(keyword).line), run.place("MODELOPT"))
        modeled, wanted = gas_at(run, gas, dates), stated.values.at(dates)
        if modeled is None:
            message = f"The deck's {name} cannot be read, so it is not shown to be the application's."
            yield finding_at(place, message, severity="warning", kind=name)
            continue
        gaps = wanted - modeled if gas == "O3" else np.abs(wanted - modeled)
        if (is_off := gaps > 0.02 * wanted + 0.1).any():
            found, expected = (f"{figure(values[is_off].mean(), 3)} µg/m³" for values in (modeled, wanted))
            message = f"In {is_off.mean():.1%} of the hours the deck's {name} averages {found}"
            message += f", and the application's {expected}."
            effect = "understates" if gas == "O3" else "unknown"
            yield finding_at(place, message, found=found, expected=expected, effect=effect, kind=name)


def _in_stack_ratios(context: Context, run: AermodRun, settings: AermodSettings) -> Iterator[Finding]:
    """Yield a finding for each in-stack ratio below the application's, or below 0.5 where that states none."""
    ratios = _ratios(run)
    for release in run.releases:
        source, ratio = context.stated(run, release), ratios.get(release.id, 1.0)
        own = source.in_stack_ratio if source else None
        stated = settings.in_stack_ratio if own is None else own
        wanted = _UNTESTED_RATIO if stated is None else stated
        if release.source is None or ratio > wanted - 0.0051:
            continue
        whose = "is accepted without test data" if stated is None else "is the application's"
        extras = release.source.extras | {"NO2RATIO": [wanted]}
        yield finding_at(
            release.source.places.get("NO2RATIO", run.place("NO2STACK")),
            f"The in-stack ratio of NO2 to NOx for {release.id} is {ratio:g}, where {wanted:g} {whose}.",
            found=f"{ratio:g}",
            expected=f"{wanted:g}",
            severity="error" if source and stated is not None else "warning",
            effect="understates",
            sources=(release.id,),
            kind="ratio",
            corrections=(set_fields(f"an in-stack ratio of {wanted:g} for {release.id}", [release.id], extras=extras),),
        )
