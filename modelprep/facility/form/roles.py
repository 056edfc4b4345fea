"""What the cells of a column, or the columns beside it, settle where its heading leaves its meaning open."""

from __future__ import annotations

import re
from collections.abc import Callable

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.form.loose_heads import heads_source_ids
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.recognising import recognise_columns
from modelprep.facility.form.unread import is_pollutant
from modelprep.facility.model import units
from modelprep.facility.tables.cells import NOTHING, NUMBER
from modelprep.facility.tables.heading_words import known_unit, length_unit, spaced, split_unit, units_named, words
from modelprep.facility.tables.headings import REMARK_KEY, Heading
from modelprep.facility.tables.marks import without_marks

_UNITS_HEADING = re.compile(r"(\w+ ){0,4}(units?( of measure)?|uom)( code)?")
_NAMING_WORD = re.compile(r"(?i)\b(?:(pollutant|toxic|[ht]ap)|stack|source)s?$")
_FLAG = re.compile(r"(?i)y(es)?|no?|true|false|[x✓✔]|[ht]ap")
_ALL_ARE_IN = re.compile(r"(?i)\ball (dimensions|lengths|temperatures|velocities)\b[^.;]*")


def settle_roles(block: TableBlock, names: SourceNames) -> None:
    """Amend a block's headings and rows in place: its units, and which columns name the source and the pollutant."""
    heads = block.heads
    for index in block.columns("id"):
        if unit := split_unit(heads[index].text, units.LENGTH)[1]:  # "Stack ID (in)" is the inside diameter
            heads[index] = Heading(heads[index].text, "diameter", unit)
    for index in block.columns("rate"):  # a title like "Emissions (lb/hr)" may be joined to "Stack" under it
        if found := _NAMING_WORD.search(heads[index].text):
            has_no_other = "pollutant" not in block.keys if found[1] else "id" not in block.keys
            if has_no_other and index == next(column for column, head in enumerate(heads) if head.text):
                heads[index] = Heading(found[0], "pollutant" if found[1] else "id")
    recognise_columns(block)
    _take_units_from_notes(block)
    for index, head in enumerate(heads):
        if head.key in ("", "alias") and _heads_units(head):
            _take_units_from_column(block, index)
    for index in block.columns("flow"):
        has_actual = "velocity" in block.keys or any(heads[other].unit for other in block.columns("flow"))
        if heads[index].unclear and has_actual and re.search(r"(?i)scf|nm[3³]", heads[index].text):
            heads[index] = Heading(heads[index].text, "working")
    _choose_pollutant(block)
    _choose_id(block, names)


def _share(block: TableBlock, column: int, test: Callable[[str], object]) -> float:
    """The share of a column's first cells that pass a test."""
    cells = block.sample(column)
    return sum(map(bool, map(test, cells))) / len(cells) if cells else 0.0


def _heads_units(head: Heading) -> bool:
    """Whether a heading is like "Units" or "StackHeightUOM"."""
    return _UNITS_HEADING.fullmatch(words(spaced(head.text))) is not None


def _take_units_from_notes(block: TableBlock) -> None:
    """Give headings with no unit the one of a note like "All dimensions are in feet"."""
    notes = [cell for row in (*block.titles, *block.rows[-10:]) if row.filled < 3 for cell in row.cells]
    said = [found[0] for note in notes for found in _ALL_ARE_IN.finditer(note)]
    for index, head in enumerate(block.heads if said else ()):
        kind = COLUMNS[head.key].kind if head.key in COLUMNS else None
        if kind and not head.unit and not head.unclear and len(named := units_named(said, kind)) == 1:
            block.heads[index] = head._replace(unit=named[0])


def _take_units_from_column(block: TableBlock, column: int) -> None:
    """Add the units in a ``column`` to the numbers of the column before it, or to every rate that has none.

    A column that contradicts a heading is left unread, which withholds the verdict.
    """
    heads, typed = block.heads, {cell.strip("()") for cell in block.sample(column)}
    if not typed:
        return
    before = heads[column - 1] if column else Heading("")
    if before.axis and len(typed) == 1 and (unit_m := length_unit(min(typed))) and before.axis.unit_m in (None, unit_m):
        heads[column - 1] = before._replace(axis=before.axis._replace(unit_m=unit_m))
        heads[column] = Heading(heads[column].text, REMARK_KEY)
        return
    kind = COLUMNS[before.key].kind if before.key in COLUMNS else None
    served = [column - 1]
    if all(known_unit(unit, units.RATE) for unit in typed):
        is_shared = sum(_heads_units(head) and not head.key for head in heads) <= 1
        kind, served = units.RATE, block.columns("rate") if is_shared else served
        served = [index for index in served if not heads[index].unit] or served
    if kind is None or not served or not all(known_unit(unit, kind) for unit in typed):
        return
    stated = {heads[index].unit for index in served} - {""}
    if stated and len({units.to_si(f"1 {unit}", kind) for unit in stated | typed}) > 1:
        heads[column] = Heading(heads[column].text)
        return
    heads[column] = Heading(heads[column].text, REMARK_KEY)
    block.is_reshaped = True
    for position, row in enumerate(block.rows):
        cells, unit = list(row.cells), row.cell(column).strip("()")
        for index in served:
            if unit.casefold() not in NOTHING and without_marks(row.cell(index))[-1:].isdigit():
                cells[index] = f"{without_marks(cells[index])} {unit}"
        block.rows[position] = row._replace(cells=tuple(cells))


