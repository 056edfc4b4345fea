"""A facility's input files for EPA's programs, written without assessing it."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from modelprep.assess.cautions import deck_warnings, screen_warnings
from modelprep.assess.tiers.screen.peaks import screen_sources
from modelprep.decks.aermap.ground import aermap_input
from modelprep.decks.aermod.doubts import find_doubts
from modelprep.decks.aermod.files import aermod_files
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.preprocessing import terrain_for
from modelprep.decks.aermod.setup import prepare
from modelprep.decks.screen3.files import save_texts, screen3_files
from modelprep.facility.model.facility import Facility
from modelprep.methods.requirements import find_requirements
from modelprep.methods.risk_rates import with_risk
from modelprep.run.programs.preprocessors import preprocessors
from postproc.support.errors import InputError
from postproc.support.output import replacing_folder

_AERMAP_INPUT = "aermap/aermap.inp"


@dataclass(frozen=True)
class WrittenDecks:
    """The files that `write_decks` wrote."""

    paths: tuple[Path, ...]
    warnings: tuple[str, ...]
    """What the decks leave out or assume."""


def write_decks(
    facility: Facility,
    folder: str | PathLike[str],
    *,
    bpipprm: str | PathLike[str] | None = None,
    aermap: str | PathLike[str] | None = None,
) -> WrittenDecks:
    """Write a facility's model input files in place of the last run's output.

    ``bpipprm`` and ``aermap`` name EPA's programs, whose building dimensions and elevations then go into the decks.
    Beside AERMAP's input go the elevation files, in the form that it reads.
    """
    screened = screen_sources(facility)
    warnings = list(screen_warnings(facility, screened))
    setup = prepare(facility, preprocessors(bpipprm, aermap))
    decks = plan_decks(facility, with_risk(facility, find_requirements(facility)), setup.by_id, setup.weather)
    doubts = find_doubts(setup)
    files = screen3_files([source.plan for source in screened]) | aermod_files(setup, decks, doubts)
    if decks:
        warnings += deck_warnings(setup, doubts)
        if setup.weather is None:
            warnings.append("The AERMOD decks have no weather yet. Add [meteorology].")
    terrain = {}
    if _AERMAP_INPUT in files and facility.aermod.elevation_files and not facility.aermod.aermap_output:
        try:
            elevation_files = terrain_for(facility, setup.sources, setup.receptors, setup.preprocessors)
        except InputError as error:  # the other decks are still of use
            warnings.append(f"The elevation files are not written beside aermap.inp. {error}")
        else:
            files[_AERMAP_INPUT] = aermap_input(facility, setup.sources, setup.receptors, elevation_files)
            terrain = {f"aermap/{name}": path for name, path in elevation_files.items()}
    with replacing_folder(Path(folder), facility.files) as draft:
        save_texts(files, draft)
        for name, path in terrain.items():
            shutil.copyfile(path, draft / name)
    return WrittenDecks(tuple(Path(folder, name) for name in (*files, *terrain)), tuple(dict.fromkeys(warnings)))
