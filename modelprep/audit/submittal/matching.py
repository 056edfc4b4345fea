"""Which deck and which listing make one run. Content outweighs names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from modelprep.audit.submittal.echo import filled_in, own_lines, statement
from modelprep.audit.submittal.files import Member, path_parts
from modelprep.audit.submittal.links import Links
from modelprep.audit.submittal.reading import SortedFiles
from modelprep.audit.submittal.runs import AermodRun, ScreenRun, Submittal
from modelprep.audit.submittal.titles import same_title
from modelprep.run.programs.screen3.echo import case_from_listing
from modelprep.screen import Case
from postproc.readers.deck import Deck, parse_deck
from postproc.readers.deck.cards import MAX_BYTES
from postproc.readers.listing import Listing
from postproc.support.errors import InputError
from postproc.support.text import read_text

A = TypeVar("A", bound=Hashable)
B = TypeVar("B", bound=Hashable)

Score = tuple[float, ...]
"""How well two things fit. Scores are compared item by item, so the first item weighs most."""
Resolver = Callable[[str], Path | None]
"""Finds the file that an INCLUDED line names."""

_MOST_WITH_ONE_TITLE = 200  # SCREEN3 decks that are tried for a run by their title alone


@dataclass(eq=False)
class _DeckFile:
    """A deck, or the deck that a listing echoes, without its included files."""

    member: Member
    deck: Deck
    listing: Listing | None = None

    @cached_property
    def statements(self) -> frozenset[Hashable]:
        """What the deck's own lines say, as a set that ignores their order, spacing, case and format of numbers."""
        return frozenset(map(statement, own_lines(self.deck)))

    @property
    def title(self) -> str:
        return self.deck.options.title


def match_runs(files: SortedFiles, path: Path) -> Submittal:
    """The submittal at ``path``, with its files gathered into AERMOD and SCREEN3 runs."""
    links = Links(files)
    aermod = _aermod_runs(files, links)
    unclaimed_plots = links.attach_files()
    screen3 = _screen_runs(files)
    return Submittal(
        path=path,
        alone=files.beside is not None,
        aermod=aermod,
        screen3=screen3,
        names=files.names,
        unread=dict(sorted(files.inventory.unread.items())),
        unclaimed=unclaimed_plots,
        page_starts=files.page_starts,
    )


def pairs(scored: Iterable[tuple[Score, A, B]]) -> dict[A, B]:
    """Pairs in which nothing occurs twice, chosen from the ``(score, first, second)`` candidates, the best first.

    ``[((2,), "a", "x"), ((1,), "b", "x")]`` gives ``{"a": "x"}``: "b" goes without, since "x" is taken.
    """
    chosen: dict[A, B] = {}
    taken: set[B] = set()
    for _, first, second in sorted(scored, key=lambda entry: entry[0], reverse=True):
        if first not in chosen and second not in taken:
            chosen[first] = second
            taken.add(second)
    return chosen


def _aermod_runs(files: SortedFiles, links: Links) -> list[AermodRun]:
    """A run for each listing, with its deck if that is there, and then one for each deck that has no listing."""
    decks = _decks(files)
    listings = _listings(files, "listing")
    summaries = _listings(files, "summfile")
    listings += [
        summary for summary in summaries if not any(same_title(summary.title, full.title) for full in listings)
    ]
    is_only_pair = len(decks) == len(listings) == 1
    scored = ((_likeness(listing, deck, is_only_pair), listing, deck) for listing in listings for deck in decks)
    deck_of = pairs((score, listing, deck) for score, listing, deck in scored if score)
    deck_by_statements = {deck.statements: deck for deck in decks}  # for a second listing of the same deck
    runs = []
    for listing in listings:
        name = deck_of.get(listing, listing).member.name
        own_deck = deck_of.get(listing) or deck_by_statements.get(listing.statements)
        runs.append(_listed_run(files, links, name, listing, own_deck))
    for deck in decks:
        if deck.deck.events and listings:
            continue  # AERMOD writes a deck of events for a run that asks for one, and it need never be run
        resolver = partial(links.included, named_by=deck.member, listing=None)
        if deck not in deck_of.values() and (whole := _with_includes(files, deck, resolver)):
            runs.append(links.add(AermodRun(deck.member.name, deck=whole, submitted=whole), deck.member))
    return runs


def _listed_run(
    files: SortedFiles, links: Links, name: str, echoed: _DeckFile, own_deck: _DeckFile | None
) -> AermodRun:
    """The run called ``name`` for one listing, entered in ``links`` so that its other files are found later.

    ``echoed`` is the listing with the deck that it shows, and ``own_deck`` the submitted deck, if there is one. The
    run's deck is the submitted one, or else the echo, with the included files.
    """
    listing = echoed.listing
    assert listing is not None
    main_file = (own_deck or echoed).member
    resolver = partial(links.included, named_by=main_file, listing=listing)
    submitted = _with_includes(files, own_deck, resolver) if own_deck else None
    try:
        deck = filled_in(submitted or listing.read_echo(resolver), listing)
    except InputError as error:
        files.fail(echoed.member, error)
        deck = echoed.deck
    if not own_deck and listing.report.setup.receptor_count not in (None, len(deck.receptors)):
        deck = echoed.deck  # a file of the same name is not the one that was included
    return links.add(AermodRun(name, deck, submitted, echoed.deck, listing), main_file)


def _with_includes(files: SortedFiles, file: _DeckFile, resolver: Resolver) -> Deck | None:
    """A deck together with the files that it includes; None if that cannot be read.

    ``resolver`` finds the file that an INCLUDED line names. A failure is noted in ``files``.
    """
    return _parsed(files, file.member, resolver) if file.deck.includes else file.deck


