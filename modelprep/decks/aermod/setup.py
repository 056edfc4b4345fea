"""All that a facility's AERMOD decks share: sources, receptors, ground, buildings and weather."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from modelprep.decks.aermap import ground as aermap
from modelprep.decks.aermod import elevations
from modelprep.decks.aermod.lines import in_deck_order
from modelprep.decks.aermod.preprocessing import Preprocessors, find_ground, on_ground, with_buildings
from modelprep.decks.aermod.sources import ModelSource, model_sources, restated
from modelprep.decks.aermod.weather import Weather, load_weather
from modelprep.facility.model.facility import Facility
from modelprep.geometry.ambient import in_ambient_air
from modelprep.geometry.receptors.elevation import interpolated, nearest_the_plume, with_hills
from modelprep.geometry.receptors.layout import BREATHING_M, FARTHEST_M, lay_out, missing_from
from modelprep.geometry.receptors.points import Receptors
from postproc.support.errors import InputError, ModelError
from postproc.support.wording import counted, figure, some
from postproc.verdict.ledger import Fact, not_honoured, replaced, used

_LEVEL_M = 1.0  # ground with no more relief than this is flat
_PROBES = np.geomspace(50, FARTHEST_M, 127)
_SHARES_OF_COVER = (1.0, 0.9, 0.7, 0.4)  # elevation files in degrees lie askew, and several may leave out a corner


@dataclass(frozen=True, eq=False)
class Setup:
    """A facility, ready for AERMOD. Every source and receptor has an elevation."""

    facility: Facility
    sources: tuple[ModelSource, ...]
    """In the order of the decks."""
    receptors: Receptors
    on_property: Receptors
    weather: Weather | None
    level: float
    """The elevation of whatever has no other."""
    on_terrain: bool = False
    """Whether the receptors have elevations of their own."""
    ground: aermap.Ground | None = None
    preprocessors: Preprocessors = field(default_factory=Preprocessors)
    files: Mapping[str, str] = field(default_factory=dict, repr=False)
    """BPIPPRM's input and output, by their paths in the submittal."""
    facts: tuple[Fact, ...] = ()
    """For the ledger: what became of the stated receptors and elevations."""

    @cached_property
    def by_id(self) -> dict[str, ModelSource]:
        """The sources by the facility's IDs."""
        return {source.source.id: source for source in self.sources}

    @cached_property
    def facility_ids(self) -> dict[str, str]:
        """The facility's IDs by AERMOD's."""
        return {part.id: source.source.id for source in self.sources for part in (source, *source.pieces)}

    def changed(self, facility: Facility) -> Setup:
        """This setup with a ``facility`` that differs only in rates, hours and release heights.

        The receptors, ground, weather and building dimensions are kept, as none of them depends on those.
        """
        sources = tuple(restated(source, facility.source_by_id[source.source.id]) for source in self.sources)
        return replace(self, facility=facility, sources=sources)

    @property
    def urban_population(self) -> int | None:
        """The population for AERMOD's urban option; None if the site is rural or states none."""
        return self.facility.aermod.urban_population if self.facility.urban else None

    @property
    def runs_aermap(self) -> bool:
        """Whether AERMAP is at hand to give the ground under any new receptor."""
        return self.ground is not None and not self.facility.aermod.aermap_output

    @property
    def knows_the_ground(self) -> bool:
        """Whether a new receptor's elevation is more than an estimate: AERMAP is at hand, or all is flat within 1 m."""
        return self.runs_aermap or bool(np.ptp([self.receptors.elevation, self.receptors.hill]) <= _LEVEL_M)

    @property
    def flagpole(self) -> float:
        """The metres that new receptors stand above the ground: that of the user's own, if all share one."""
        return _flagpole(self.receptors)

    def placed(self, receptors: Receptors) -> Receptors:
        """New receptors with their elevations in m. On terrain, those whose ground cannot be found are left out."""
        if not self.on_terrain:
            return receptors.on_level(self.level)
        ground = self.ground
        if self.runs_aermap and ground and ground.files:
            receptors = receptors[
                ground.files.covers(aermap.UtmFrame(self.facility).points(np.c_[receptors.x, receptors.y]))
            ]
        if len(receptors) and self.runs_aermap:
            ground = self._ground_under(receptors) or self._ground_within_cover(receptors) or ground
        if ground:
            receptors = ground.raised(receptors, aermap.UtmFrame(self.facility))
        return receptors[~np.isnan(receptors.elevation)].on_level(self.level)

    def placed_or_estimated(self, receptors: Receptors) -> Receptors:
        """New receptors with their elevations in m: AERMAP's if it is at hand, else interpolated from the others'."""
        if self.runs_aermap or not self.on_terrain or not len(receptors):
            return self.placed(receptors)
        known = self.receptors[self.receptors.kind != "check"]
        return with_hills(interpolated(receptors, np.c_[known.x, known.y, known.elevation]), known)

    def _ground_under(self, receptors: Receptors) -> aermap.Ground | None:
        """The ground that a run of AERMAP finds at these receptors; None if the elevation files end before one."""
        with suppress(ModelError):
            return find_ground(self.facility, self.sources, receptors, self.preprocessors)
        return None

    def _ground_within_cover(self, receptors: Receptors) -> aermap.Ground | None:
        """The ground at those of the receptors that the elevation files cover; None if AERMAP finds none.

        AERMAP stops if one receptor lies outside its files, so smaller and smaller rectangles around the site are
        tried.
        """
        offsets = np.c_[receptors.x, receptors.y] - elevations.bases(self.sources)[0, :2]
        west, south, east, north = self._cover
        for share in _SHARES_OF_COVER:
            inside = (offsets >= (-share * west, -share * south)) & (offsets <= (share * east, share * north))
            if (covered := inside.all(axis=1)).any() and (ground := self._ground_under(receptors[covered])):
                return ground
        return None

    @cached_property
    def _cover(self) -> list[float]:
        """The metres that the elevation files reach west, south, east and north of the first source."""
        centre = elevations.bases(self.sources)[0, :2]

        def reach(east: int, north: int) -> float:
            """The metres that the files reach in one direction, such as (-1, 0) for west.

            It is found by bisection, with a run of AERMAP at one point each time.
            """

            def is_beyond(distance: float) -> bool:
                """Whether AERMAP finds no ground ``distance`` m from the first source, in this direction."""
                return self._ground_under(Receptors.at(centre + distance * np.array([east, north]), "check")) is None

            covered = bisect_left(_PROBES, True, key=is_beyond)
            return float(_PROBES[covered - 1]) if covered else 0.0

        return [reach(-1, 0), reach(0, -1), reach(1, 0), reach(0, 1)]


