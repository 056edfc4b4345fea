"""Any number of plain decks' results from one run of each source at 1 g/s, summed hour by hour."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.writer import receptor_file
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.blocks import ReceptorBlock, ReceptorBlocks
from modelprep.run.pieces.forecast import compact_size, forecast
from modelprep.run.pieces.pool import Pool, open_pool
from modelprep.run.pieces.scratch import VALUE_BYTES, Scratch
from modelprep.run.pieces.series import (
    Terms,
    background_to_add,
    digest,
    direct_term,
    hourly_digest,
    is_linear,
    weather_of,
)
from modelprep.run.pieces.shares import ShareRequest, source_fractions
from modelprep.run.pieces.sums import AT_ONCE, Adder, HourlySum, series_of
from postproc.averages.averager import Average
from postproc.readers.base import Progress

_BLOCK_SIZES = (512, 256, 128, 64, 32)  # receptors
_LARGEST_FILE = 8_000_000  # values
_FEWEST_PIECES = 4
_SHARE_TO_KEEP = 0.75  # of the scratch folder; the rest is for the runs under way

_Spans = dict[ReceptorBlock, NDArray[np.intp]]
"""Blocks of receptors, each with its receptors' places among all of them."""


@contextmanager
def open_superposer(
    setup: Setup,
    aermod: str | PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    scratch_parent: str | PathLike[str] | None,
    progress: Progress | None,
    announce: Callable[[str], None] | None = None,
) -> Iterator[Superposer]:
    """Yield the object that runs AERMOD source by source and sums the results. No run outlives the ``with`` block.

    ``aermod`` names the program, of which ``jobs`` copies run at once, here or on the workers of a Dask ``scheduler``.
    Finished runs are kept in a folder under ``scratch_parent``. ``progress`` is called with the work done and the work
    in all, and ``announce`` with a sentence on the time and the disk that a job will take.
    """
    scratch = Scratch(scratch_parent, setup.facility.aermod.scratch_gb * 1e9)
    with open_pool(setup, scratch, aermod, jobs, scheduler, progress) as pool:
        yield Superposer(setup, pool, scratch, announce)


