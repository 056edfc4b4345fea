"""The text of a PDF, such as a permit application with listings in an appendix."""

from __future__ import annotations

import io
import logging
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, read_bytes

MAX_BYTES = 300 * MEGABYTE
MAX_PAGES = 5_000
MAX_CHARACTERS = 50 * MEGABYTE


@dataclass(frozen=True)
class PdfText:
    """All pages as one text, with the line on which each page starts and the pages that hold no text."""

    text: str
    page_starts: tuple[int, ...]
    blank_pages: tuple[int, ...]

    def page(self, line: int) -> int:
        """Return the page, from 1, that holds this line of the text."""
        return bisect_right(self.page_starts, line)


def is_pdf(head: bytes) -> bool:
    """Return whether these first bytes of a file hold a PDF's mark."""
    return b"%PDF-" in head[:1024]


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    """Keep pypdf quiet, and turn whatever it raises into an `InputError`."""
    logger = logging.getLogger("pypdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # its notes on repaired files mean nothing to a modeler
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged file raises nearly any type from inside pypdf
        raise InputError(
            f"the PDF cannot be opened ({error})", file=path, cure="Save it again from a PDF viewer, with no password."
        ) from None
    finally:
        logger.setLevel(level)


def laid_out_pages(path: Path, is_wanted: Callable[[str], bool]) -> list[tuple[int, str]]:
    """The number and the text, with its columns kept apart by spaces, of each page whose plain text ``is_wanted``."""
    from pypdf import PdfReader

    data = read_bytes(path, MAX_BYTES)
    with _opening(path):
        wanted = [number for number, text in enumerate(_pages(data, path), 1) if is_wanted(text)]
        pages = PdfReader(io.BytesIO(data)).pages
        return [(number, pages[number - 1].extract_text(extraction_mode="layout")) for number in wanted]


def pdf_text(path: Path) -> PdfText:
    """Extract the text. A scan, which has none, and a damaged or locked file are an `InputError`."""
    data = read_bytes(path, MAX_BYTES)
    with _opening(path):
        pages = _pages(data, path)
    blank = tuple(number for number, page in enumerate(pages, 1) if not page.strip())
    if len(blank) == len(pages):
        raise InputError(
            "the PDF holds no text, so it is probably a scan", file=path, cure="Ask for the model's files."
        )
    starts, line = [], 1
    for page in pages:
        starts.append(line)
        line += page.count("\n") + 1
    return PdfText("\n".join(pages) + "\n", tuple(starts), blank)


def _pages(data: bytes, path: Path) -> list[str]:
    """Return the text of each page of a PDF's bytes; an error if it has too many pages or characters."""
    from pypdf import PdfReader

    reader = PdfReader(io.BytesIO(data))
    cure = "Save the pages with the listings as a PDF of their own."
    if len(reader.pages) > MAX_PAGES:
        raise InputError(f"the PDF has more than {MAX_PAGES:,} pages", file=path, cure=cure)
    pages, size = [], 0
    for page in reader.pages:
        pages.append(page.extract_text().replace("\r\n", "\n").replace("\r", "\n"))
        size += len(pages[-1])
        if size > MAX_CHARACTERS:
            raise InputError(f"the PDF holds more than {MAX_CHARACTERS:,} characters", file=path, cure=cure)
    return pages
