"""The tables and hourly files that a key names, read while the key is checked."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationInfo

from modelprep.facility.model.fields import read_file_name
from modelprep.facility.model.timing import HourlyEmissions, HourlyValues, Pattern
from modelprep.facility.model.units import BadValueError
from postproc.support.errors import InputError


@contextmanager
def _at_the_key() -> Iterator[None]:
    """Turn a fault in a named file into one of the key that names it, so that it is reported with all the others."""
    try:
        yield
    except InputError as error:
        problem = error.problems[0]
        where = ", ".join(filter(None, (problem.file.replace("\\", "/").rpartition("/")[2], problem.place)))
        raise BadValueError(f"{where}: {problem.message}", problem.cure) from None


def read_ambient_file(
    names: object, unit: str, gas: str, info: ValidationInfo
) -> tuple[Pattern | HourlyValues, str, str]:
    """The concentrations of a ``gas`` in one or more named files, their unit, and the files' names as one text."""
    from modelprep.facility.tables.hourly import read_ambient  # the readers of tables are slow to load

    paths = [read_file_name(name, info) for name in (names if isinstance(names, list) and names else [names])]
    with _at_the_key():
        return *read_ambient(paths, unit, gas), ", ".join(path.name for path in paths)


def read_emission_file(name: object, info: ValidationInfo) -> HourlyEmissions:
    """The hourly file of the ``[[emission]]`` entry that is being read."""
    from modelprep.facility.tables.hourly import read_emissions

    path = read_file_name(name, info)
    with _at_the_key():
        return read_emissions(path, info.data.get("source", ""), info.data.get("pollutant", ""))
