"""What tests share: the reference material, EPA's programs, and the command line."""

import os
from pathlib import Path

import pytest
import tomli_w
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from modelprep.cli import cli
from modelprep.facility.loading.load import load_facility

pytest_plugins = ["tests.support.browser", "tests.support.refined"]

ROOT = Path(__file__).resolve().parents[1]
PROGRAMS = {name: os.environ.get(f"MODELPREP_{name}") for name in ("AERMOD", "SCREEN3", "BPIPPRM", "AERMAP")}

os.environ.setdefault("NUMBA_CACHE_LOCATOR_CLASSES", "tests.support.compiled.SharedByCheckouts")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch, tmp_path_factory):
    """A test uses an EPA program only by asking for it, and an unexpected exception fails it."""
    for name in PROGRAMS:
        monkeypatch.delenv(f"MODELPREP_{name}", raising=False)
    monkeypatch.setenv("MODELPREP_DEBUG", "1")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)  # a process that it starts runs this checkout too
    monkeypatch.setenv("MODELPREP_SCRATCH", str(tmp_path_factory.getbasetemp()))


@pytest.fixture(scope="session")
def shared():
    """The reference material beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "fixtures"


@pytest.fixture(scope="session")
def epa():
    """``epa("AERMOD")`` gives the path of that program, or skips the test."""

    def find(name):
        if not PROGRAMS[name]:
            pytest.skip(f"MODELPREP_{name} does not name EPA's program")
        return Path(PROGRAMS[name])

    return find


@pytest.fixture(scope="session")
def command():
    """``command("assess", path, "-o", out)`` runs modelprep and gives ``exit_code``, ``stdout`` and ``stderr``."""
    return lambda *arguments: CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)


class Plant:
    """Small facilities for tests: a square property, 400 m a side, whose sources stand at its centre unless moved."""

    X, Y = 281200.0, 3636200.0

    def __init__(self, folder):
        self.path = folder / "facility.toml"

    def at(self, east=0, north=0):
        return [self.X + east, self.Y + north]

    def box(self, west, south, east, north):
        return [self.at(west, south), self.at(east, south), self.at(east, north), self.at(west, north)]

    def stack(self, **keys):
        exhaust = {"temperature": "300 degF", "velocity": "40 ft/s", "diameter": "2 ft"}
        return {"id": "S1", "type": "point", "location": self.at(), "height": "40 ft", **exhaust, **keys}

    def fugitive(self, **keys):
        return {"id": "S1", "type": "fugitive", "location": self.at(), "height": "5 m", **keys}

    def area(self, **keys):
        sides = {"easterly_length": "15 ft", "northerly_length": "10 ft"}
        return {"id": "S1", "type": "area", "center": self.at(), "height": "3 m", **sides, **keys}

    def shroud(self, sides, work, **keys):
        shroud = {"side_heights": [f"{side} ft" for side in sides], "work_height": f"{work} ft", "shade_factor": 0.9}
        return self.area(**{"type": "shroud", "height": None, **shroud, **keys})

    def emission(self, **keys):
        return {"source": "S1", "pollutant": "Toluene", "rate": "1 g/s", **keys}

    def write(self, source=None, emission=None, site=None, **tables):
        """The facility file, with one stack of toluene by default. A key set to None is left out."""
        usual = {"name": "Test", "rules": "georgia", "crs": "EPSG:26917", "land_use": "rural"}
        tables["facility"] = {**usual, "boundary": self.box(-200, -200, 200, 200), **(site or {})}
        tables["source"] = [self.stack()] if source is None else source
        tables["emission"] = [self.emission()] if emission is None else emission
        self.path.write_text(tomli_w.dumps(_without_none({"format": 1, **tables})), encoding="utf-8")
        return self.path

    def load(self, *arguments, **tables):
        return load_facility(self.write(*arguments, **tables))


def _without_none(value):
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value


@pytest.fixture
def plant(tmp_path):
    return Plant(tmp_path)