def _choose_pollutant(block: TableBlock) -> None:
    """Where rates have no column headed as the pollutant's, take one that holds pollutants' names.

    Beside a column of names, one of bare digits holds their CAS numbers, as in an inventory's "poll". One of
    answers, as under "HAP?", only classes them.
    """
    flags = [index for index in block.columns("pollutant") if _share(block, index, _FLAG.fullmatch) == 1]
    for index in flags if len(flags) < len(block.columns("pollutant")) else ():
        block.heads[index] = Heading(block.heads[index].text, REMARK_KEY)
    headed = block.columns("pollutant")
    coded = [index for index in headed if _share(block, index, str.isdigit) == 1]
    if len(headed) == 2 and len(coded) == 1 and "cas" not in block.keys:
        block.heads[coded[0]] = Heading(block.heads[coded[0]].text, "cas")
    has_plain_rates = any(not block.heads[index].subject for index in block.columns("rate"))
    if "pollutant" in block.keys or ("height" in block.keys and not has_plain_rates):
        return
    for index in block.columns("", "description", "alias", REMARK_KEY):
        if block.heads[index].text.casefold().startswith("note"):
            continue
        if _share(block, index, lambda cell: not cell[0].isdigit() and is_pollutant(cell)) >= 0.5:
            block.heads[index] = Heading(block.heads[index].text or "Pollutant", "pollutant")
            return


def _choose_id(block: TableBlock, names: SourceNames) -> None:
    """Leave one column as the ID. Others that name the source, such as the emission unit's, become its aliases.

    A table of sources goes by the stack's ID before a source's. Any other table goes by the column that names sources.
    """
    heads, headed = block.heads, block.columns("id")
    others = block.columns("alias") + block.columns("description")
    if "height" in block.keys:
        numbering = [index for index in block.columns(REMARK_KEY) if words(heads[index].text) in ("no", "item")]
        chosen = max(headed, key=lambda index: _rank(heads[index].text), default=None)
        labels = [index for index in block.columns("")[:1] if _holds_ids(block, index)]
        worded = [index for index in block.columns("") if heads_source_ids(heads[index].text) and block.sample(index)]
        worded.sort(key=lambda index: _rank(heads[index].text), reverse=True)
        chosen = next(iter(worded + others + numbering + labels), None) if chosen is None else chosen
    elif len(headed) == 1:
        return
    else:
        unnamed = [index for index in block.columns("") if not _share(block, index, NUMBER.fullmatch)]
        unnamed += [] if "pollutant" in block.keys else block.columns("cas")  # the label of a row of CAS numbers
        unnamed += [index for index in block.columns("") if heads_source_ids(heads[index].text)]
        shares = {index: _share(block, index, names.find) for index in headed + others + unnamed}
        chosen = max(shares, key=lambda index: (shares[index], _rank(heads[index].text)), default=None)
        if chosen is not None and chosen not in headed and shares[chosen] < 0.5:
            chosen = headed[0] if headed else None
    for index in headed:
        heads[index] = heads[index]._replace(key="alias")
    if chosen is not None:
        heads[chosen] = Heading(heads[chosen].text or "ID", "id")


def _holds_ids(block: TableBlock, column: int) -> bool:
    """Whether a column under a heading of the user's own stands before every known one, and holds short labels."""
    is_first = not any(head.key for head in block.heads[:column])
    return is_first and _share(block, column, lambda cell: len(cell) <= 20 and not NUMBER.fullmatch(cell)) == 1


def _rank(heading: str) -> list[bool]:
    """How surely a heading is that of the modeled source's ID: it names the model, says ID, and names the outlet."""
    return [
        bool(re.search(sign, words(heading)))
        for sign in ("model|aermod", r"id|no\b|number|epn", r"stack|point|\bep|vent")
    ]
