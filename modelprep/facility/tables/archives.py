"""Zip archives and the XML inside them, read within limits: workbooks, KMZ files and zipped shapefiles."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.parsers import expat

from modelprep.facility.tables.cells import MOST_CELLS, over_limit
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE

LARGEST_UNPACKED = 400 * MEGABYTE
MOST_MEMBERS = 5_000
_BLOCK = 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError)


@contextmanager
def opened_zip(data: bytes, file: str, cure: str) -> Iterator[zipfile.ZipFile]:
    """Yield an archive that unpacks to a bounded size. Damage found while it is read becomes an `InputError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if len(members) > MOST_MEMBERS or sum(member.file_size for member in members) > LARGEST_UNPACKED:
                limit = f"{LARGEST_UNPACKED // MEGABYTE} MB or {MOST_MEMBERS:,} parts"
                raise InputError(f"the file unpacks to over the limit of {limit}", file=file, cure=cure)
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise InputError("the file is packed by an unusual method", file=file, cure=cure)
            yield archive
    except (*_DAMAGE, LookupError, ValueError, OverflowError):
        raise InputError("the file is damaged, incomplete or locked by a password", file=file, cure=cure) from None


def xml_parser(encoding: str | None = None) -> expat.XMLParserType:
    """A streaming parser that refuses document types, whose entities can name other files or grow without bound."""

    def refuse(*_: object) -> None:
        raise expat.ExpatError("a document type is not allowed")

    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    return parser


class PartParser:
    """Parses the large XML parts of one workbook, and refuses it once they hold too many cells."""

    def __init__(self, archive: zipfile.ZipFile, file: str, cell_end: bytes) -> None:
        self._archive, self._file, self._cell_end = archive, file, cell_end
        self._elements = self._filled = 0

    def parse(
        self,
        member: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        characters: Callable[[str], None],
    ) -> None:
        """Call ``start`` and ``end`` for each tag of the part ``member``, and ``characters`` for its text."""
        parser = xml_parser()
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
        self._count(member)
        with self._archive.open(member) as stream:
            while block := stream.read(_BLOCK):
                parser.Parse(block)
            parser.Parse(b"", True)

    def _count(self, member: str) -> None:
        """Refuse a part with too many cells, before it is parsed: counting tags takes a twentieth of the time."""
        with self._archive.open(member) as stream:
            while block := stream.read(_BLOCK):
                self._elements += block.count(b"<") - block.count(b"</")
                self._filled += block.count(self._cell_end)
                if self._elements > 3 * MOST_CELLS or self._filled > MOST_CELLS:
                    raise over_limit(MOST_CELLS, "cells", self._file)
                if len(block) == _BLOCK and b"<" not in block:
                    raise ValueError("a cell is far longer than Excel allows")