class Superposer:
    """Gives what plain runs would, from the pieces in the scratch folder and as few new runs as possible."""

    def __init__(
        self, setup: Setup, pool: Pool, scratch: Scratch, announce: Callable[[str], None] | None = None
    ) -> None:
        self.pool, self._scratch, self._announce = pool, scratch, announce
        self._blocks = ReceptorBlocks(setup, pool, scratch)
        self._hours = weather_of(setup).hours
        self._terms = Terms()
        self._adder = Adder(self._hours, self._blocks)
        self._summary_files: set[str] = set()

    def plan(self, setup: Setup, decks: Sequence[PlainDeck]) -> None:
        """Settle what to keep of some decks' runs at the setup's receptors, and announce what they will take.

        If the sources' hourly values cannot all stay in the scratch folder, every run from here on leaves a compact
        copy of them too, where those fit.
        """
        receptors, linear = len(setup.receptors), [deck for deck in decks if is_linear(setup, deck)]
        if not self.fits(setup, linear, receptors):
            size = compact_size(self._blocks, self._count_series(setup, linear), receptors)
            self._blocks.kept.compact_width, self._blocks.reserved_bytes = size
        sums = self._sums(setup, decks, receptors)
        _, not_kept = self._recalled(sums, setup.receptors, may_estimate=True)
        hourly_bytes = VALUE_BYTES * len(self._hours) * receptors * len(series_of(sums))
        expected = forecast(self._blocks, self._scratch, self.pool.machines, list(not_kept), hourly_bytes)
        if self._announce:
            self._announce(str(expected))

    def share_kept(self, setup: Setup, decks: Sequence[PlainDeck]) -> float:
        """The share of some decks' sources and the setup's receptors whose hours are kept, in either form."""
        series = list({term.series for deck in decks for term in self._terms.by_source(setup, deck).values()})
        counts = self._blocks.kept.count(receptor_file(setup.receptors), series, compact_too=True)
        return float(counts.mean()) / len(series)

    @property
    def keeps_compact_copies(self) -> bool:
        """Whether this job's hourly values are too many to keep, and compact copies of them are kept."""
        return bool(self._blocks.kept.compact_width)

    def fits(self, setup: Setup, decks: Sequence[PlainDeck], receptors: int) -> bool:
        """Whether every source's hourly values at so many receptors can stay in the scratch folder."""
        needed_bytes = VALUE_BYTES * len(self._hours) * receptors * self._count_series(setup, decks)
        return needed_bytes <= _SHARE_TO_KEEP * self._scratch.limit

    def runs_directly(self, setup: Setup, decks: Sequence[PlainDeck], receptors: int) -> list[bool]:
        """For each deck, whether to run it whole, in place of running each source at 1 g/s and summing.

        A deck with NO2 chemistry is always run whole. The others go by source if that saves work, because decks
        share sources, or if the hourly values at so many ``receptors`` can all be kept for later, if only as
        compact copies. Either way, a small block of receptors has to fit in the scratch folder.
        """
        linear = [deck for deck in decks if is_linear(setup, deck)]
        series_count = self._count_series(setup, linear)
        distinct_decks = {tuple(deck.weights.items()) for deck in linear}
        saves_work = sum(len(sources) for sources in distinct_decks) > series_count
        smallest_block_fits = series_count * min(receptors, _BLOCK_SIZES[-1]) <= self._blocks.room(0)
        by_source = smallest_block_fits and (saves_work or self.fits(setup, linear, receptors))
        by_source = by_source or self.keeps_compact_copies
        return [not (by_source and is_linear(setup, deck)) for deck in decks]

    def statistics(
        self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors, *, may_estimate: bool = False
    ) -> list[Mapping[Average, DatedValues]]:
        """For each deck, the µg/m³ and date at each receptor of every average it asks for, such as the highest day.

        They cover all the years of weather. The receptors are taken in blocks. A block's averages are read from the
        scratch folder if they were saved before, or else summed from hourly values, and AERMOD is run only for those
        that are not kept. With ``may_estimate``, compact copies stand in for those, and a value summed from any has an
        error above 0. A count of hours over a level is never estimated.
        """
        sums = self._sums(setup, decks, len(receptors))
        spans, not_kept = self._recalled(sums, receptors, may_estimate=may_estimate)
        for block in self._blocks.as_ready(setup, list(not_kept)):
            span = spans[block]
            self._adder.fill(not_kept[block], block, span)
            for hourly_sum in not_kept[block]:
                is_exact = not any(statistic.errors[span].any() for statistic in hourly_sum.statistics.values())
                if block.futures and is_exact:  # sums of pieces that were there already are soon made again
                    self._scratch.save(hourly_sum.file(block), hourly_sum.to_rows(span))
        return [hourly_sum.statistics for hourly_sum in sums]

    def shares(self, setup: Setup, requests: Sequence[ShareRequest]) -> list[dict[str, float]]:
        """For each request, the fraction that each source adds to a deck's average at one receptor, by source ID."""
        return source_fractions(setup, requests, self._blocks, self._terms)

    def batches(self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> list[NDArray[np.intp]]:
        """The receptors' indices, in groups whose hourly values for some decks fit in the scratch folder together."""
        if self.fits(setup, decks, len(receptors)):
            return [np.arange(len(receptors))]
        return list(self._split(self._sums(setup, decks, len(receptors)), receptors, may_estimate=True).values())

    def hourly(
        self, setup: Setup, deck: PlainDeck, project: Sequence[str], receptors: Receptors
    ) -> Iterator[tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]]:
        """Yield a deck's hourly µg/m³ a few receptors at a time: their indices, the total, and the ``project``'s part.

        Both are receptors × hours, and the total has any background that varies. ``project`` are the IDs of some of the
        deck's sources. With NO2 chemistry, their part is that of a source group in a run of the whole deck.
        """
        if self.runs_directly(setup, [deck], len(receptors))[0]:
            of_all, of_project = [direct_term(setup, deck)], [direct_term(setup, deck, project)] if project else []
        else:
            by_source = self._terms.by_source(setup, deck)
            of_all, of_project = list(by_source.values()), [by_source[name] for name in project]
        terms, background = list(dict.fromkeys([*of_all, *of_project])), background_to_add(setup, deck)
        spans = self._split([HourlySum(digest(*(term.key for term in terms)), terms)], receptors, may_estimate=False)
        for block in spans:
            block.wanted = list(dict.fromkeys(term.series for term in terms))
        step = max(1, AT_ONCE // (2 * len(self._hours)))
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
                yield spans[block][start:stop], total + background, part

    def forget(self) -> None:
        """Delete every scratch file that this assessment has used, so that the next one runs AERMOD afresh."""
        self._blocks.forget()
        for name in self._summary_files:
            self._scratch.remove(name)

    def _count_series(self, setup: Setup, decks: Sequence[PlainDeck]) -> int:
        """How many hourly series these decks need if they are run source by source."""
        return len({term.series for deck in decks for term in self._terms.by_source(setup, deck).values()})

    def _sums(self, setup: Setup, decks: Sequence[PlainDeck], receptors: int) -> list[HourlySum]:
        """Each deck as a sum of terms, with blank statistics at so many receptors. Decks that are alike share one."""
        sums: dict[str, HourlySum] = {}
        of_each_deck = []
        for deck, direct in zip(decks, self.runs_directly(setup, decks, receptors), strict=True):
            terms = [direct_term(setup, deck)] if direct else list(self._terms.by_source(setup, deck).values())
            background = background_to_add(setup, deck)
            key = digest(*(term.key for term in terms), hourly_digest(background))
            hourly_sum = sums.setdefault(key, HourlySum(key, terms, background))
            for average in deck.averages:
                hourly_sum.statistics[average] = DatedValues.undated(np.zeros(receptors))
            of_each_deck.append(hourly_sum)
        return of_each_deck

    def _recalled(
        self, sums: Sequence[HourlySum], receptors: Receptors, *, may_estimate: bool
    ) -> tuple[_Spans, dict[ReceptorBlock, list[HourlySum]]]:
        """Divide the receptors into blocks, and fill in the statistics that an earlier run saved for any of them.

        It returns the blocks, and the sums that are still to be added up at each block that has some.
        """
        sums = list(dict.fromkeys(sums))
        may_estimate = may_estimate and all(average.above is None for s in sums for average in s.statistics)
        spans, not_kept = self._split(sums, receptors, may_estimate=may_estimate), {}
        for block, span in spans.items():
            self._blocks.kept.note(block.key, block.text)
            if left := [hourly_sum for hourly_sum in sums if not self._recall(hourly_sum, block, span)]:
                not_kept[block], block.wanted, block.may_estimate = left, series_of(left), may_estimate
        return spans, not_kept

    def _split(self, sums: Sequence[HourlySum], receptors: Receptors, *, may_estimate: bool) -> _Spans:
        """Divide the receptors into blocks to run, each with its places among ``receptors``.

        A block that lacks a series at one receptor has it run at all of them. So receptors go together only if as many
        of the series of the ``sums`` are kept at each, unless the very same ones have been divided before.
        """

        def divided(indices: NDArray[np.intp]) -> _Spans:
            """The receptors with these indices, in blocks of about equal size."""
            count = self._count_blocks(sums, receptors[indices])
            spans = (indices[len(indices) * n // count : len(indices) * (n + 1) // count] for n in range(count))
            return {self._blocks.block(receptors[span]): span for span in spans}

        spans = divided(np.arange(len(receptors)))
        if all(self._blocks.kept.is_noted(block.key) for block in spans):
            return spans
        kept = self._blocks.kept.count(receptor_file(receptors), series_of(sums), compact_too=may_estimate)
        if kept.min() == kept.max():
            return spans
        return {b: span for count in np.unique(kept) for b, span in divided(np.flatnonzero(kept == count)).items()}

    def _count_blocks(self, sums: Sequence[HourlySum], receptors: Receptors) -> int:
        """Into how many blocks of about equal size to divide some receptors.

        The blocks are as few as keep every core busy, and small enough that the hourly values of all the ``sums`` fit
        in the scratch folder. If an earlier run left files for some way of dividing them, that way is used again.
        """
        series, total = series_of(sums), len(receptors)

        def ways(reserved_bytes: float) -> list[int]:
            """The counts of blocks that fit beside some bytes, the fewest first."""
            largest = max(
                1, int(min(_LARGEST_FILE / len(self._hours), self._blocks.room(reserved_bytes) / len(series)))
            )
            if self.keeps_compact_copies:  # a round size stays the same when a source is added
                largest = 2 ** int(math.log2(largest))
            return list(dict.fromkeys(math.ceil(total / min(size, largest)) for size in _BLOCK_SIZES))

        def was_begun(count: int) -> bool:
            """Whether an earlier run divided the receptors into ``count`` blocks: a file for the first is there."""
            first = self._blocks.block(receptors[: total // count])
            has_summary = any(self._scratch.has(s.file(first), s.file_rows, len(first.receptors)) for s in sums)
            return has_summary or any(self._blocks.kept.has(one, first.key, len(first.receptors)) for one in series)

        counts = ways(self._blocks.reserved_bytes)
        pieces = max(_FEWEST_PIECES, 2 * self.pool.machines.slots)
        costs = [hourly.cost for hourly in series]  # one slow source among quick ones has to be split by itself
        count = next((count for count in counts if count * sum(costs) >= pieces * max(costs)), counts[-1])
        earlier = list(dict.fromkeys([*counts, *ways(0)]))
        return next(filter(was_begun, earlier), count) if len(earlier) > 1 else count

    def _recall(self, hourly_sum: HourlySum, block: ReceptorBlock, span: NDArray[np.intp]) -> bool:
        """Fill in a sum's statistics from an earlier run's file in the scratch folder; False if there is none.

        The file is that for one ``block`` of receptors, and ``span`` has the block's places among all the receptors.
        """
        name, count = hourly_sum.file(block), len(block.receptors)
        self._summary_files.add(name)
        if not self._scratch.has(name, hourly_sum.file_rows, count):
            return False
        hourly_sum.fill_from_rows(self._scratch.rows(name, np.arange(hourly_sum.file_rows), count), span)
        return True
