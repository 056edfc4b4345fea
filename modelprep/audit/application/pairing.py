"""Which source of the application each source of a run stands for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.audit.application.expected import Application
from modelprep.audit.application.roads import road_beneath
from modelprep.audit.application.slips import agrees, likely_slip
from modelprep.audit.submittal.matching import Score, pairs
from modelprep.audit.submittal.releases import STACKS, Release
from modelprep.audit.submittal.runs import AermodRun, ScreenRun
from modelprep.facility.model.sources import Road

ALIKE_PERCENT = 2.0
"""Values this close are taken for the same. It is looser than a check: it only decides what is compared with what."""

_NEAR_M = 10.0
_SAME_SPOT_M = 1.0
_MOST_PAIRS = 2500  # with more, sources are only compared with those near them
_NOT_COMPARED = ("emission_rate", "angle_deg", "vertex_count")


def bare_name(name: str) -> str:
    """A name's letters and digits, in capitals: ``Stack_1-a`` gives ``STACK1A``."""
    return re.sub(r"[\W_]", "", name).upper()


def mentions(text: str, name: str) -> bool:
    """Whether a text has a name as a word of its own: ``EP1`` is in ``Run of ep-1``, but not in ``EP12``."""
    parts = re.findall(r"[^\W\d_]+|\d+", name)  # runs of letters, and runs of digits
    loosely = r"[\W_]?".join(map(re.escape, parts))
    pattern = rf"(?<![^\W_]){loosely}(?![^\W_])"  # with no letter or digit on either side
    return bool(parts and re.search(pattern, text, re.IGNORECASE))


def pair_aermod_sources(application: Application, run: AermodRun) -> dict[Release, str]:
    """The application's name for each source of an AERMOD run that has one.

    Sources are paired by their IDs, then by their places and parameters, and last as pieces of a source that was split.
    """
    name_by_id = _spellings(application)
    by_id = []
    for release in run.releases:
        if name := name_by_id.get(release.id) or name_by_id.get(bare_name(release.id)):
            by_id.append(((release.id in name_by_id,), release, name))
    paired = pairs(by_id)
    paired |= {release: road for release in run.releases if (road := application.road_by_piece.get(release.id))}
    taken = {*paired.values(), *application.road_by_piece.values()}  # a road is no one source's match
    unpaired_names = [name for name in application.in_aermod if name not in taken]
    paired |= pairs(
        _by_place(application, [release for release in run.releases if release not in paired], unpaired_names)
    )
    paired |= _pieces(application, [release for release in run.releases if release not in paired], name_by_id)
    return _in_their_scenarios(application, paired, application.in_aermod)


def pair_screen_source(application: Application, run: ScreenRun) -> dict[Release, str]:
    """The application's name for a SCREEN3 run's source: by its title or file name, or else by most parameters."""
    if not run.releases:
        return {}
    (release,) = run.releases
    file_stem = "" if ", run " in run.name else PurePosixPath(run.name).stem  # a file of several runs names none
    scores = {}
    for name, source in application.sources.items():
        if name in application.neighbours:
            continue
        forms = (application.in_screen3.get(name), application.in_aermod.get(name))
        likeness = max((_likeness(release, form) for form in forms if form), default=0.0)
        name_points = 0
        if name != application.original(name):
            name_points += 2 * (name in run.title)
        elif any(mentions(run.title, text) for text in (name, source.previous_id, source.description)):
            name_points += 2
        if mentions(file_stem, name):
            name_points += 1
        if name_points or (likeness > 0.5 and name == application.original(name)):
            scores[name] = (name_points > 0 and likeness > 0, likeness + 0.3 * name_points, len(name))
    paired = {release: max(scores, key=scores.__getitem__)} if scores else {}
    return _in_their_scenarios(application, paired, application.in_screen3) if application.facility.variants else paired


def _in_their_scenarios(
    application: Application, paired: dict[Release, str], forms: Mapping[str, Release]
) -> dict[Release, str]:
    """The pairs, with each source taken for the one of its scenarios whose parameters it is most like.

    A deck for half load may well call its boiler BOILER. ``forms`` are the sources as the run's model should have them.
    """
    paired, originals = dict(paired), application.facility.originals
    for release, name in paired.items():
        original = application.original(name)
        family = [other for other in forms if other == original or originals.get(other) == original]
        if len(family) > 1 and name in forms and sum(other == name for other in paired.values()) == 1:
            free = [other for other in family if other not in paired.values()]
            paired[release] = max([name, *free], key=lambda other: _likeness(release, forms[other]))
    return paired


