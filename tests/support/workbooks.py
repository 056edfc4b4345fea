"""Facilities turned into workbooks, saved again by LibreOffice, and compared with what they were."""

import dataclasses
import math
import subprocess
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely
from pydantic import BaseModel

from modelprep.facility.model.scenarios import ScenarioTable

_OF_THE_FILE = ("files", "warnings", "facts")


def saved_again(workbooks, folder):
    """Each workbook as LibreOffice saves it in ``folder``, all in one call. Their names must differ."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, *workbooks]
    subprocess.run(command, check=True, capture_output=True, timeout=120 + 30 * len(workbooks))
    return [folder / path.name for path in workbooks]


def differences(first, second, where="facility"):
    """Yield the place of each value in which two loaded facilities differ by more than Excel's 15 figures."""
    if where.endswith((".limits.table", ".site.rules")):  # paths as typed; the list and the rules are compared
        return
    if isinstance(first, ScenarioTable):  # as typed; what it means is compared in the scenario itself
        first, second = ((table.name, table.description, table.off) for table in (first, second))
    if type(first) is not type(second) and not all(type(one) in (int, float) for one in (first, second)):
        yield f"{where}: {first!r} and {second!r}"
    elif isinstance(first, BaseModel):
        yield from differences(dict(first), dict(second), where)
    elif dataclasses.is_dataclass(first):
        names = [field.name for field in dataclasses.fields(first) if field.name not in _OF_THE_FILE]
        yield from differences(*({name: getattr(one, name) for name in names} for one in (first, second)), where)
    elif isinstance(first, Mapping) and first.keys() == second.keys():
        for key in first:
            yield from differences(first[key], second[key], f"{where}.{key}")
    elif isinstance(first, tuple | list) and len(first) == len(second):
        for index, pair in enumerate(zip(first, second, strict=True)):
            yield from differences(*pair, f"{where}.{index}")
    elif isinstance(first, float) and hasattr(first, "__dict__"):
        yield from differences((float(first), vars(first)), (float(second), vars(second)), where)
    elif not _same(first, second):
        yield f"{where}: {first!r} and {second!r}"


def _same(first, second):
    if isinstance(first, shapely.Geometry):
        return first.equals_exact(second, 1e-6)
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second, equal_nan=True)
    if isinstance(first, Path):
        return first.resolve() == second.resolve()
    return math.isclose(first, second, rel_tol=1e-13) if isinstance(first, float) else first == second


def withheld(facility):
    """How many facts of its files withhold the verdict."""
    return sum(fact.state == "not honoured" for fact in facility.facts)
