"""Faults that EPA has found in a version of AERMOD, and that touch the options of a run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from modelprep.audit.checking.context import Context, listing_of
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.findings import Effect, Finding
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.deck import Deck


class _KnownFault(NamedTuple):
    """A fault of some ``versions``, as the Model Change Bulletin of the version that put it right describes it."""

    versions: tuple[str, ...]
    corrected_in: str
    touches: Callable[[Deck], bool]
    words: str
    effect: Effect


def _has_pvmrm(deck: Deck) -> bool:
    return "PVMRM" in deck.options.model_options


_KNOWN_FAULTS = (
    _KnownFault(
        ("21112",),
        "22112",
        lambda deck: _has_pvmrm(deck) and bool(deck.background),
        "counts the NO2 background twice under PVMRM",
        "overstates",
    ),
    _KnownFault(
        ("12345",),
        "13350",
        lambda deck: len({bool(entry.hourly_file) for entry in deck.background}) > 1,
        "converts the unit twice for a background that fills the gaps of an hourly file",
        "unknown",
    ),
    _KnownFault(
        ("09292",),
        "11059",
        lambda deck: _has_pvmrm(deck) and any(source.factors for source in deck.sources.values()),
        "leaves the emission factors (EMISFACT) out of the NOx that PVMRM converts",
        "unknown",
    ),
    _KnownFault(
        ("07026",),
        "09292",
        lambda deck: bool(deck.find("OLMGROUP")),
        "carries NO2 from one receptor to the next under OLMGROUP",
        "unknown",
    ),
)


@check(
    "run.known_faults",
    "warning",
    "aermod",
    basis="EPA's Model Change Bulletins for AERMOD",
    request="Run the current version of AERMOD.",
)
def known_faults(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The version of AERMOD has none of the listed faults in the options that the run uses."""
    listing = listing_of(run)
    if not listing.version:
        raise NotEvaluated("the files do not state the model's version")
    for fault in _KNOWN_FAULTS:
        if listing.model == "AERMOD" and listing.version in fault.versions and fault.touches(run.deck):
            yield Finding(
                f"AERMOD {listing.version} {fault.words}. Version {fault.corrected_in} corrects that.",
                file=str(listing.file),
                line=listing.report.setup.lines.get("version"),
                found=listing.version,
                expected=f"{fault.corrected_in} or later",
                effect=fault.effect,
                kind=fault.words,
            )
