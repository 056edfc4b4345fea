"""Any number of plain decks' results from one run of each source at 1 g/s, summed hour by hour."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep._version import __version__
from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.blocks import ReceptorBlock, ReceptorBlocks
from modelprep.run.pieces.pool import Pool, open_pool
from modelprep.run.pieces.scratch import SUMMARY, VALUE_BYTES, Scratch
from modelprep.run.pieces.series import (
    Series,
    Term,
    Terms,
    background_by_hour,
    background_to_add,
    digest,
    direct_term,
    hourly_digest,
    is_linear,
    weather_of,
)
from postproc.averages.averager import Average, Averager
from postproc.averages.hours import Hours
from postproc.readers.base import Progress
from postproc.support.errors import ModelError

_BLOCK_SIZES = (512, 256, 128, 64, 32)  # receptors
_LARGEST_FILE = 8_000_000  # values
_AT_ONCE = 4_000_000  # values of the sums in memory
_FEWEST_PIECES = 4
_NUDGE = 1e-6  # of a source's rate
_SHARE_TO_KEEP = 0.75  # of the scratch folder; the rest is for the runs under way


class ShareRequest(NamedTuple):
    """A deck's statistic at one receptor, of which each source's fraction is wanted."""

    deck: PlainDeck
    average: Average
    receptor: Receptors


class _ShareTerms(NamedTuple):
    """The hourly terms that answer one `ShareRequest`."""

    request_number: int
    by_source: dict[str, Term]
    after_chemistry: Term | None
    """The whole deck, if its values are not the plain sum of its sources'."""
    background: float | NDArray[np.float64]
    """The µg/m³ of background in each hour of the deck's outputs."""


@dataclass(eq=False)
class _HourlySum:
    """Terms that add up to one or more decks' hourly values, and the statistics that those decks ask for."""

    key: str
    terms: Sequence[Term]
    background: float | NDArray[np.float64] = 0.0
    """The µg/m³ that are added to each hour."""
    statistics: dict[Average, DatedValues] = field(default_factory=dict)

    def file(self, block: ReceptorBlock) -> str:
        """The name of the scratch file for this sum's statistics, such as annual means, at a block's receptors."""
        return digest(__version__, self.key, *self.statistics, block.key) + SUMMARY

    @property
    def file_rows(self) -> int:
        """The count of rows in that file, which has one of values and then one of dates for each statistic."""
        return 2 * len(self.statistics)

    def to_rows(self, span: slice) -> NDArray[np.float64]:
        """The statistics as a table to save, with a row of µg/m³ and then a row of dates for each.

        It has a column for each receptor in ``span``, which is one block's slice of all the receptors.
        """
        rows = [
            row for statistic in self.statistics.values() for row in (statistic.values[span], statistic.dates[span])
        ]
        return np.array(rows, float)

    def fill_from_rows(self, rows: NDArray[np.float64], span: slice) -> None:
        """Set the statistics from a saved table, which has a row of µg/m³ and then a row of dates for each.

        Its columns are the receptors in ``span``, which is one block's slice of all the receptors.
        """
        for statistic, values, dates in zip(self.statistics.values(), rows[0::2], rows[1::2], strict=True):
            statistic[span] = DatedValues(values, dates.astype(np.int64))


@contextmanager
def open_superposer(
    setup: Setup,
    aermod: str | PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    scratch_parent: str | PathLike[str] | None,
    progress: Progress | None,
) -> Iterator[Superposer]:
    """Yield the object that runs AERMOD source by source and sums the results. No run outlives the ``with`` block.

    ``aermod`` names the program, of which ``jobs`` copies run at once, here or on the workers of a Dask ``scheduler``.
    Finished runs are kept in a folder under ``scratch_parent``. ``progress`` is called with the work done and the work
    in all.
    """
    scratch = Scratch(scratch_parent, setup.facility.aermod.scratch_gb * 1e9)
    with open_pool(setup, scratch, aermod, jobs, scheduler, progress) as pool:
        yield Superposer(setup, pool, scratch)


