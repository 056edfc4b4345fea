"""Model files, read, averaged, kept to ambient air and judged: all that ``modelprep read`` prints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import postproc
from postproc.readers.base import period_name
from postproc.support.errors import InputError, Problem
from postproc.verdict.ledger import Fact, not_honoured, replaced, used

if TYPE_CHECKING:
    from postproc import ModelFile, Verdict
    from postproc.comparing.question import Question
    from postproc.readers.base import Progress

AnyPath = str | PathLike[str]

_MEANS = ("3-month", "annual", "period")  # these have one value at a receptor, and so no ranks


@dataclass(frozen=True)
class FilesRead:
    """What `read_files` found."""

    files: tuple[ModelFile, ...]
    verdicts: tuple[Verdict | None, ...]
    """What each file shows by itself; None with no pollutant, or for a file that holds only other source groups."""
    overall: Verdict | None
    """What all the files show together; None with no pollutant."""
    warnings: tuple[str, ...]
    """Sentences on the files together. Each file has its own in ``notes``."""
    rule_files: tuple[Path, ...] = ()
    """The user's rule file and list of limits, if they were read."""


def read_files(
    paths: AnyPath | Sequence[AnyPath],
    *,
    boundary: AnyPath | None = None,
    public_access: Sequence[AnyPath] = (),
    crs: str | None = None,
    receptors: AnyPath | None = None,
    surface: AnyPath | None = None,
    periods: Sequence[str] = (),
    ranks: Sequence[int] = (),
    thresholds: Mapping[str, float] | None = None,
    pollutants: str | Sequence[str] = (),
    rates_g_s: Sequence[float] = (),
    hours_per_day: float | None = None,
    hours_per_week: float | None = None,
    background: Mapping[str, float] | None = None,
    default_background: float | None = None,
    group: str | None = None,
    fence_distance_m: float | None = None,
    rules: AnyPath | None = None,
    limits: AnyPath | None = None,
    progress: Progress | None = None,
) -> FilesRead:
    """Read model files of any kind, and compare them with the limits of any ``pollutants``.

    The arguments are the flags of ``modelprep read``:

    - ``boundary`` and ``public_access`` are GIS, CSV or facility files, and ``crs`` is the model's coordinate system.
    - ``receptors`` is a plot file that places the receptors of a binary POSTFILE.
    - With the run's ``surface`` file, hourly POSTFILEs are averaged over ``periods``, to ``ranks``. ``thresholds`` are
      the µg/m³, by period, at which averages are counted.
    - ``rates_g_s`` scale a run at 1 g/s: one for all the pollutants, or one for each in their order.
    - ``background`` is in µg/m³ by period, and ``default_background`` serves the other periods.
    - ``hours_per_day``, ``hours_per_week``, ``group`` and ``fence_distance_m`` are those of `postproc.compare`.
    - ``rules`` is a rule set and ``limits`` an agency's list, each by a shipped name or a path.

    ``progress(done, total)`` is called as each file is gone through. One `InputError` names every unreadable file.
    """
    names = [pollutants] if isinstance(pollutants, str) else list(pollutants)
    _refuse_without("boundary", boundary, public_access=public_access)
    _refuse_without("surface", surface, periods=periods, ranks=ranks, thresholds=thresholds)
    _refuse_without("pollutants", names, rates_g_s=rates_g_s, group=group, fence_distance_m=fence_distance_m)
    _refuse_without("pollutants", names, hours_per_day=hours_per_day, hours_per_week=hours_per_week)
    _refuse_without("pollutants", names, background=background, default_background=default_background)
    _refuse_without("pollutants", names, rules=rules, limits=limits)
    periods = [averaging_period(period, "--period") for period in periods]
    thresholds = levels_by_period((thresholds or {}).items(), "--threshold")
    background = levels_by_period((background or {}).items(), "--background")
    if names:  # the limits take a while to load, and a misspelt name is refused before a long read
        from modelprep.facility.limit_lists import open_list
        from modelprep.read import questions
        from postproc.comparing.question import Question
        from postproc.rules import command_rules

        rule_set = command_rules(rules, has_list=limits is not None)
        agency_list = open_list(limits, rule_set)
        rates = questions.rates_by_substance(names, rates_g_s, rule_set, agency_list)

    receptor_file = postproc.read(receptors) if receptors else None
    files = _read_each([paths] if isinstance(paths, str | PathLike) else paths, receptor_file, progress)
    if surface:
        of_limits = questions.listed_periods(names, agency_list, rule_set) if names else []
        files = _averaged(files, surface, periods, ranks, thresholds, names, of_limits, progress)
    if boundary:
        files = _in_ambient_air(files, boundary, public_access, crs)
    if not names:
        return FilesRead(tuple(files), (None,) * len(files), None, _unit_warnings(files))

    facts = [*_boundary_facts(boundary, public_access, crs), *_averaging_facts(surface, periods, ranks, thresholds)]
    if rules:
        facts.append(used("--rules", f"The limits and factors are those of {rule_set.name}."))
    if receptor_file:
        facts.append(_receptor_file_fact(receptor_file, files))
    common = Question("", None, group, fence_distance_m, hours_per_day, hours_per_week, facts=tuple(facts))
    common = replace(common, rules=rule_set, agency_list=agency_list)
    backgrounds = questions.backgrounds_by_pollutant(common, list(rates), background, default_background)
    asked = questions.for_each_pollutant(common, rates, backgrounds, boundary, files[0].site)
    rule_files = tuple(filter(None, (rule_set.file, agency_list.file if agency_list else None)))
    return replace(_judged(files, asked, group), rule_files=rule_files)