def prepare(facility: Facility, preprocessors: Preprocessors | None = None) -> Setup:
    """Lay out a facility for AERMOD, with the output of BPIPPRM and AERMAP where it is given or can be had."""
    preprocessors = preprocessors or Preprocessors()
    weather = load_weather(facility.meteorology) if facility.meteorology else None
    stated = [source.elevation for source in facility.sources if source.elevation is not None]
    level = facility.site.elevation
    if level is None:
        level = max(stated, default=weather.station_elevation if weather else 0.0)
    receptors, on_property, facts = _receptors(facility, level)
    sources = model_sources(facility, level, list(zip(receptors.x, receptors.y, strict=True)))
    variants = [source for source in sources if source.source.id in facility.originals]
    sources = tuple(source for source in sources if source.source.id not in facility.originals)
    ground = find_ground(facility, sources, receptors, preprocessors) if sources and len(receptors) else None
    if ground:
        sources = tuple(on_ground(source, ground) for source in sources)
    on_terrain = bool(ground) or not np.isnan(receptors.elevation).all()
    if on_terrain:
        receptors, of_terrain = _on_terrain(facility, sources, receptors, ground)
        facts += of_terrain
    else:
        levelled = [elevations.on_flat_ground(facility, source, level) for source in sources]
        sources = tuple(source for source, _ in levelled)
        facts += [fact for _, fact in levelled if fact]
    sources, files = with_buildings(facility, sources, preprocessors, ground)
    variants = [_like_its_original(facility, variant, sources) for variant in variants]
    if ground:
        surveyed = {part.id: part.elevation for variant in variants for part in (variant, *variant.pieces)}
        ground = replace(ground, sources={**ground.sources, **surveyed})
    return Setup(
        facility=facility,
        sources=in_deck_order((*sources, *variants)),
        receptors=receptors.on_level(level),
        on_property=on_property,
        weather=weather,
        level=level,
        on_terrain=on_terrain,
        ground=ground,
        preprocessors=preprocessors,
        files=files,
        facts=tuple(facts),
    )


def _like_its_original(facility: Facility, variant: ModelSource, sources: tuple[ModelSource, ...]) -> ModelSource:
    """A source as a scenario changes it, on the ground and with the building dimensions of the one among ``sources``.

    It stands at the same place, and BPIPPRM's dimensions depend on neither a stack's height nor its exhaust.
    """
    original = next(source for source in sources if source.source.id == facility.originals[variant.source.id])
    renamed = replace(original, id=variant.id, group=variant.group, line_group=variant.line_group)
    return restated(renamed, variant.source)