def _parsed(files: SortedFiles, member: Member, resolver: Resolver | None) -> Deck | None:
    """The deck in a file. One that cannot be read gives None, and is noted as unread.

    ``resolver`` finds the file that an INCLUDED line names. With None, included files are not read.
    """
    assert member.path is not None
    try:
        return parse_deck(read_text(member.path, MAX_BYTES), str(member.path), resolver=resolver)
    except InputError as error:
        files.fail(member, error)
        return None


def _decks(files: SortedFiles) -> list[_DeckFile]:
    """The AERMOD and ISC decks that can be read, without their included files."""
    parsed = ((member, _parsed(files, member, resolver=None)) for member in files.kinds["deck"])
    return [_DeckFile(member, deck) for member, deck in parsed if deck]


def _listings(files: SortedFiles, kind: str) -> list[_DeckFile]:
    """The listings or the summary files, each with the deck that it shows. One that shows none is noted as unread."""
    listings = []
    for member in files.kinds[kind]:
        if isinstance(listing := files.file(member), Listing):
            try:
                listings.append(_DeckFile(member, filled_in(listing.echo, listing), listing))
            except InputError as error:
                files.fail(member, error)
    return listings


def _likeness(echoed: _DeckFile, deck: _DeckFile, is_only_pair: bool) -> Score:
    """A score for how well a listing (``echoed``) fits a deck, higher for better; empty if it is another run's.

    They fit if their lines are identical, or they share a name and a folder, or two of these hold: half their lines
    agree, their titles and pollutants do, their names do. ``is_only_pair`` says that the submittal has no other deck or
    listing, which counts as agreeing names.
    """
    assert echoed.listing is not None
    shared = len(echoed.statements & deck.statements)
    in_either = len(echoed.statements) + len(deck.statements) - shared
    overlap = shared / in_either if in_either else 0.0
    is_identical = overlap == 1 and len(deck.statements) > 1
    is_similar = overlap >= 0.5 or not echoed.statements
    input_name = path_parts(echoed.listing.report.setup.input_file.casefold())[-1:]
    same_name = input_name == [deck.member.parts[-1]] or echoed.member.stem == deck.member.stem
    same_place = same_name and echoed.member.folder == deck.member.folder
    same_pollutant = deck.deck.options.pollutant == echoed.deck.options.pollutant
    same_heading = same_pollutant and same_title(deck.title, echoed.title)
    signs = [is_similar, same_heading, same_name or is_only_pair]
    if is_identical or same_place or sum(signs) >= 2:
        return is_identical, same_place, overlap, same_name, *echoed.member.nearness(deck.member)
    return ()


def _screen_runs(files: SortedFiles) -> list[ScreenRun]:
    """Each run of each SCREEN3 listing, with its deck if that is there, and then each deck that has no listing."""
    file_of = _printed_screen_runs(files)
    decks = files.screen_decks
    deck_of = pairs(_screen_scores(file_of, decks))
    for run, member in deck_of.items():
        run.submitted, run.deck_file = decks[member], str(member.path)
    runs = list(file_of)
    paired = set(deck_of.values())
    for member, case in decks.items():
        # SCREEN3 leaves a copy of the answers to its last run.
        if member not in paired and not any(decks[other] == case for other in paired):
            runs.append(ScreenRun(member.name, str(member.path), case, submitted=case, deck_file=str(member.path)))
    return runs


def _printed_screen_runs(files: SortedFiles) -> dict[ScreenRun, Member]:
    """Each run that a SCREEN3 listing prints, with the inputs that it echoes, and the file that holds it."""
    file_of = {}
    for member, printed_runs in files.screen_runs.items():
        for number, printed in enumerate(printed_runs, 1):
            name = f"{member.name}, run {number}" if len(printed_runs) > 1 else member.name
            run = ScreenRun(name, str(member.path), case=None, printed=printed)
            try:
                run.case = case_from_listing(printed)
            except InputError as error:
                run.problem = error.problems[0].message
            file_of[run] = member
    return file_of


def _screen_scores(
    file_of: Mapping[ScreenRun, Member], decks: Mapping[Member, Case]
) -> Iterator[tuple[Score, ScreenRun, Member]]:
    """Each possible match of a printed SCREEN3 run with a deck's file, as (score, run, file). Higher is better.

    ``file_of`` has the listing that prints each run, and ``decks`` the inputs in each deck's file. They need the same
    file name, or the same title. A title that others share needs the same height and rate too.
    """
    by_title: dict[str, list[Member]] = {}
    by_name: dict[Hashable, list[Member]] = {}
    for deck, case in decks.items():
        by_title.setdefault(case.title.casefold().strip(), []).append(deck)
        by_name.setdefault((deck.folder, deck.stem), []).append(deck)
    runs_with_title = Counter(run.title.casefold().strip() for run in file_of)
    for run, listing in file_of.items():
        title = run.title.casefold().strip()
        with_title = by_title.get(title, [])[:_MOST_WITH_ONE_TITLE]
        same_name = by_name.get((listing.folder, listing.stem), [])
        is_unique_title = runs_with_title[title] == len(with_title) == 1
        for deck in dict.fromkeys(with_title + same_name):
            is_alike = run.case is not None and _same_height_and_rate(run.case, decks[deck])
            if is_alike or deck in same_name or is_unique_title:
                yield (deck in with_title, is_alike, deck in same_name, *listing.nearness(deck)), run, deck


def _same_height_and_rate(echoed: Case, deck: Case) -> bool:
    """Whether a listing's echo has a deck's release height and rate, to the digits that SCREEN3 prints."""
    return abs(echoed.source.height - deck.source.height) < 1e-3 and abs(echoed.rate - deck.rate) <= 1e-5 * deck.rate
