"""The files of a submittal, sorted by what they hold."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import postproc
from modelprep.audit.submittal.files import Inventory, Member, path_parts
from modelprep.decks.screen3 import reader as screen3_reader
from modelprep.screen import Case
from postproc.readers import aermet, aerscreen, bpip, deck, listing, pdf, screen3
from postproc.readers.base import ModelFile, Progress
from postproc.readers.deck.cards import MAX_BYTES
from postproc.readers.listing.furniture import without_furniture
from postproc.readers.postfile import binary
from postproc.readers.recognise import HEAD_BYTES
from postproc.support.errors import InputError
from postproc.support.text import decode, read_text, unreadable

# The heading of a POSTFILE of anything but monthly means, or of a file of threshold violations or daily maxima.
_HOUR_BY_HOUR = re.compile(
    r"^\* +(?:POST/PLOT FILE OF CONCURRENT(?! +MONTH)|MAXI-FILE|MAXDAILY|MXDYBYYR)", re.MULTILINE
)
_WHOLE_DECK = re.compile(r"^[ \t]*CO[ \t]+STARTING\b", re.IGNORECASE | re.MULTILINE)
_AERMAP = re.compile(r"^[ \t]*(?:CO[ \t]+)?(?:DATATYPE|ANCHORXY)\b", re.IGNORECASE | re.MULTILINE)
# AERSURFACE's control file and its log have CO and OU pathways too, but none of these.
_OF_AERMOD = re.compile(r"\b(?:MODELOPT|AVERTIME|POLLUTID|SRCPARAM|SURFFILE)\b", re.IGNORECASE)
_LAST_PATHWAY = re.compile(r"^[ \t]*OU[ \t]+STARTING\b|\b(?:CENTERLL|CENTERXY)\b", re.IGNORECASE | re.MULTILINE)
# A title, then the letter of a source type (point, flare, area or volume), then a number.
_SCREEN3_DECK = re.compile(r".*\n[ \t]*[PFAV]\b.{0,12}\n[ \t]*[-+.\d]", re.IGNORECASE)
_END_OF_DECK = re.compile(r"^[ \t]*(?:ME|OU)[ \t]+STARTING", re.IGNORECASE | re.MULTILINE)
_LISTING_PAGE = re.compile(r"^ ?\*\*\* (?:AERMOD|ISC\w*) +- VERSION", re.MULTILINE)
_DEEPEST_PATH = 60  # folders


class SortedFiles:
    """``kinds`` lists the members by their kind of file. ``foreign`` says why each of the rest is no model file."""

    def __init__(self, inventory: Inventory, beside: Path | None) -> None:
        self.inventory = inventory
        self.beside = beside
        """The folder of a file that was given alone."""
        self.kinds: defaultdict[str, list[Member]] = defaultdict(list)
        self.foreign: dict[str, str] = {}
        self.names: dict[str, str] = {}
        self.page_starts: dict[str, tuple[int, ...]] = {}
        self.screen_decks: dict[Member, Case] = {}
        self.screen_runs: dict[Member, list[screen3.Screen3Run]] = {}
        self._files: dict[Member, ModelFile | None] = {}
        self._by_name: defaultdict[str, list[Member]] = defaultdict(list)

    def read_all(self, progress: Progress | None = None) -> None:
        """Sort every file of the inventory by its kind, and tell ``progress`` after each."""
        members = list(self.inventory.members)
        for done, member in enumerate(members, 1):
            self._sort(member)
            if progress:
                progress(done, len(members))

    def file(self, member: Member | None) -> ModelFile | None:
        """What a member holds, or None if it is no model file or is damaged. Weather is read when first asked for."""
        if member is None or member.path is None:
            return None
        if member not in self._files and member in (*self.kinds["aermet_surface"], *self.kinds["aermet_profile"]):
            self._files[member] = None
            try:
                self._files[member] = postproc.read(member.path)
            except InputError as error:
                self.fail(member, error)
        return self._files.get(member)

    def named(self, name: str, named_by: Member) -> list[Member]:
        """The files that the deck or listing ``named_by`` may mean by the path ``name``, the likeliest first.

        All have the path's file name. First is the one that the path leads to, then those that share most of its
        folders, then the nearest to ``named_by``.
        """
        parts = tuple(part.casefold() for part in path_parts(name))[-_DEEPEST_PATH:]
        if self.beside and named_by not in self.kinds["listing"]:
            self._bring(name)
        if not parts:
            return []
        target = named_by.folder
        for part in parts:
            target = target[:-1] if part == ".." else (*target, part)

        def likelihood(member: Member) -> tuple[object, ...]:
            """A key that is higher for a file that the path is likelier to mean."""
            shared_ending = next((n for n in range(len(parts), 0, -1) if member.parts[-n:] == parts[-n:]), 0)
            return member.parts == target, shared_ending, named_by.nearness(member), member.name.endswith(name)

        return sorted(self._by_name.get(parts[-1], ()), key=likelihood, reverse=True)

    def fail(self, member: Member, error: InputError) -> None:
        """Note a file as unread, with the place and the words of the first problem."""
        problem = error.problems[0]
        self.inventory.unread[member.name] = ", ".join(filter(None, (problem.place, problem.message)))

    def _bring(self, name: str) -> None:
        """Add a file that a lone deck names, if it is in that deck's folder and has not been added."""
        assert self.beside is not None
        path = deck.find_file(name, self.beside, self.beside)
        if path is None:
            return
        path = path.resolve()
        if str(path) not in self.names:
            self._sort(Member(path.relative_to(self.beside).as_posix(), path), brought=True)

    def _sort(self, member: Member, *, brought: bool = False) -> None:
        """Read a file, and list it by its name and its kind, such as ``deck``; or note why it cannot be read.

        ``brought`` marks a file that is here only because a deck given alone names it. It never starts a run of its
        own.
        """
        self._by_name[member.parts[-1]].append(member)
        if member.path is None:
            return
        self.names[str(member.path)] = member.name
        try:
            kind = self._read(member, member.path)
        except InputError as error:
            self.fail(member, error)
            return
        if not (brought and kind in ("deck", "listing")):
            self.kinds[kind].append(member)

    def _read(self, member: Member, path: Path) -> str:
        """A file's kind, told from its start. What a review needs of it is read and kept.

        Decks are only sorted here: a general reader would follow their INCLUDED lines out of the submittal.
        """
        try:
            with path.open("rb") as file:
                start = file.read(HEAD_BYTES)
        except OSError as error:
            raise unreadable(path, error) from None
        if pdf.is_pdf(start):
            return self._read_pdf(member, path)
        head = decode(start)
        if binary.recognises(start) or _HOUR_BY_HOUR.search(head[:5000]):
            self.foreign[member.name] = "it holds results only"
            return "hourly"
        if aermet.recognises_surface(head) or aermet.recognises_profile(head):
            self.foreign[member.name] = "it holds weather only"
            return "aermet_surface" if aermet.recognises_surface(head) else "aermet_profile"
        if bpip.recognises(head):
            self._files[member] = model_file = bpip.read_bpip(path)
            self.foreign[member.name] = "it is a file of BPIP"
            return model_file.kind
        if aerscreen.recognises(head) and not listing.recognises(head):
            self.foreign[member.name] = "it is a file of AERSCREEN, which is not reviewed"
            return "aerscreen"
        if screen3.recognises(head) and not _WHOLE_DECK.search(head):
            self.screen_runs[member] = list(screen3.read_screen3(path).runs)
            return "screen3_listing"
        if _AERMAP.search(head) and _WHOLE_DECK.search(head):
            self.foreign[member.name] = "it is a file of AERMAP"
            return "aermap"
        if _WHOLE_DECK.search(head) and _LAST_PATHWAY.search(head) and not _OF_AERMOD.search(head):
            self.foreign[member.name] = "it is a file of another program, such as AERSURFACE"
            return "other"
        if member.parts[-1].endswith("event.tmp"):
            self.foreign[member.name] = "it is a scratch file that AERMOD left behind"
            return "other"
        if listing.recognises(head) or _WHOLE_DECK.search(head):
            return self._read_text(member, path, read_text(path, listing.file.MAX_BYTES))
        if deck.recognises(head):
            return self._read_part(member, path, head)
        return self._read_other(member, path, head)

    def _read_text(self, member: Member, path: Path, text: str) -> str:
        """The kind of a text that holds a deck: ``deck``, or ``listing`` or ``summfile``, which are read and kept."""
        if not listing.recognises(text):
            return "deck"
        self._files[member] = model_file = listing.parse_listing(text, path)
        return "summfile" if model_file.kind == "summfile" else "listing"

    def _read_part(self, member: Member, path: Path, head: str) -> str:
        """The kind of a file of deck lines with no CO STARTING, told from ``head``, the start of its text.

        It is ``included``, unless it starts the ME or OU pathway: then it is a deck or listing that has lost its top.
        """
        if _END_OF_DECK.search(head):
            return self._read_text(member, path, read_text(path, MAX_BYTES))
        self.foreign[member.name] = "it is only part of a deck"
        return "included"

    def _read_other(self, member: Member, path: Path, head: str) -> str:
        """The kind of any remaining file: a SCREEN3 deck, an output that `postproc.read` knows, or ``other``."""
        if _SCREEN3_DECK.match(head):
            self.screen_decks[member] = screen3_reader.read_deck(path)
            return "screen3_deck"
        try:
            self._files[member] = model_file = postproc.read(path)
        except InputError as error:
            if error.problems[0].place or head.startswith(("* AERMOD", "* ISC")):  # a model's file, but damaged
                raise
            try:
                self.screen_decks[member] = screen3_reader.read_deck(path)
            except InputError:
                self.foreign[member.name] = error.problems[0].message
                return "other"
            return "screen3_deck"
        self.foreign[member.name] = f"it is of the kind {model_file.kind}, which is no run"
        return model_file.kind.removeprefix("isc_")

    def _read_pdf(self, member: Member, path: Path) -> str:
        """Keep the SCREEN3 runs and the listing in a PDF. Its kind is ``listing`` if it has one, and else ``pdf``."""
        document = pdf.pdf_text(path)
        self.page_starts[member.name] = document.page_starts
        if runs := screen3.parse_runs(document.text):
            self.screen_runs[member] = runs
        has_listing = bool(_LISTING_PAGE.search(document.text))
        if has_listing:
            self._files[member] = listing.parse_listing(without_furniture(document), path)
        if (runs or has_listing) and (blank := document.blank_pages):
            pages = ", ".join(map(str, blank[:20]))
            self.inventory.unread[member.name] = f"these pages hold no text, and may be scans: {pages}"
        self.foreign[member.name] = "it holds no listing"
        return "listing" if has_listing else "pdf"
