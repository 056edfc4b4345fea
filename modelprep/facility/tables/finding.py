"""Where the tables of a sheet start: the rows that read best as headings, and the joined heading of each column."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from modelprep.facility.model import units
from modelprep.facility.tables.cells import MOST_CELLS, NUMBER, Sheet, SheetRow, has_number
from modelprep.facility.tables.degrees import angle_part, gather_angles
from modelprep.facility.tables.heading_words import without_numbering, words
from modelprep.facility.tables.headings import REMARK_KEY, Heading, Vocabulary, read_heading
from postproc.support.errors import InputError

MOST_HEADINGS = 5_000
"""Rows of a sheet that look like headings. A table may repeat its own on every page."""
SET_ASIDE = "If the sheet is no part of the tables, start its name with #."

_MOST_LINES = 4
_WIDEST = 1_000
_BRACKET = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# In a row of units, what stands under a column that has none.
_NO_UNIT = re.compile(r"(?i)[(\[]?([-–—]*|units?|uom|n/?a|none|text|unitless)[)\]]?:?")
_RUNS_ON = re.compile(r"(?i)((^|\s)(or|not|non-?)|/)$")  # a line of heading that the next one completes

Accepts = Callable[[Sequence[Heading]], bool]
"""Says whether some headings are enough for a table."""


@dataclass
class HeadedRows:
    """The rows under one set of headings, down to the next."""

    line: int
    """The number of the row where the headings end; 0 for the rows above any headings."""
    heads: list[Heading]
    lines: Sequence[SheetRow] = ()
    """The rows that the headings take up."""
    titles: Sequence[SheetRow] = ()
    """The rows of words that stand just above them."""
    rows: list[SheetRow] = field(default_factory=list)


class _Run(NamedTuple):
    """Rows that may be headings, by their indices. More columns and units score higher, then fewer rows."""

    score: tuple[float, int]
    first: int
    last: int
    heads: list[Heading]


def meanings(heads: Sequence[Heading]) -> set[tuple[object, ...]]:
    """The different things that some headings are known to mean, without remarks."""
    return {
        (head.key, head.subject, (head.axis.name, head.axis.degrees) if head.axis else None)
        for head in heads
        if head.key not in ("", REMARK_KEY)
    }


def split_at_headings(sheet: Sheet, vocabulary: Vocabulary, accepts: Accepts) -> list[HeadedRows]:
    """A sheet's rows in blocks, each under headings that ``accepts`` takes. The first holds the rows above any."""
    finder = _Finder(sheet.rows, vocabulary, accepts)
    blocks = [HeadedRows(0, [])]
    index = block_start = tried = 0
    while index < len(sheet.rows):
        row, run = sheet.rows[index], None
        if finder.may_head(row):
            tried += 1
            if tried > MOST_HEADINGS:
                message = f"a sheet is over the limit of {MOST_HEADINGS:,} rows of headings"
                raise InputError(message, file=sheet.file, cure=SET_ASIDE)
            run = finder.best_run(index, block_start)
        above = blocks[-1].rows
        if run is None:
            above.append(row)
            index += 1
            continue
        del above[len(above) - (index - run.first) :]  # the headings may start above this row
        titles: list[SheetRow] = []
        for title in reversed(above[-8:]):
            if has_number(title) and title.filled > 1:
                break
            titles.insert(0, title)
        lines = sheet.rows[run.first : run.last + 1]
        blocks.append(HeadedRows(lines[-1].number, run.heads, lines, titles))
        index = block_start = run.last + 1
    for block in blocks:
        gather_angles(block.heads, block.rows)
    return blocks


