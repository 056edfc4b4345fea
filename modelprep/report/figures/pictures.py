"""Any model file as a picture: a map, a curve or a wind rose."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

from modelprep._version import __version__
from modelprep.report.document import (
    OUTCOMES,
    VERDICTS,
    Banner,
    Block,
    Bullets,
    Column,
    Document,
    Facts,
    Figure,
    Map,
    Row,
    Section,
    Table,
)
from modelprep.report.figures.file_curves import file_curves
from modelprep.report.figures.maps.of_file import file_map, statistic_name
from modelprep.report.figures.wind_rose import WIND_ROSE, draw_wind_rose
from modelprep.report.formats.page import render_page, render_svg
from postproc.comparing.comparison import Verdict
from postproc.readers.aermet import SurfaceFile
from postproc.readers.base import Maximum, ModelFile
from postproc.readers.fortran import date_text
from postproc.rules import default_rules
from postproc.support.errors import InputError
from postproc.support.output import replacing_file
from postproc.support.wording import some

_UG = "µg/m³"
_STATES = {True: "Complete", False: "Incomplete", None: "Cannot show that it is whole"}
_OUTCOMES = {True: OUTCOMES["pass"], False: OUTCOMES["fail"], None: OUTCOMES["incomplete"]}


def draw_files(
    files: ModelFile | Sequence[ModelFile],
    path: str | PathLike[str],
    *,
    verdict: Verdict | None = None,
    rate_g_s: float | None = None,
    fence_distance_m: float | None = None,
    inputs: Iterable[str | PathLike[str]] = (),
) -> None:
    """Draw files from `postproc.read`: all of them on a page (``.html``), or the first picture (``.svg``, ``.png``).

    A ``verdict`` from `postproc.compare` adds the limits; give the ``rate_g_s`` and ``fence_distance_m`` that it was
    given. Neither the files nor the further ``inputs`` are ever replaced. With nothing to draw, raises `InputError`.
    """
    files = [files] if isinstance(files, ModelFile) else list(files)
    path = Path(path)
    check_format(path)
    document = files_document(files, verdict, rate_g_s, fence_distance_m)
    drawn = [block for block in document.blocks if isinstance(block, Map | Figure)]
    if not drawn:
        raise InputError(
            f"there is nothing to draw in {document.title}",
            cure="A picture needs coordinates, concentrations by distance, or surface weather. "
            "A binary POSTFILE takes its coordinates from --receptors.",
        )
    if path.suffix.lower() == ".html":
        content = render_page(document).encode()
    else:
        content = _image(drawn[0], path.suffix.lower())
    with replacing_file(path, [*(file.file for file in files), *map(Path, inputs)]) as draft:
        draft.write_bytes(content)


def check_format(path: Path) -> None:
    """Refuse a name whose ending is no format that can be drawn."""
    if path.suffix.lower() not in (".html", ".svg", ".png"):
        raise InputError(
            "a picture cannot be written under this name", file=path, cure="End it in .html, .svg or .png."
        )


def files_document(
    files: Sequence[ModelFile], verdict: Verdict | None, rate_g_s: float | None, fence_m: float | None
) -> Document:
    """Return the verdict, if any, and each file with its pictures. Several files get a section each."""
    opening = list(_verdict(verdict)) if verdict else []
    sections = [
        Section(file.file.name, list(_about_file(file, list(_pictures(file, files, verdict, rate_g_s, fence_m)))))
        for file in files
    ]
    if len(sections) == 1:
        opening += sections.pop().blocks
    title = some([file.file.name for file in files], 3)
    return Document("Model files", title, opening, sections, f"modelprep {__version__}")


def _image(picture: Map | Figure, suffix: str) -> bytes:
    """Return the content of an ".svg" or ".png" file that shows a figure, or a map's first one, over its caption."""
    figure = picture.figures[0] if isinstance(picture, Map) else picture
    drawing = figure.drawing.captioned(figure.caption)
    if suffix == ".svg":
        return render_svg(drawing).encode()
    from modelprep.report.figures.raster import png

    return png(drawing)


def _pictures(
    file: ModelFile, files: Sequence[ModelFile], verdict: Verdict | None, rate_g_s: float | None, fence_m: float | None
) -> Iterator[Block]:
    """Yield whichever of a wind rose, curves and a map can be drawn from one of the files.

    ``files`` are all those that went into the ``verdict``, whose limits are marked. ``rate_g_s`` is any rate that the
    values are scaled to, and ``fence_m`` any distance at which ambient air starts.
    """
    comparisons = verdict.comparisons if verdict else ()
    if isinstance(file, SurfaceFile):
        if file.hour_count:
            yield Figure(WIND_ROSE, draw_wind_rose([file]))
    else:
        rules = verdict.rules if verdict else default_rules()
        yield from file_curves(file, files, comparisons, rate_g_s, fence_m, rules)
        yield from file_map(file, comparisons, rate_g_s)


def _verdict(verdict: Verdict) -> Iterator[Block]:
    """Yield the verdict's banner, and the table of its comparisons with the limits."""
    pollutant = verdict.comparisons[0].pollutant if verdict.comparisons else ""
    yield Banner(VERDICTS[verdict.verdict], pollutant, verdict.reasons)
    if verdict.comparisons:
        values = (Column("Concentration", "number", _UG), Column("Limit", "number", _UG))
        yield Table(
            "Highest concentrations against the limits",
            (Column("Period"), *values, Column("Result"), Column("Working")),
            [
                (c.period, c.concentration_ug_m3, c.limit_ug_m3, _OUTCOMES[c.passes], c.working)
                for c in verdict.comparisons
            ],
            note=" ".join(verdict.notes),
        )


def _about_file(file: ModelFile, pictures: Sequence[Block]) -> Iterator[Block]:
    """Yield what a page shows of one file: its kind and state, its notes, its pictures and its highest values."""
    dropped = file.dropped_receptors
    yield Facts(
        (
            ("Kind", file.kind.replace("_", " ")),
            ("Model", " ".join(filter(None, (file.model, file.version)))),
            ("State", _STATES[file.completed]),
            ("Title", file.title),
            ("Receptors dropped", "" if dropped is None else f"{dropped:,}"),
        )
    )
    if file.notes:
        yield Bullets(file.notes)
    yield from pictures
    if file.maxima:
        place = (Column("x", "coordinate", "m"), Column("y", "coordinate", "m"))
        columns = (Column("Value"), Column("Maximum", "number", _UG), *place, Column("Ending"), Column("Note"))
        scope = "at any receptor" if file.site is None else "in ambient air"
        rows = [_maximum_row(maximum) for maximum in file.maxima]
        yield Table(f"The file's highest values {scope}", columns, rows).without_blank_columns()


def _maximum_row(maximum: Maximum) -> Row:
    """Return a maximum's name, value in µg/m³, x, y, last hour and note, with blanks for what the file lacks."""
    return (
        statistic_name(maximum),
        "Unknown" if maximum.concentration_ug_m3 is None else maximum.concentration_ug_m3,
        "" if maximum.x is None else maximum.x,
        "" if maximum.y is None else maximum.y,
        date_text(maximum.date or 0) or "",
        maximum.note,
    )
