"""The files that a run names, found even where they were moved or renamed."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from modelprep.audit.submittal.files import Member
from modelprep.audit.submittal.reading import SortedFiles
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.submittal.titles import same_title
from postproc.readers.aermet import SurfaceFile, WeatherFile
from postproc.readers.base import ModelFile
from postproc.readers.bpip import BpipFile
from postproc.readers.deck import Deck, DeckSource, NamedFile, Output, parse_deck
from postproc.readers.deck.cards import MAX_BYTES
from postproc.readers.hourly_inputs import HourlyValues, read_hourly_emissions
from postproc.readers.listing import Listing
from postproc.support.errors import InputError
from postproc.support.text import read_text

_MOST_INCLUDES = 4  # in a deck with more, none is looked for by its content
_SAME_HEIGHT_M = 0.1


def same_station(first: str, second: str) -> bool:
    """Whether two IDs name the same weather station, whatever their case and their leading zeros."""
    return first.strip().lstrip("0").casefold() == second.strip().lstrip("0").casefold()


class Links:
    """Gives each run its files, first by name and then, among those that no name claims, by content."""

    def __init__(self, files: SortedFiles) -> None:
        self._files = files
        self._main_files: dict[AermodRun, Member] = {}
        self._claimed: set[Member] = set()
        self._hourly: dict[object, dict[str, HourlyValues]] = {}
        self._fragments: dict[Member, Deck | None] = {}

    def add(self, run: AermodRun, main_file: Member) -> AermodRun:
        """Enter a run, and return it. ``main_file`` is its deck, or its listing if it has no deck."""
        self._main_files[run] = main_file
        return run

    def included(self, name: str, named_by: Member, listing: Listing | None) -> Path | None:
        """The path of the file that an INCLUDED line of the deck ``named_by`` calls ``name``; None if none is found.

        If no file has that name, it is the nearest one that holds just the sources, or the number of receptors, that
        the run's ``listing`` has beyond its echo.
        """
        if members := self._files.named(name, named_by):
            return members[0].path
        if listing is None or listing.echo is None or len(listing.echo.includes) > _MOST_INCLUDES:
            return None
        report, echo = listing.report, listing.echo
        pathway = next((include.pathway for include in echo.includes if include.name == name), "")
        if sum(include.pathway == pathway for include in echo.includes) != 1:
            return None
        receptor_count = (report.setup.receptor_count or 0) - len(echo.receptors) if pathway == "RE" else 0
        source_ids = report.sources.keys() - echo.sources.keys() if pathway == "SO" else set()
        if not (receptor_count or source_ids):
            return None
        for member in _nearest_first(named_by, self._files.kinds["included"]):
            fragment = self._fragment(member)
            if (
                fragment is not None
                and len(fragment.receptors) == receptor_count
                and set(fragment.sources) == source_ids
            ):
                return member.path
        return None

    def attach_files(self) -> list[ModelFile]:
        """Fill in each run's files, and return the plot files that are left over."""
        files = self._files
        by_name = {(run, named): self._by_name(run, named) for run in self._main_files for named in run.deck.files}
        self._claimed |= {member for member in by_name.values() if member}
        for (run, named), member in by_name.items():
            self._attach(run, named, member or self._by_content(run, named))
        for run in self._main_files:
            run.bpip_input, run.bpip_output = self._bpip(run, "bpip_input"), self._bpip(run, "bpip_output")
            included_paths = {include.name: include.path for include in run.deck.includes if include.path}
            for named in run.deck.files:
                if named.name in included_paths:
                    run.located[named] = files.names[str(included_paths[named.name])]
        left_over = (files.file(member) for member in files.kinds["plotfile"] if member not in self._claimed)
        return [file for file in left_over if file]

    def _by_name(self, run: AermodRun, named: NamedFile) -> Member | None:
        """The file of the name that a run's deck gives; None if there is none.

        Runs may share an input. An output in another folder must have the run's title and version, and lie no
        nearer to another run.
        """
        if not named.is_input and run.listing is None and self._files.beside:
            return None
        main_file = self._main_files[run]
        for member in self._files.named(named.name, main_file):
            if named.is_input or member.folder == main_file.folder:
                return member
            file = self._files.file(member)
            if file is not None and not _may_be_output_of(file, run):
                continue
            rivals = (other for other in self._main_files.values() if other != main_file)
            if not any(member.nearness(rival) > member.nearness(main_file) for rival in rivals):
                return member
        return None

    def _by_content(self, run: AermodRun, named: NamedFile) -> Member | None:
        """The nearest weather or plot file that holds what a line of a run's deck asks for; None if there is none."""
        kind = {"SURFFILE": "aermet_surface", "PROFFILE": "aermet_profile", "PLOTFILE": "plotfile"}.get(named.keyword)
        if kind is None:
            return None
        for member in _nearest_first(self._main_files[run], self._files.kinds[kind]):
            file = self._files.file(member)
            if kind == "aermet_surface":
                fits = _is_surface_of(file, run)
            elif kind == "aermet_profile":
                fits = _is_profile_of(file, run)
            else:
                fits = member not in self._claimed and _is_plot_of(file, run, named)
            if fits:
                return member
        return None

    def _bpip(self, run: AermodRun, kind: str) -> BpipFile | None:
        """BPIP's input or output that has a run's stacks: the nearest of those that agree with the deck best.

        ``kind`` is "bpip_input" or "bpip_output". A file that agrees in no height or downwash array serves only if it
        names one of the stacks and lies no nearer to another run. It is None if no file serves.
        """
        main_file = self._main_files[run]
        scored = []
        for member in self._files.kinds[kind]:
            if not isinstance(file := self._files.file(member), BpipFile):
                continue
            stack_count, agreements = _bpip_agreement(file, run)
            is_nearest = all(
                member.nearness(main_file) >= member.nearness(other) for other in self._main_files.values()
            )
            if agreements or (stack_count and is_nearest):
                score = bool(file.dimensions), agreements, stack_count, main_file.nearness(member)
                scored.append((score, file))
        return max(scored, key=lambda entry: entry[0])[1] if scored else None

    def _attach(self, run: AermodRun, named: NamedFile, member: Member | None) -> None:
        """Record where a named file is, and give the run its contents if it is weather, a plot or monthly means.

        ``named`` is the deck's mention of the file, and ``member`` the submittal's file that was found for it, or None.
        A file of the wrong kind is noted as unread.
        """
        run.located[named] = member.name if member else None
        if member and member.path and named.is_input:
            run.paths[named.name] = member.path
        if member and named.keyword == "HOUREMIS":
            takers = {id: source for id, source in run.deck.sources.items() if source.hourly_file == named.name}
            run.hourly |= self._hourly_sources(member, takers)
        is_monthly = named.keyword == "POSTFILE" and _output(run, named).period == "month"
        if is_monthly and (months := self._files.file(member)):
            run.months.append(months)
        is_yearly = named.keyword == "POSTFILE" and _output(run, named).period == "annual"
        if is_yearly and (years := self._files.file(member)) and _may_be_output_of(years, run):
            run.years.append(years)
        if named.keyword in ("MAXDCONT", "MAXIFILE") and member and member.path:
            run.shares.append((_output(run, named), member.path))
        if member is None or named.keyword not in ("SURFFILE", "PROFFILE", "PLOTFILE"):
            return
        self._claimed.add(member)
        file = self._files.file(member)
        if named.keyword == "SURFFILE" and isinstance(file, SurfaceFile):
            run.surface = file
        elif named.keyword == "PROFFILE" and isinstance(file, WeatherFile) and file.kind == "aermet_profile":
            run.profile = file
        elif named.keyword == "PLOTFILE" and file and file.kind.endswith("plotfile"):
            run.plots.append((_output(run, named), file))
        else:
            reason = self._files.foreign.get(member.name, "it is another kind of file")
            self._files.inventory.unread.setdefault(member.name, f"it is not the {named.keyword} of a run: {reason}")

    def _hourly_sources(self, member: Member, takers: dict[str, DeckSource]) -> dict[str, HourlyValues]:
        """The hours that an hourly emission file gives these sources, read once. One that cannot be read is noted."""
        key = member, tuple((id, source.type) for id, source in takers.items())
        if key not in self._hourly:
            in_file = {}
            try:
                in_file = read_hourly_emissions(member.path, takers) if member.path else {}
            except InputError as error:
                self._files.fail(member, error)
            self._hourly[key] = {id: hours for id, hours in in_file.items() if len(hours.dates)}
        return self._hourly[key]

    def _fragment(self, member: Member) -> Deck | None:
        """The lines of a deck in a file that could be included, read once; None if they cannot be read."""
        if member not in self._fragments:
            try:
                self._fragments[member] = parse_deck(read_text(member.path, MAX_BYTES)) if member.path else None
            except InputError:
                self._fragments[member] = None
        return self._fragments[member]