def averaging_period(text: str, flag: str) -> str:
    """A period by its usual name, such as ``24-hr`` from ``24``. The error for any other text names ``flag``."""
    name = text.strip().lower()
    try:
        return name if name in ("15-min", "3-month") else period_name(name)
    except ValueError as error:
        raise InputError(str(error), place=flag, cure="Write it like 24-hr, month or annual.") from None


def levels_by_period(levels: Iterable[tuple[str, float]], flag: str) -> dict[str, float]:
    """Pairs of a period and µg/m³, by the period's usual name. Two levels for one period are an error of ``flag``."""
    by_period: dict[str, float] = {}
    for text, level in levels:
        period = averaging_period(text, flag)
        if period in by_period and by_period[period] != level:
            message = f"it is given as both {by_period[period]:g} and {level:g} for {period}"
            raise InputError(message, place=flag, cure="Give one value for each period.")
        by_period[period] = level
    return by_period


def _refuse_without(needed: str, its_value: object, **arguments: object) -> None:
    """Raise an `InputError` if any of the ``arguments`` is given without the one called ``needed``.

    ``its_value`` is that one's value: ``_refuse_without("surface", None, ranks=[2])`` raises. A 0 among the
    ``arguments`` counts as given.
    """
    for name, value in arguments.items():
        is_given = isinstance(value, int | float) or bool(value)
        if is_given and not its_value:
            raise InputError(f"{name} has no effect without {needed}", cure=f"Give {needed}, or leave {name} out.")


def _read_each(paths: Sequence[AnyPath], receptors: ModelFile | None, progress: Progress | None) -> list[ModelFile]:
    """Every file, read. One `InputError` has the problems of all that cannot be.

    ``receptors`` is a plot file that gives the positions for a binary POSTFILE, which holds none.
    """
    if not paths:
        raise InputError("no file is named", cure="Name at least one model file.")
    files = []
    problems: list[Problem] = []
    for path in paths:
        try:
            files.append(postproc.read(path, receptors=receptors, progress=progress))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError.of(problems)
    return files


def _averaged(
    files: list[ModelFile],
    surface: AnyPath,
    periods: Sequence[str],
    ranks: Sequence[int],
    thresholds: Mapping[str, float],
    pollutants: Sequence[str],
    listed_periods: Sequence[str],
    progress: Progress | None,
) -> list[ModelFile]:
    """The files, with each hourly POSTFILE averaged over the periods, and over those of the pollutants' limits.

    ``surface`` is the AERMET file that tells the calm and missing hours. ``ranks`` are the highs to keep, such as 2 for
    the second highest. ``thresholds`` are the µg/m³, by period, at which averages are counted. ``listed_periods``
    are those of an agency's list, whose highest values are needed too.
    """
    from postproc.averages.hourly import USUAL_PERIODS, is_hourly

    weather = postproc.read_surface(surface)
    averages = []
    for period in periods or USUAL_PERIODS:
        period_ranks = ranks if ranks and period not in _MEANS else (1,)
        averages += [postproc.Average(period, rank) for rank in period_ranks]
    averages = list(dict.fromkeys((*averages, *map(postproc.Average, listed_periods))))
    hourly = [file for file in files if is_hourly(file)] or files[:1]  # with none, `average` says why it cannot
    averaged = {
        file: postproc.average(file, weather, averages, pollutant=pollutants, thresholds=thresholds, progress=progress)
        for file in hourly
    }
    return [averaged.get(file, file) for file in files]