@dataclass
class _Finder:
    """Tries the rows of one sheet as headings."""

    rows: Sequence[SheetRow]
    vocabulary: Vocabulary
    accepts: Accepts

    def may_head(self, row: SheetRow) -> bool:
        """Whether a row is worth trying: it has several cells, holds no data, and has a word of the vocabulary."""
        if self._holds_data(row) or (row.filled < 2 and not self.vocabulary.lone_titles):
            return False
        if self.vocabulary.hint:
            return any(map(self.vocabulary.hint.search, row.cells))
        return any(read_heading(cell, self.vocabulary).key for cell in row.cells if cell)

    def _holds_data(self, row: SheetRow) -> bool:
        """Whether a row has a number that is no heading, as "24-hr" or an hour of the day may be."""
        if not self.vocabulary.numbered:
            return has_number(row)
        return not all(map(self.vocabulary.numbered, filter(NUMBER.fullmatch, reversed(row.cells))))

    def best_run(self, index: int, earliest: int) -> _Run | None:
        """The one to four rows, including ``rows[index]``, that read best as one table's headings.

        They start no higher than ``rows[earliest]``. The result is None if no such rows are accepted, or if better
        headings start further down among them, so that this row is only a title.
        """
        firsts = range(max(index + 1 - _MOST_LINES, earliest), index + 1)
        candidates = [run for first in firsts for run in self._runs(first) if run.last >= index]
        if not candidates:
            return None
        best = max(candidates, key=lambda run: run[:3])
        for first in range(index + 1, best.last + 1):
            if any(run.score > best.score for run in self._runs(first)):
                return None
        return best

    def _is_lone_title(self, index: int) -> bool:
        """Whether a row is one cell that heads no table, with nothing to its left in the next row."""
        row, below = self.rows[index], self.rows[min(index + 1, len(self.rows) - 1)]
        is_whole = self.accepts(read_heads([row], self.vocabulary)) if row.filled == 1 else True
        return not is_whole and not any(below.cells[: len(row.cells) - 1])

    def _continues(self, index: int) -> bool:
        """Whether a row completes a heading of the row above, as "Horizontal" does under "Capped or"."""
        above, row = self.rows[max(index - 1, 0)], self.rows[index]
        if above.number != row.number - 1 or above.filled < 2 or self._holds_data(above):
            return False
        return any(_RUNS_ON.search(cell) and row.cell(column) for column, cell in enumerate(above.cells))

    def _runs(self, first: int) -> Iterator[_Run]:
        """Yield each accepted run of up to four rows from ``first``, with its score.

        A known column scores 1, each unit or other detail a quarter, and a last row that holds a bare unit an eighth.
        """
        if (self.vocabulary.lone_titles and self._is_lone_title(first)) or self._continues(first):
            return
        for last in range(first, min(first + _MOST_LINES, len(self.rows))):
            row = self.rows[last]
            if self._holds_data(row) or len(row.cells) > _WIDEST:
                return
            heads = read_heads(self.rows[first : last + 1], self.vocabulary)
            score = len(meanings(heads)) + sum(map(_details, heads)) / 4
            if any(is_unit(cell, self.vocabulary) for cell in row.cells):
                score += 1 / 8
            if self.accepts(heads):
                yield _Run((score, first - last), first, last, heads)


def _details(head: Heading) -> int:
    """A count of what a heading states beside its name, for scoring rows as headings: 1 for "Height (ft)".

    A coordinate gets one each for a unit, "UTM", a zone, a datum, and saying which point it is, such as the centre.
    """
    axis = head.axis
    if axis is None:
        return bool(head.unit) + bool(head.period)
    return sum(map(bool, (axis.unit_m, axis.utm, axis.zone, axis.nad27 is not None, axis.rest)))