def _nearest_first(main_file: Member, members: Iterable[Member]) -> list[Member]:
    """The submittal's files in ``members``, those that share most folders with a run's ``main_file`` first."""
    return sorted(members, key=main_file.nearness, reverse=True)


def _output(run: AermodRun, named: NamedFile) -> Output:
    """The output, with its period, group and ranks, that a run's deck asks for on the line that names this file."""
    return next(output for output in run.deck.outputs if (output.file, output.line) == (named.file, named.line))


def _has_title_of(file: ModelFile, run: AermodRun) -> bool:
    """Whether a file has a run's title, or has none."""
    return not file.title.strip() or same_title(file.title, run.title)


def _may_be_output_of(file: ModelFile, run: AermodRun) -> bool:
    """Whether a file's title and model version, where they are known, are a run's."""
    version = run.listing.version if run.listing else None
    return _has_title_of(file, run) and (version is None or file.version in (version, None))


def _is_surface_of(file: ModelFile | None, run: AermodRun) -> bool:
    """Whether a file is surface weather from the station, and starting in the year, that a run's SURFDATA gives."""
    station = run.deck.weather.surface
    if not (isinstance(file, SurfaceFile) and station):
        return False
    return same_station(file.surface_station, station.id) and file.years[0] == station.year


def _is_profile_of(file: ModelFile | None, run: AermodRun) -> bool:
    """Whether a file of weather has the hours of a run's surface file, or without one, starts in the deck's year."""
    if not isinstance(file, WeatherFile):
        return False
    if run.surface:
        return (file.start, file.end) == (run.surface.start, run.surface.end)
    station = run.deck.weather.surface
    return station is not None and file.start // 10**6 == station.year  # hours are written YYYYMMDDHH


def _is_plot_of(file: ModelFile | None, run: AermodRun, named: NamedFile) -> bool:
    """Whether a plot file has a run's title and version, and the period, group and rank of one PLOTFILE line."""
    if file is None or not _has_title_of(file, run):
        return False
    if run.listing and file.version not in (run.listing.version, None):
        return False
    output = _output(run, named)
    wanted = output.period, output.group, output.ranks[0] if output.ranks else 1
    return any((values.period, values.group, values.rank) == wanted for values in file.values)


def _bpip_agreement(file: BpipFile, run: AermodRun) -> tuple[int, int]:
    """How many of a run's stacks a file of BPIP names, and how many of their heights and wakes are the deck's."""
    heights = {stack.name: stack.height_m for stack in file.stacks}
    heights |= {row.stack: row.stack_height_m for row in file.gep}
    stacks = run.by_bpip_name(heights)
    same_heights = sum(abs(heights[name] - stack["height_m"]) < _SAME_HEIGHT_M for name, stack in stacks.items())
    same_wakes = sum(
        stack.source is not None and stack.source.building == file.dimensions[name].arrays
        for name, stack in run.by_bpip_name(file.dimensions).items()
    )
    return len(stacks), same_heights + same_wakes