def _in_ambient_air(
    files: list[ModelFile], boundary: AnyPath, public_access: Sequence[AnyPath], crs: str | None
) -> list[ModelFile]:
    """The files without the receptors on the property. The middle receptor helps to place a boundary in degrees."""
    from modelprep.facility.gis.property import read_property

    coordinates = [file.receptor_coordinates() for file in files]
    x, y = np.concatenate([x for x, _ in coordinates]), np.concatenate([y for _, y in coordinates])
    middle = (float(np.median(x)), float(np.median(y))) if len(x) else None
    site = read_property(boundary, public_access, crs, middle)
    return [postproc.ambient_only(file, site) for file in files]


def _unit_warnings(files: list[ModelFile]) -> tuple[str, ...]:
    """A sentence for each deck or listing which shows that another of the files is not in µg/m³."""
    if len(files) < 2:
        return ()
    from postproc.comparing.doubts import of_units

    return tuple(of_units(files))


def _judged(files: list[ModelFile], questions: Sequence[Question], group: str | None) -> FilesRead:
    """The files with the verdict that each gives alone, and that of all together.

    ``questions`` has one for each pollutant, with its rate and backgrounds. If a source ``group`` is asked for, a file
    among several that holds only other groups has None for its own verdict.
    """
    from postproc.comparing.comparison import answer

    overall = answer(files, questions)
    if len(files) == 1:
        return FilesRead(tuple(files), (overall,), overall, ())
    alone = []
    for file in files:
        its_groups = {maximum.group.casefold() for maximum in file.maxima}
        holds_other_groups = its_groups and group and group.casefold() not in its_groups
        alone.append(None if holds_other_groups else answer([file], questions))
    return FilesRead(tuple(files), tuple(alone), overall, ())


def _boundary_facts(boundary: AnyPath | None, public_access: Sequence[AnyPath], crs: str | None) -> Iterator[Fact]:
    """Entries on whether --public-access and --crs were used, for the verdict's list of what became of each input."""
    if public_access:
        yield used("--public-access", "The public-access areas are part of the boundary, as ambient air.")
    if crs and boundary:
        yield used("--crs", "The boundary is placed in this coordinate system.")
    elif crs:
        yield replaced("--crs", "There is no boundary to place in that coordinate system, so no receptor is dropped.")


def _averaging_facts(
    surface: AnyPath | None, periods: Sequence[str], ranks: Sequence[int], thresholds: Mapping[str, float]
) -> Iterator[Fact]:
    """Entries on how --surface, --period, --rank and --threshold were used, for the verdict's list of inputs."""
    if surface:
        yield used("--surface", "The hourly values are averaged by its calm and missing hours.")
    for flag, given in {"--period": periods, "--rank": ranks, "--threshold": thresholds}.items():
        if given:
            yield used(flag, "It adds to the tables. The verdict takes the statistics that the limits name.")


def _receptor_file_fact(receptors: ModelFile, files: Sequence[ModelFile]) -> Fact:
    """The entry on --receptors, the plot file that places a binary POSTFILE's receptors, in the verdict's inputs.

    It is marked as not honoured if the file serves nothing, or if it has flagpoles and no listing or deck gives them.
    """
    from postproc.comparing.heights import receptor_heights

    name = receptors.file.name
    is_compared = any(file.file == receptors.file for file in files)
    if not is_compared and not any(file.kind == "postfile_unform" for file in files):
        reason = f"No file is a binary POSTFILE, so {name} places no receptors, and its values are not compared."
        return not_honoured("--receptors", reason, "Name it among the files, or leave it out.")
    has_its_run = any(file.kind in ("listing", "deck") for file in files)
    if not has_its_run and len(receptor_heights(receptors, ()).raised_spots):
        reason = f"{name} has receptors on flagpoles, and a binary POSTFILE takes only their places from it."
        return not_honoured("--receptors", reason, "Name the run's listing or deck as well.")
    return used("--receptors", f"{name} places the receptors of binary POSTFILEs.")