def _spellings(application: Application) -> dict[str, str]:
    """The application's name for each ID that a deck might give a source. Of two that share an ID, the first keeps it.

    In order, they are the ID that modelprep would write, the bare name, the previous ID, and the bare name cut to
    AERMOD's 12 characters and to ISC's 8.
    """
    in_aermod, sources = application.in_aermod, application.sources
    spellings = [(in_aermod[name].id, name) for name in sources if name in in_aermod]
    spellings += [(bare_name(name), name) for name in sources]
    spellings += [(bare_name(source.previous_id), name) for name, source in sources.items()]
    spellings += [(bare_name(name)[:length], name) for length in (12, 8) for name in sources]
    name_by_id: dict[str, str] = {}
    for spelling, name in spellings:
        if spelling:
            name_by_id.setdefault(spelling, name)
    return name_by_id


def _by_place(
    application: Application, releases: Sequence[Release], names: Sequence[str]
) -> Iterator[tuple[Score, Release, str]]:
    """Each possible match of a run's source with one of the application's ``names``, as (score, source, name).

    They match if all their parameters agree, or within 10 m if some do, or within 1 m whatever the parameters. The
    score ranks those within 10 m first, then the more alike, then the nearer.
    """
    expected = [application.in_aermod[name] for name in names]
    tree = shapely.STRtree([source.footprint for source in expected])
    for release in releases:
        near = set(tree.query(release.footprint, "dwithin", _NEAR_M).tolist())
        candidates = near if len(names) * len(releases) > _MOST_PAIRS else range(len(names))
        for index in candidates:
            likeness = _likeness(release, expected[index])
            distance = release.footprint.distance(expected[index].footprint)
            if likeness == 1 or (index in near and (likeness or distance < _SAME_SPOT_M)):
                yield (index in near, likeness, -distance), release, names[index]


def _pieces(application: Application, releases: Sequence[Release], name_by_id: dict[str, str]) -> dict[Release, str]:
    """The releases that are pieces of an area, volume, line or road of the application, each with its name.

    A piece has the source's ID with a number or a letter after it, as ROAD12 or PILEA, or else lies on the source.

    ``releases`` are the run's sources that are still unpaired. ``name_by_id`` gives the application's name for an ID.
    """
    expected = application.in_aermod
    divisible = [name for name, source in expected.items() if source.type not in STACKS]
    tree = shapely.STRtree([ground_of(expected[name]) for name in divisible])
    roads = [source for source in application.sources.values() if isinstance(source, Road)]
    pieces = {}
    for release in releases:
        if release.type in STACKS or release.footprint.is_empty:
            continue
        name = name_by_id.get(re.sub(r"\d+$|[A-Z]$", "", bare_name(release.id)), "")
        if name in divisible:
            pieces[release] = name
        elif road := road_beneath(roads, release):
            pieces[release] = road.id
        elif len(beneath := tree.query(release.footprint.centroid, "dwithin", _SAME_SPOT_M)):
            names = (divisible[index] for index in beneath)
            pieces[release] = min(names, key=lambda name: expected[name].footprint.distance(release.footprint))
    return pieces


def ground_of(release: Release) -> BaseGeometry:
    """The ground that a source covers. A volume's is a square with sides of 4.3 σy round its centre."""
    if release.type != "VOLUME" or not release["sigma_y_m"] > 0:
        return release.footprint
    return release.footprint.buffer(2.15 * release["sigma_y_m"], cap_style="square")


def _likeness(modeled: Release, expected: Release) -> float:
    """How alike a run's source and the application's are, from 0 to 1: the share of their parameters that agree.

    The rate is not compared. A value that a usual mistake explains, such as feet for metres, counts half. Sources of
    unlike types give 0, but all types of stack count as one.
    """
    are_stacks = modeled.type in STACKS and expected.type in STACKS
    if not are_stacks and modeled.type != expected.type:
        return 0.0
    names = [name for name in expected.values if name not in _NOT_COMPARED]
    agreeing = 0.0
    for name in names:
        if agrees(modeled[name], expected[name], ALIKE_PERCENT):
            agreeing += 1
        elif likely_slip(name, modeled[name], expected[name]):
            agreeing += 0.5
    return agreeing / len(names)
