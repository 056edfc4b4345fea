"""Elevations from AERMAP and building dimensions from BPIPPRM, whether they are run here or were run before."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from modelprep.decks.aermap import ground as aermap
from modelprep.decks.aermap.elevation_files import ElevationFiles
from modelprep.decks.aermap.ground import Ground, UtmFrame, terrain_names
from modelprep.decks.aermap.messages import read_warnings
from modelprep.decks.aermod.elevations import SAME_LEVEL_M
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.bpip import downwash as bpip
from modelprep.facility.model.facility import Facility
from modelprep.geometry.receptors.points import Receptors
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, decode, read_text

_LARGEST_OUTPUT = 100 * MEGABYTE
_HEAD_BYTES = 2000


@dataclass(frozen=True)
class Preprocessors:
    """Ways to run BPIPPRM and AERMAP, where the user has them, and what one assessment's runs of AERMAP share."""

    bpipprm: Callable[[str], Mapping[str, str]] | None = None
    """From its input to its output and its summary, by name."""
    aermap: Callable[[str, Mapping[str, Path]], Mapping[str, str]] | None = None
    """From its input and the elevation files by name, to its outputs and its listing by name."""
    grounds: list[Ground] = field(default_factory=list, compare=False, repr=False)
    """What each run of AERMAP found."""
    _files: dict[object, ElevationFiles] = field(default_factory=dict, compare=False, repr=False)

    def geotiffs(self, facility: Facility) -> ElevationFiles | None:
        """A facility's elevation files, which keep their converted copies; None unless they are all GeoTIFFs."""
        paths, zone = terrain_names(facility.aermod.elevation_files), UtmFrame(facility).zone
        if {Path(name).suffix for name in paths} != {".tif"}:
            return None
        return self._files.setdefault((*paths.values(), zone), ElevationFiles(paths, zone))


def read_output(path: Path) -> str:
    """The text of an output file of AERMAP or BPIPPRM. One over 100 MB is refused."""
    return read_text(path, _LARGEST_OUTPUT)


def files_beside(path: Path) -> Iterator[tuple[Path, str]]:
    """The other files in a file's folder that can be read, each with its opening text."""
    with suppress(OSError):
        for other in sorted(path.parent.iterdir()):
            with suppress(OSError):
                if other != path and other.is_file():
                    with other.open("rb") as file:
                        head = file.read(_HEAD_BYTES)
                    yield other, decode(head).replace("\r\n", "\n")


def terrain_for(
    facility: Facility, sources: Sequence[ModelSource], receptors: Receptors, preprocessors: Preprocessors
) -> dict[str, Path]:
    """The elevation files that AERMAP reads for these sources and receptors, by their names in its input.

    GeoTIFFs are given as scratch copies, cut to the ground that matters. Other files are given as they are.
    """
    if (files := preprocessors.geotiffs(facility)) is None:
        return terrain_names(facility.aermod.elevation_files)
    centres = list(aermap.ground_points(facility, sources).values())
    return files.converted(np.vstack([*centres, UtmFrame(facility).points(np.c_[receptors.x, receptors.y])]))


def find_ground(
    facility: Facility, sources: tuple[ModelSource, ...], receptors: Receptors, preprocessors: Preprocessors
) -> Ground | None:
    """The ground from ``aermap_output``, or from a run of AERMAP on the elevation files; None with neither."""
    settings = facility.aermod
    if settings.aermap_output:
        return supplied_ground(facility, sources, preprocessors.geotiffs(facility))
    if settings.elevation_files and preprocessors.aermap:
        terrain, files = terrain_for(facility, sources, receptors, preprocessors), preprocessors.geotiffs(facility)
        texts = preprocessors.aermap(aermap.aermap_input(facility, sources, receptors, terrain), terrain)
        outputs = {name: text for name, text in texts.items() if name != aermap.LISTING}
        ground = replace(
            aermap.read_ground(outputs, facility, sources),
            file=str(settings.elevation_files[0]),
            warnings=tuple(read_warnings(texts.get(aermap.LISTING, ""), converted=files is not None)),
            files=files,
            texts=texts,
        )
        preprocessors.grounds.append(ground)
        return ground
    return None


def supplied_ground(facility: Facility, sources: Sequence[ModelSource], files: ElevationFiles | None = None) -> Ground:
    """The ground in the user's ``aermap_output``.

    It carries the warnings of AERMAP's listing, if that lies beside the output, and a fault if its elevations differ
    from the GeoTIFF ``files``.
    """
    outputs = {path: read_output(path) for path in facility.aermod.aermap_output}
    ground = aermap.read_ground({str(path): text for path, text in outputs.items()}, facility, sources)
    listings = {
        other: None
        for path, text in outputs.items()
        for other, head in files_beside(path)
        # One run puts the same two lines, with its date and time, at the top of all its files.
        if text.startswith("** AERMAP") and head.split()[:8] == text[:_HEAD_BYTES].split()[:8] and other not in outputs
    }
    warnings = tuple(warning for path in listings for warning in read_warnings(read_output(path), converted=False))
    faults = ground.faults
    try:
        if files:
            files.survey()
    except InputError:  # the modeler's own run of AERMAP may have read what is refused here
        files = None
    if files:
        low, high = files.ranges(ground.receptors[:, :2]).T
        level = ground.receptors[:, 2]
        if count := int(((level < low - SAME_LEVEL_M) | (level > high + SAME_LEVEL_M)).sum()):
            faults += (f"aermap_output differs from the elevation files at {count:,} of its receptors.",)
    return replace(ground, warnings=warnings, faults=faults, files=files)


def on_ground(source: ModelSource, ground: Ground) -> ModelSource:
    """The source at the elevation that AERMAP found. A stated elevation stands unless it is over 5 m above that.

    One elevation cannot serve the length of a road, so each of its pieces stands on AERMAP's ground.
    """
    if source.pieces:
        return source.standing_at(ground.sources.get(piece.id, piece.elevation) for piece in source.pieces)
    stated, surveyed = source.source.elevation, ground.sources.get(source.id)
    if surveyed is None or (stated is not None and stated - surveyed <= SAME_LEVEL_M):
        return source
    return replace(source, elevation=surveyed)


def with_buildings(
    facility: Facility, sources: tuple[ModelSource, ...], preprocessors: Preprocessors, ground: Ground | None
) -> tuple[tuple[ModelSource, ...], dict[str, str]]:
    """The sources with their building dimensions, and BPIPPRM's files by their paths in the submittal.

    BPIPPRM is run whenever it can be. A supplied output then stands only if it agrees with the new one.
    """
    settings, files = facility.aermod, {}
    if settings.downwash and (deck := bpip.bpip_input(facility, sources, ground)):
        files["bpip/bpip.inp"] = deck
        if preprocessors.bpipprm:
            files |= {f"bpip/{name}": text for name, text in preprocessors.bpipprm(deck).items()}
            sources = tuple(bpip.with_downwash(facility, sources, files["bpip/bpip.out"], "BPIPPRM's output"))
    if settings.bpip_output:
        output, name = read_output(settings.bpip_output), str(settings.bpip_output)
        if "bpip/bpip.out" not in files:
            sources = tuple(bpip.with_downwash(facility, sources, output, name))
        arrays = bpip.read_arrays(output, name)
        if "bpip/bpip.out" not in files or all(bpip.same_arrays(s, arrays) for s in sources if s.downwash):
            files["bpip/bpip.out"] = output
    return sources, files
