"""The AERMOD, BPIPPRM and AERMAP files of a submittal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from modelprep.decks.aermap.ground import aermap_input
from modelprep.decks.aermod.contributions import contribution_decks, contribution_text
from modelprep.decks.aermod.doubts import WEATHER_CURES, Doubts
from modelprep.decks.aermod.plan import RECEPTOR_FILE, PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.writer import files_beside, plain_deck, receptor_file
from postproc.verdict.coverage import Coverage, worded


def deck_path(deck: PlainDeck) -> str:
    """Where the AERMOD input file of one run goes in the output folder: ``aermod/NAME.inp``."""
    return f"aermod/{deck.name}.inp"


def aermod_files(
    setup: Setup, decks: Sequence[PlainDeck], doubts: Doubts, last_violations: Mapping[Target, int] | None = None
) -> dict[str, str]:
    """The text of each AERMOD, AERMAP and BPIPPRM file of the submittal, by its path in the output folder.

    Each deck opens with a comment, marked INCOMPLETE, for each of the ``doubts`` that withholds its verdict. The
    weather is copied beside the decks, so that the folder runs anywhere.

    A standard that is averaged over years and has other plants' sources also gets a MAXDCONT deck, unless AERMOD has
    shown that it has no violation. ``last_violations`` are the lowest ranks that it found to be one, 0 for none.
    """
    facility, files = setup.facility, dict(setup.files)
    if not decks:
        return files
    for deck in decks:
        required = [source for target in deck.targets for source in target.requirement.refined_rates]
        required += [t.requirement.modeled_as(name) for t in deck.targets for name in t.requirement.refined_rates]
        emitting = list(dict.fromkeys([*deck.rates, *required]))  # with those that AERMOD cannot take
        coverage = Coverage(weather=doubts.weather)
        shortfalls = (shortfall for target in deck.targets for shortfall in coverage.shortfalls(target.requirement))
        gaps = dict.fromkeys((*doubts.about(emitting), *worded(shortfalls, WEATHER_CURES)))
        files[deck_path(deck)] = plain_deck(
            setup, deck, [doubts.terrain, doubts.downwash, *(f"INCOMPLETE: {g}" for g in gaps)]
        )
        files |= {f"aermod/{name}": text for name, text in files_beside(setup, deck).items()}
    for target, deck in contribution_decks(facility, decks).items():
        if (last_violation := (last_violations or {}).get(target)) != 0:
            files[deck_path(deck)] = contribution_text(setup, deck, last_violation)
    heading = [
        f"{len(setup.receptors):,} receptors in ambient air, in {facility.crs.name if facility.crs else 'metres'}."
    ]
    files[f"aermod/{RECEPTOR_FILE}"] = receptor_file(setup.receptors, heading)
    if setup.weather:
        files |= {f"aermod/{name}": text for name, text in setup.weather.texts.items()}
    sloping = facility.screen.terrain or any(source.terrain for source in facility.sources)
    needs_aermap = (
        facility.aermod.elevation_files or facility.aermod.aermap_output or (sloping and not facility.aermod.flat)
    )
    if needs_aermap and len(setup.receptors):
        files["aermap/aermap.inp"] = aermap_input(facility, setup.sources, setup.receptors)
    if setup.ground:
        files |= {f"aermap/{name}": text for name, text in setup.ground.texts.items()}
    return files