class Superposer:
    """Gives what plain runs would, from the pieces in the scratch folder and as few new runs as possible."""

    def __init__(self, setup: Setup, pool: Pool, scratch: Scratch) -> None:
        self.pool, self._scratch = pool, scratch
        self._blocks = ReceptorBlocks(setup, pool, scratch)
        self._hours = weather_of(setup).hours
        self._terms = Terms()
        self._summary_files: list[str] = []

    def fits(self, setup: Setup, decks: Sequence[PlainDeck], receptors: int) -> bool:
        """Whether every source's hourly values at so many receptors can stay in the scratch folder."""
        needed_bytes = VALUE_BYTES * len(self._hours) * receptors * self._count_series(setup, decks)
        return needed_bytes <= _SHARE_TO_KEEP * self._scratch.limit

    def runs_directly(self, setup: Setup, decks: Sequence[PlainDeck], receptors: int) -> list[bool]:
        """For each deck, whether to run it whole, in place of running each source at 1 g/s and summing.

        A deck with NO2 chemistry is always run whole. The others go by source if that saves work, because decks
        share sources, or if the hourly values at so many ``receptors`` can all be kept for later. Either way, a small
        block of receptors has to fit in the scratch folder.
        """
        linear = [deck for deck in decks if is_linear(setup, deck)]
        series_count = self._count_series(setup, linear)
        distinct_decks = {tuple(deck.weights.items()) for deck in linear}
        saves_work = sum(len(sources) for sources in distinct_decks) > series_count
        smallest_block_fits = series_count * min(receptors, _BLOCK_SIZES[-1]) <= self._blocks.room
        by_source = smallest_block_fits and (saves_work or self.fits(setup, linear, receptors))
        return [not (by_source and is_linear(setup, deck)) for deck in decks]

    def statistics(
        self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors
    ) -> list[Mapping[Average, DatedValues]]:
        """For each deck, the µg/m³ and date at each receptor of every average it asks for, such as the highest day.

        They cover all the years of weather. The receptors are taken in blocks. A block's averages are read from the
        scratch folder if they were saved before, or else summed from hourly values, and AERMOD is run only for those
        that are not kept.
        """
        sums: dict[str, _HourlySum] = {}  # decks with the same rates share one
        sum_of_each_deck = []
        for deck, direct in zip(decks, self.runs_directly(setup, decks, len(receptors)), strict=True):
            terms = [direct_term(setup, deck)] if direct else list(self._terms.by_source(setup, deck).values())
            background = background_to_add(setup, deck)
            key = digest(*(term.key for term in terms), hourly_digest(background))
            hourly_sum = sums.setdefault(key, _HourlySum(key, terms, background))
            for average in deck.averages:
                hourly_sum.statistics[average] = DatedValues.undated(np.zeros(len(receptors)))
            sum_of_each_deck.append(hourly_sum)
        spans = self._split(list(sums.values()), receptors)
        not_kept = {}
        for block, span in spans.items():
            not_kept[block] = [hourly_sum for hourly_sum in sums.values() if not self._recall(hourly_sum, block, span)]
            block.wanted = _series_of(not_kept[block])
            self._blocks.note(block)
        for block in self._blocks.as_ready(setup, [block for block in spans if block.wanted]):
            self._summarise(not_kept[block], block, spans[block])
        return [hourly_sum.statistics for hourly_sum in sum_of_each_deck]

    def shares(self, setup: Setup, requests: Sequence[ShareRequest]) -> list[dict[str, float]]:
        """For each request, the fraction that each source adds to a deck's average at one receptor, by source ID.

        An answer is like {"A": 0.7, "B": 0.3}. It takes each source's hourly values at that receptor, and AERMOD is run
        for any that are not kept. A lone source needs no run. With a background by the hour, the fractions are of the
        average less that background's lowest hour, and the rest of the background makes them up to 1.
        """
        fractions = [dict.fromkeys(request.deck.weights, 1.0) for request in requests]
        blocks: dict[str, ReceptorBlock] = {}  # requests at the same receptor share one
        asked_of_block: dict[str, list[_ShareTerms]] = {}
        for number, (deck, _, receptor) in enumerate(requests):
            if len(deck.rates) <= 1 and not deck.hourly_background:
                continue
            by_source = self._terms.by_source(setup, deck)
            series = [term.series for term in by_source.values()]
            after_chemistry = None
            if not is_linear(setup, deck):
                after_chemistry = direct_term(setup, deck)
                series.append(after_chemistry.series)
            block = self._blocks.block(receptor)
            block = blocks.setdefault(block.key, block)
            block.wanted = list(dict.fromkeys([*block.wanted, *series]))
            terms = _ShareTerms(number, by_source, after_chemistry, background_by_hour(setup, deck))
            asked_of_block.setdefault(block.key, []).append(terms)
        for block in self._blocks.as_ready(setup, list(blocks.values())):
            for terms in asked_of_block[block.key]:
                fractions[terms.request_number] = self._fractions(block, terms, requests[terms.request_number])
        return fractions

    def hourly(
        self, setup: Setup, deck: PlainDeck, project: Sequence[str], receptors: Receptors
    ) -> Iterator[tuple[slice, NDArray[np.float64], NDArray[np.float64]]]:
        """Yield a deck's hourly µg/m³ a few receptors at a time: their slice, the total, and the ``project``'s part.

        Both are receptors × hours, and the total has any background that varies. ``project`` are the IDs of some of the
        deck's sources. With NO2 chemistry, their part is that of a source group in a run of the whole deck.
        """
        if self.runs_directly(setup, [deck], len(receptors))[0]:
            of_all, of_project = [direct_term(setup, deck)], [direct_term(setup, deck, project)] if project else []
        else:
            by_source = self._terms.by_source(setup, deck)
            of_all, of_project = list(by_source.values()), [by_source[name] for name in project]
        terms, background = list(dict.fromkeys([*of_all, *of_project])), background_to_add(setup, deck)
        spans = self._split([_HourlySum(digest(*(term.key for term in terms)), terms)], receptors)
        for block in spans:
            block.wanted = list(dict.fromkeys(term.series for term in terms))
        step = max(1, _AT_ONCE // (2 * len(self._hours)))
        for block in self._blocks.as_ready(setup, list(spans)):
            for start in range(0, len(block.receptors), step):
                stop = min(start + step, len(block.receptors))
                total, part = np.zeros((2, stop - start, len(self._hours)))
                for term in terms:
                    values = term.weight * self._blocks.read(block, term.series, slice(start, stop))
                    if term in of_all:
                        total += values
                    if term in of_project:
                        part += values
                yield slice(spans[block].start + start, spans[block].start + stop), total + background, part

    def forget(self) -> None:
        """Delete every scratch file that this assessment has used, so that the next one runs AERMOD afresh."""
        self._blocks.forget()
        for name in self._summary_files:
            self._scratch.remove(name)

    def _count_series(self, setup: Setup, decks: Sequence[PlainDeck]) -> int:
        """How many hourly series these decks need if they are run source by source."""
        return len({term.series for deck in decks for term in self._terms.by_source(setup, deck).values()})

    def _split(self, sums: Sequence[_HourlySum], receptors: Receptors) -> dict[ReceptorBlock, slice]:
        """Divide the receptors into blocks of about equal size to run, each with its slice of ``receptors``.

        The blocks are as few as keep every core busy, and small enough that the hourly values of all the ``sums`` fit
        in the scratch folder. If an earlier run left files for some way of dividing them, that way is used again.
        """
        series, total = _series_of(sums), len(receptors)
        largest = max(1, int(min(_LARGEST_FILE / len(self._hours), self._blocks.room / len(series))))
        counts = list(dict.fromkeys(math.ceil(total / min(size, largest)) for size in _BLOCK_SIZES))

        def was_begun(count: int) -> bool:
            """Whether an earlier run divided the receptors into ``count`` blocks: a file for the first is there."""
            first = self._blocks.block(receptors[: total // count])
            has_summary = any(self._scratch.has(s.file(first), s.file_rows, len(first.receptors)) for s in sums)
            return has_summary or any(self._blocks.is_kept(hourly, first) for hourly in series)

        pieces = max(_FEWEST_PIECES, 2 * self.pool.machines.slots)
        costs = [hourly.cost for hourly in series]  # one slow source among quick ones has to be split by itself
        count = next((count for count in counts if count * sum(costs) >= pieces * max(costs)), counts[-1])
        if len(counts) > 1:
            count = next(filter(was_begun, counts), count)
        spans = [slice(total * index // count, total * (index + 1) // count) for index in range(count)]
        return {self._blocks.block(receptors[span]): span for span in spans}

    def _recall(self, hourly_sum: _HourlySum, block: ReceptorBlock, span: slice) -> bool:
        """Fill in a sum's statistics from an earlier run's file in the scratch folder; False if there is none.

        The file is that for one ``block`` of receptors, and ``span`` is the block's slice of all the receptors.
        """
        name, count = hourly_sum.file(block), len(block.receptors)
        self._summary_files.append(name)
        if not self._scratch.has(name, hourly_sum.file_rows, count):
            return False
        hourly_sum.fill_from_rows(self._scratch.rows(name, np.arange(hourly_sum.file_rows), count), span)
        return True

    def _summarise(self, sums: Sequence[_HourlySum], block: ReceptorBlock, span: slice) -> None:
        """Fill in each sum's ``statistics``, in µg/m³, at a block of receptors whose AERMOD runs have finished.

        A sum is its terms' hourly concentrations, each times its weight, added a few receptors at a time to save
        memory. ``span`` is the block's place among all the receptors, and so the part of each statistic that is filled.
        """
        count, hours = len(block.receptors), len(self._hours)
        step = max(1, _AT_ONCE // (hours * len(sums)))
        uses_of_series: dict[Series, list[tuple[int, Term]]] = {}  # so that each series is read once
        for sum_number, hourly_sum in enumerate(sums):
            for term in hourly_sum.terms:
                uses_of_series.setdefault(term.series, []).append((sum_number, term))
        for start in range(0, count, step):
            stop = min(start + step, count)
            totals = np.zeros((len(sums), stop - start, hours))
            for series, uses in uses_of_series.items():
                values = self._blocks.read(block, series, slice(start, stop))
                for sum_number, term in uses:
                    totals[sum_number] += term.weight * values
            for hourly_sum, total in zip(sums, totals, strict=True):
                total += hourly_sum.background  # noqa: PLW2901
                for average, statistic in _averaged(self._hours, total, list(hourly_sum.statistics)).items():
                    hourly_sum.statistics[average][span.start + start : span.start + stop] = statistic
        if block.futures:  # sums of pieces that were there already are soon made again, and not worth keeping
            for hourly_sum in sums:
                self._scratch.save(hourly_sum.file(block), hourly_sum.to_rows(span))

    def _fractions(self, block: ReceptorBlock, terms: _ShareTerms, request: ShareRequest) -> dict[str, float]:
        """The fraction that each source adds to an average, such as the highest day, at a block of one receptor.

        The average is a weighted sum of certain hours. So raising one source's hourly values by a millionth moves it in
        proportion to that source's part, and the moves are scaled to add up to 1. With NO2 chemistry, every source is
        taken to convert the same share of its NOx in an hour.
        """

        def hourly(term: Term) -> NDArray[np.float64]:
            """One source's or deck's µg/m³ in each hour at the receptor: its series times its weight."""
            return np.asarray(term.weight * self._blocks.read(block, term.series, slice(1))[0])

        sources = list(terms.by_source.values())
        emitted = np.asarray(sum(map(hourly, sources)))
        deck, average, _ = request
        plumes = hourly(terms.after_chemistry) if terms.after_chemistry else emitted
        if deck.background_in_chemistry:
            plumes = np.maximum(plumes - terms.background, 0.0)
        converted_share = np.divide(plumes, emitted, out=np.zeros_like(plumes), where=emitted > 0)
        total = plumes + terms.background
        moves, step = [], max(1, _AT_ONCE // len(total))
        for start in range(0, len(sources), step):
            nudged = [total + _NUDGE * converted_share * hourly(term) for term in sources[start : start + step]]
            values = _averaged(self._hours, np.array([total, *nudged]), [average])[average].values.tolist()
            moves += [value - values[0] for value in values[1:]]
        # Only a retired source, whose rate is negative, can lower the average. Any other does so by rounding alone.
        moves = [move if g_s < 0 else max(move, 0.0) for move, g_s in zip(moves, deck.weights.values(), strict=True)]
        whole = sum(moves)
        if deck.hourly_background:
            above_lowest = np.maximum(terms.background - deck.hourly_background.lowest, 0.0)
            nudged = [total, total + _NUDGE * above_lowest]
            whole += float(np.ptp(_averaged(self._hours, np.array(nudged), [average])[average].values))
        return {name: move / (whole or 1) for name, move in zip(terms.by_source, moves, strict=True)}


def _series_of(sums: Sequence[_HourlySum]) -> list[Series]:
    """The hourly series that these sums are made of, each once, in the order of first use."""
    return list(dict.fromkeys(term.series for hourly_sum in sums for term in hourly_sum.terms))


def _averaged(hours: Hours, hourly: NDArray[np.float64], averages: Sequence[Average]) -> dict[Average, DatedValues]:
    """Each statistic at each receptor, by AERMOD's rules of averaging, from values as receptors × hours."""
    averager = Averager(hours, len(hourly), averages)
    averager.add(hourly.T)
    statistics = {}
    for average in averages:
        result = averager.result(average)
        if result is None:
            raise ModelError(f"the weather is too short for a {average.period} value", cure="Use whole years.")
        if result.dates is None:
            statistics[average] = DatedValues.undated(result.values)
        else:
            statistics[average] = DatedValues(result.values, result.dates)
    return statistics