def _receptors(facility: Facility, level: float) -> tuple[Receptors, Receptors, list[Fact]]:
    """The receptors to model, those left out for lying on the property, and the ledger's facts about the user's.

    ``level`` is the site's elevation in m. A receptor that the user named is kept wherever it lies.
    """
    settings, facts = facility.receptors, []
    if settings.points:
        from modelprep.geometry.receptors.file import read_receptors  # the readers of tables are slow to load

        receptors = read_receptors(settings.points, facility)
    else:
        receptors = lay_out(facility)
    has_other_ground = level or facility.aermod.elevation_files or facility.aermod.aermap_output
    if has_other_ground and elevations.are_placeholders(receptors):
        receptors = elevations.without_elevations(receptors)
        reason = (
            "The receptors' elevations are all 0, as a run on flat ground writes them. They are put on the site's own "
            "ground, not at sea level."
        )
        if settings.points:
            facts.append(replaced("receptors.points", reason))
    places = settings.sensitive
    heights, names = [place.height for place in places], [place.name for place in places]
    sensitive = Receptors.at([place.location for place in places], "sensitive", height=heights, name=names)
    named = np.concatenate([np.ones(len(sensitive), bool), receptors.is_named_place])
    receptors = sensitive + receptors
    ambient = in_ambient_air(facility, receptors)
    if inside := list(receptors[named & ~ambient].named.values()):
        reason = f"A named receptor is modeled and judged even where it lies on the property: {some(inside)}."
        facts.append(used("receptors.sensitive" if places else "receptors.points", reason))
    kept = receptors[ambient | named].distinct()
    if settings.points and len(added := missing_from(facility, kept[in_ambient_air(facility, kept)])):
        kept += replace(added, height=np.full(len(added), _flagpole(kept)))
        reason = (
            "The given receptors leave part of the edge of ambient air, or of public ground, bare. Beside them, "
            f"AERMOD has {counted(len(added), 'receptor')} there."
        )
        facts.append(replaced("receptors.points", reason))
    return kept, receptors[~(ambient | named)], facts


def _flagpole(receptors: Receptors) -> float:
    """The height in m that all of the user's own receptors share, if it is a breathing height; else 0."""
    heights = np.unique(receptors.height[receptors.kind == "given"])
    return float(heights[0]) if len(heights) == 1 and heights[0] <= BREATHING_M else 0.0


def _on_terrain(
    facility: Facility, sources: tuple[ModelSource, ...], receptors: Receptors, ground: aermap.Ground | None
) -> tuple[Receptors, list[Fact]]:
    """The receptors with an elevation and a hill height each, in m, and the ledger's facts on how they got them.

    An elevation that the user gave stands, and is checked against AERMAP's ``ground`` and the sources. Other receptors
    take AERMAP's. Those added to the user's, on the fence or on public ground, may take one from their neighbours. A
    receptor that is still left with none is an `InputError`.
    """
    facts: list[Fact] = []
    given = receptors[~np.isnan(receptors.elevation)]
    if ground:
        surveyed = ground.raised(elevations.without_elevations(receptors), aermap.UtmFrame(facility))
        facts += elevations.against_aermap(receptors, surveyed)
        elevation = np.where(np.isnan(receptors.elevation), surveyed.elevation, receptors.elevation)
        hill = np.where(surveyed.hill > surveyed.elevation, np.fmax(receptors.hill, surveyed.hill), receptors.hill)
        hill = np.where(np.isnan(hill) & ~np.isnan(surveyed.hill), elevation, hill)
        receptors = replace(receptors, elevation=elevation, hill=np.maximum(hill, elevation))
    elif facility.aermod.elevation_files:
        reason = "AERMAP has not read the elevation files, so AERMOD knows only the ground at the given receptors."
        facts.append(not_honoured("aermod.elevation_files", reason, "Name AERMAP, or give its aermap_output."))
    facts += elevations.against_the_site(facility, given, sources)
    known = receptors[~np.isnan(receptors.elevation)]
    added = np.isnan(receptors.elevation) & np.isin(receptors.kind, ("fence", "public"))
    if facility.receptors.points and added.any() and len(known):
        known_ground = np.vstack([np.c_[known.x, known.y, known.elevation], elevations.bases(sources)])
        elevation = receptors.elevation.copy()
        elevation[added] = nearest_the_plume(receptors[added], known_ground, elevations.releases(sources)).elevation
        receptors = replace(receptors, elevation=elevation)
        reason = (
            "The receptors that were added to the given ones have no elevation from AERMAP. Each is put as near to "
            "the plume as the elevations of its neighbours allow."
        )
        facts.append(replaced("receptors.points", reason))
    _require_elevations(facility, receptors, ground)
    if np.isnan(known.hill).any() and np.ptp(known.elevation) > _LEVEL_M:
        reason = (
            "The receptors have elevations and no hill heights. Each is given that of the highest receptor that rises "
            f"from it by 1 in 10, as AERMAP would: up to {figure(known.elevation.max())} m."
        )
        facts.append(replaced("receptors.points", reason))
    return with_hills(receptors, known), facts


def _require_elevations(facility: Facility, receptors: Receptors, ground: aermap.Ground | None) -> None:
    """Raise an `InputError` if a receptor on terrain has no elevation, with the cure that fits where they come from."""
    lacking = np.flatnonzero(np.isnan(receptors.elevation))
    if not lacking.size:
        return
    first = f"{receptors.x[lacking[0]]:.2f}, {receptors.y[lacking[0]]:.2f}"
    cure = "Give every receptor one: list the sensitive receptors in the same file, under a column of names."
    if facility.aermod.aermap_output:
        cure = "Run AERMAP on the aermap.inp that 'modelprep decks' writes without aermap_output."
    elif ground:
        cure = "Add elevation files that cover them, or shorten the grids under [receptors]."
    raise InputError(
        f"{len(lacking):,} of {len(receptors):,} receptors have no elevation, the first at {first}",
        file=ground.file if ground else facility.receptors.points or facility.files[0],
        cure=cure,
    )
