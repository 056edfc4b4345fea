"""The listing or deck behind a file of results, and the rate at which it shows a source group to have been run."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from postproc.comparing.doubts import NO2_CHEMISTRY
from postproc.comparing.run_inputs import RunInputs, run_inputs
from postproc.comparing.unit_rate import whole_rates
from postproc.readers.base import ModelFile, first_bytes
from postproc.readers.listing import Listing
from postproc.readers.recognise import read
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, decode
from postproc.support.wording import figure, some

LB_PER_HR = 453.59237 / 3600  # g/s
_ROUNDING = 0.005  # 1 lb/hr is typed as 0.126 g/s
_ENDINGS = (".out", ".ado", ".lst", ".aml", ".inp", ".adi", ".ami", ".dta")
_ECHO_BYTES = 4 * MEGABYTE
_OUTPUT_LINE = re.compile(r"^[ \t]*(?:ou[ \t]+)?(?:plot|post)file[ \t].*", re.MULTILINE)


class RunFinder:
    """Finds a file's run among the listings and decks that were named, or else among those in the file's folder."""

    def __init__(self, files: Sequence[ModelFile]) -> None:
        self.named = [run for file in files for run in run_inputs([file]) if run.sources]
        self._read: dict[Path, list[RunInputs]] = {run.file.file.resolve(): [run] for run in self.named}
        self._output_lines: dict[Path, dict[Path, str]] = {}

    def runs_of(self, file: ModelFile, group: str) -> list[RunInputs]:
        """The runs that may have written a file's values for a source group, listings first; none if none is found.

        A run is the file's if its deck names the file as an output. Failing that, one that was named is the file's if
        it alone has that title and group.
        """
        if own := [run for run in self.named if run.file is file]:
            return own

        def may_be(run: RunInputs) -> bool:
            has_title = not (file.title and run.file.title) or run.file.title.startswith(file.title.strip()[:60])
            return has_title and group in run.groups

        writers = [run for run in self.named if run.writes(file) and may_be(run)]
        in_its_folder = [run for run in writers if run.file.file.resolve().parent == file.file.resolve().parent]
        beside = [run for run in self._beside(file) if run.writes(file) and may_be(run)]
        if found := in_its_folder or beside or writers:
            return [run for run in found if isinstance(run.file, Listing)] or found
        alike = [run for run in self.named if may_be(run)]
        return (
            alike
            if (all(run.has_the_sources_of(alike[0]) for run in alike) and group != "ALL") or len(alike) == 1
            else []
        )

    def _beside(self, file: ModelFile) -> list[RunInputs]:
        """The runs of the listings and decks in a file's folder that have its name on a line of output."""
        folder, name = file.file.resolve().parent, file.file.name.casefold()
        if folder not in self._output_lines:
            self._output_lines[folder] = _output_lines(folder)
        paths = [path for path, lines in self._output_lines[folder].items() if name in lines]
        for path in paths:
            if path not in self._read:
                self._read[path] = []
                with suppress(InputError):  # nobody named it, and the run is then reported as having no listing
                    self._read[path] = [run for run in run_inputs([read(path)]) if run.sources]
        return [run for path in paths for run in self._read[path]]


def _output_lines(folder: Path) -> dict[Path, str]:
    """The PLOTFILE and POSTFILE lines, in small letters, of each file in a folder that ends like a listing or deck."""
    lines = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.casefold() in _ENDINGS:
            with suppress(InputError):
                lines[path] = "\n".join(_OUTPUT_LINE.findall(decode(first_bytes(path, _ECHO_BYTES)).casefold()))
    return lines


def run_rate_g_s(runs: Sequence[RunInputs], group: str, stated_g_s: float | None) -> float | None:
    """The g/s that a source group emits in all in the ``runs`` that may be its own; None if they do not show it.

    A unit rate is 1 g/s, 1 lb/hr, or 1 g/s on each m² of an area; or only ``stated_g_s``, if the user states one. Any
    other rate is an `InputError`, and so is a run whose results are not in proportion to its rates.
    """
    totals = []
    for run in runs:
        members, file = run.members([group]), run.file.file
        if chemistry := NO2_CHEMISTRY.intersection(run.options):
            message = f"with {min(chemistry)}, its results are not in proportion to its rates"
            raise InputError(message, file=file, cure="Run it at 1 g/s with no NO2 chemistry.")
        if group in run.groups and run.groups[group].background:
            message = f"group {group} includes a background, which a rate would multiply"
            raise InputError(message, file=file, cure="Run it without BACKGROUND, and give --background.")
        rates = whole_rates(members, run.unit_g_s)
        if not rates and not any(source.parameters.get("emission_rate") == 0 for source in members):
            continue
        total = sum(rates)
        is_unit_flux = len(members) == 1 and members[0].parameters.get("emission_rate") == 1 and total != run.unit_g_s
        unit_rates = (stated_g_s,) if stated_g_s else (1.0, LB_PER_HR)
        if not is_unit_flux and not any(math.isclose(total, unit, rel_tol=_ROUNDING) for unit in unit_rates):
            wanted = f"the {figure(stated_g_s)} g/s of --unit-rate" if stated_g_s else "a unit rate of 1 g/s or 1 lb/hr"
            raise InputError(
                f"group {group} ({some(source.id for source in members)}) emits {figure(total)} g/s, and not {wanted}",
                file=file,
                cure="Run each source at 1 g/s in a group of its own, or give the rate of every run with --unit-rate.",
            )
        totals.append(total)
    if totals and not math.isclose(min(totals), max(totals), rel_tol=_ROUNDING):
        message = f"{some(run.name for run in runs)} write the same file, at different rates for group {group}"
        raise InputError(message, cure="Move the one that is out of date to another folder.")
    return min(totals, default=None)
