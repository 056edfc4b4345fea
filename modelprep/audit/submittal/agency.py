"""The agency's own copy of the weather, which a submittal's is compared with."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

import postproc
from postproc.readers.aermet import SurfaceFile, WeatherFile, read_profile
from postproc.support.errors import InputError


def read_agency_weather(path: str | PathLike[str]) -> tuple[WeatherFile, ...]:
    """A surface or a profile file. A surface file brings the ``.pfl`` of the same name beside it, if there is one."""
    path = Path(path)
    file = postproc.read(path)
    if not isinstance(file, WeatherFile):
        cure = "Name the agency's AERMET surface file (.sfc)."
        raise InputError(f"this is no file of weather, but of the kind {file.kind}", file=path, cure=cure)
    if isinstance(file, SurfaceFile):
        for profile in (path.with_suffix(".pfl"), path.with_suffix(".PFL")):
            if profile != path and profile.is_file():
                return file, read_profile(profile)
    return (file,)
