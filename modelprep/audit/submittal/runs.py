"""The runs of a submittal, each with the files that belong to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from modelprep.audit.submittal.releases import STACKS, Release
from modelprep.screen import Case
from postproc.readers.aermet import SurfaceFile, WeatherFile
from postproc.readers.base import ModelFile
from postproc.readers.bpip import BpipFile
from postproc.readers.deck import Deck, NamedFile, Output, Place
from postproc.readers.hourly_inputs import HourlyValues
from postproc.readers.listing import Listing
from postproc.readers.screen3 import Screen3Run

_ECHOED = {
    "emission_rate_g_s": "emission_rate",
    "emission_rate_g_s_m2": "emission_rate",
    "long_side_m": "x_side_m",
    "short_side_m": "y_side_m",
}
"""A release's name for each value that a SCREEN3 listing names otherwise."""
_BPIP_NAME_LENGTH = 8


@dataclass(eq=False)
class AermodRun:
    """An AERMOD or ISC run. Files are named by their paths on disk; `Submittal.name_of` gives the names to show.

    ``deck`` is the ``submitted`` deck, or else the ``echo``: what the listing shows that the model was given.
    """

    name: str
    deck: Deck
    submitted: Deck | None = None
    echo: Deck | None = None
    listing: Listing | None = None
    located: dict[NamedFile, str | None] = field(default_factory=dict)
    """For each file that the deck names, its name in the submittal, or None if it is not there."""
    plots: list[tuple[Output, ModelFile]] = field(default_factory=list)
    months: list[ModelFile] = field(default_factory=list)
    """Its POSTFILEs of monthly means."""
    years: list[ModelFile] = field(default_factory=list)
    """Its POSTFILEs of each year's mean."""
    shares: list[tuple[Output, Path]] = field(default_factory=list)
    """Where its MAXDCONT files and MAXIFILEs are. They may be large, and are read only to test a contribution."""
    surface: SurfaceFile | None = None
    profile: WeatherFile | None = None
    bpip_input: BpipFile | None = None
    bpip_output: BpipFile | None = None
    paths: dict[str, Path] = field(default_factory=dict)
    """Where each file that the deck reads is on disk, by its name as typed."""
    hourly: dict[str, HourlyValues] = field(default_factory=dict)
    """The hours of each source that takes its rate from an hourly emission file, by its ID."""

    @property
    def title(self) -> str:
        return self.deck.options.title

    @property
    def file(self) -> str:
        """The path on disk of the deck, or of the listing if the run came without one."""
        return self.deck.file

    @property
    def is_draft(self) -> bool:
        """Whether it is a deck that `modelprep assess` left without weather or marked incomplete, and was not run."""
        if self.listing or self.plots:
            return False
        marked = any(card.raw.startswith("** INCOMPLETE:") for card in self.deck.cards)
        return marked or [card.words for card in self.deck.find("SURFDATA")] == [("STATION", "YEAR")]

    @cached_property
    def releases(self) -> tuple[Release, ...]:
        """The deck's sources, in the form that the checks use for both AERMOD and SCREEN3."""
        return tuple(Release.of_source(source, self.hourly.get(id)) for id, source in self.deck.sources.items())

    def by_bpip_name(self, names: Iterable[str]) -> dict[str, Release]:
        """The run's stack for each of the ``names`` in a file of BPIP; a name that fits no stack is left out.

        BPIP keeps 8 characters, so a name may be a stack's ID, that ID cut short, or a group of that stack alone.
        """
        return {name: release for name in names if (release := self._bpip_names.get(name.strip().upper()))}

    @cached_property
    def _bpip_names(self) -> dict[str, Release]:
        """Each stack by its ID, by the ID of a group that holds it alone, and by its cut ID if no other shares that."""
        stacks = {release.id: release for release in self.releases if release.type in STACKS}
        cut_counts = Counter(id[:_BPIP_NAME_LENGTH] for id in stacks)
        by_cut_id = {id[:_BPIP_NAME_LENGTH]: stacks[id] for id in stacks if cut_counts[id[:_BPIP_NAME_LENGTH]] == 1}
        lone_groups = (group for group in self.deck.groups.values() if len(group.members) == 1)
        by_group = {group.id: stacks[group.members[0]] for group in lone_groups if group.members[0] in stacks}
        return by_cut_id | by_group | stacks

    def place(self, keyword: str) -> Place:
        """The first line with a keyword; line 0 of the deck if there is none."""
        return self._places.get(keyword, Place(self.file, 0))

    @cached_property
    def _places(self) -> dict[str, Place]:
        """The file and line at which each keyword first stands. Lines are gone through backwards, so the first wins."""
        return {card.keyword: Place(card.file, card.line) for card in reversed(self.deck.cards)}


@dataclass(eq=False)
class ScreenRun:
    """A SCREEN3 run. ``case`` is from the listing's echo, or else from the deck; if None, ``problem`` says why."""

    name: str
    file: str
    case: Case | None
    printed: Screen3Run | None = None
    submitted: Case | None = None
    deck_file: str = ""
    problem: str = ""

    @property
    def title(self) -> str:
        """The listing's title, or else the deck's."""
        if self.printed:
            return self.printed.title
        return self.case.title if self.case else ""

    @cached_property
    def releases(self) -> tuple[Release, ...]:
        """Its one source, named by the run's title."""
        if self.case is None:
            return ()
        lines = {}
        if printed := self.printed:
            inputs = printed.complex_inputs | printed.inputs
            lines = printed.lines | {_ECHOED.get(name, name): value.line for name, value in inputs.items()}
        place = Place(self.file, printed.line if printed else 1)
        return (Release.of_case(self.title.strip() or self.name, self.case, place, lines),)


Run = AermodRun | ScreenRun


@dataclass(eq=False)
class Submittal:
    """``alone`` is True for a single file. ``unread`` has the reason for each model file that could not be read."""

    path: Path
    alone: bool
    aermod: list[AermodRun]
    screen3: list[ScreenRun]
    names: Mapping[str, str]
    unread: dict[str, str]
    unclaimed: list[ModelFile]
    """Plot files that belong to no run."""
    page_starts: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """For each PDF, by name, the line on which each page starts."""
    drafts: list[AermodRun] = field(default_factory=list)
    """Unfinished AERMOD decks that a review of SCREEN3 runs has set aside."""
    superseded: list[ScreenRun] = field(default_factory=list)
    """SCREEN3 runs that are marked as superseded by AERMOD's, and so are set aside."""

    @property
    def runs(self) -> list[Run]:
        return [*self.aermod, *self.screen3]

    def name_of(self, file: str | Path) -> str:
        """A file's path within the submittal."""
        return self.names.get(str(file), str(file))