def read_heads(lines: Sequence[SheetRow], vocabulary: Vocabulary) -> list[Heading]:
    """The heading of each column, from the rows that the headings take up.

    A heading that is merged over several columns is saved in the first of them alone. So it is carried to the right,
    for as long as the columns have something below it and nothing in its place.
    """
    headings: list[Heading] = []
    carried = [""] * len(lines)
    for column in range(max(len(line.cells) for line in lines)):
        texts = [without_numbering(line.cell(column)) for line in lines]
        for level, text in enumerate(texts):
            if text or not any(texts[level + 1 :]):
                carried[level:] = [text] + [""] * (len(lines) - level - 1)
        readings = (read_heading(_joined(parts, vocabulary), vocabulary) for parts in _readings(carried, texts))
        known = next((heading for heading in readings if heading.key and not heading.unclear), None)
        own = _joined(texts, vocabulary)
        heading = angle_part(own, headings) or known or read_heading(own, vocabulary)
        headings.append(heading._replace(whole=_joined(carried, vocabulary)) if any(texts) else heading)
        carried = [text if any(texts[level + 1 :]) else "" for level, text in enumerate(carried)]
    return headings


def is_unit(text: str, vocabulary: Vocabulary) -> bool:
    """Whether a cell holds only a unit that some column of the vocabulary may have, like "ft" or "(lb/hr)"."""
    spelled = units.spelling(text[:60].strip("()[]"))
    return any(spelled in kind.factors for kind in vocabulary.kinds)


def _readings(carried: list[str], texts: list[str]) -> Iterator[list[str]]:
    """Yield the ways to read one column's lines of heading, the fullest first.

    ``texts`` are the column's own cells, and ``carried`` adds the merged headings from its left. The top line may only
    name a group, like "Stack Parameters", and is left out last, unless it could name an averaging period, or
    runs on into the next, as "Capped or" does over "Horizontal".
    """
    if any(texts):
        yield carried
        yield texts
        is_needed = re.search(r"\d|annual|year|daily|month", words(carried[0])) or _RUNS_ON.search(carried[0])
        if carried[0] and any(texts[1:]) and not is_needed:
            yield [*carried[1:], *_BRACKET.findall(carried[0])]
            yield [*texts[1:], *_BRACKET.findall(carried[0])]
            yield texts[1:]


def _joined(parts: Sequence[str], vocabulary: Vocabulary) -> str:
    """The cells of a heading that takes several rows, as one text: ["Stack", "Height", "ft"] is "Stack Height (ft)".

    A cell or a bracketed unit that is repeated is kept once.
    """
    filled = list(dict.fromkeys(part for part in parts if part.strip("-–—")))
    if len(filled) > 1 and _NO_UNIT.fullmatch(filled[-1]) and read_heading(" ".join(filled[:-1]), vocabulary).key:
        filled.pop()
    if len(filled) > 1 and is_unit(filled[-1], vocabulary):
        filled[-1] = f"({filled[-1].strip('()[]')})"
    text = " ".join(filled)
    for bracket in set(_BRACKET.findall(text)):
        text = text.replace(bracket, "", text.count(bracket) - 1)
    return text


def fill_merged(sheet: Sheet, tables: Sequence[list[SheetRow]]) -> None:
    """Copy the value of each cell that is merged down over several rows into all those rows of the ``tables``.

    Excel saves it in the top row alone, so an ID merged over three emissions would be missing from two.
    """
    if not sheet.merges:
        return
    slots = [(rows, index) for rows in tables for index in range(len(rows))]
    row_numbers = [rows[index].number for rows, index in slots]
    cells_copied = 0
    for merge in sheet.merges:
        covered = slots[bisect_left(row_numbers, merge.top) : bisect_right(row_numbers, merge.bottom)]
        if len(covered) < 2:
            continue
        rows, index = covered[0]
        top = rows[index]
        if top.number != merge.top or not top.cell(merge.left):
            continue
        cells_copied += len(covered) * len(top.cells)
        if cells_copied > MOST_CELLS:
            raise InputError(f"over {MOST_CELLS:,} cells are merged", file=sheet.file, cure="Unmerge them.")
        for rows, index in covered[1:]:
            rows[index] = rows[index].with_cell(merge.left, top.cell(merge.left))
