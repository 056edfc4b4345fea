"""Everything that ``assess`` writes."""

from __future__ import annotations

import json
import shutil
from os import PathLike
from pathlib import Path, PurePosixPath

from modelprep.assess.assessment import Assessment
from modelprep.assess.tiers.hourly.estimates import DRAFT_MARK
from modelprep.decks.screen3.files import save_texts
from modelprep.report.contents import assessment_document
from modelprep.report.document import Map
from modelprep.report.form.writer import add_form_sheets
from modelprep.report.formats.gis import write_gis
from modelprep.report.formats.manifest import manifest
from modelprep.report.formats.page import render_page
from modelprep.report.formats.results_json import results_json
from modelprep.report.formats.word import write_word
from modelprep.report.formats.workbook import add_report_sheets
from modelprep.report.index import index_files
from postproc.support.excel import new_workbook
from postproc.support.output import replacing_folder


def write_submittal(assessment: Assessment, folder: str | PathLike[str]) -> None:
    """Write the decks, results and reports of an assessment in place of the last run's output.

    The same assessment gives the same bytes. Files in ``folder`` that no run wrote are left alone.
    """
    facility, document = assessment.facility, assessment_document(assessment)
    with replacing_folder(Path(folder), facility.files) as draft:
        save_texts(_model_files(assessment) | index_files(assessment), draft)
        for name, path in assessment.final.copies.items() if assessment.final else ():
            (draft / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(path, draft / name)
        _save_json(results_json(assessment), draft / "results.json")
        save_texts({"report.html": render_page(document)}, draft)
        write_word(document, draft / "report.docx")
        with new_workbook(draft / "tables.xlsx") as workbook:
            add_report_sheets(workbook, document)
            add_form_sheets(workbook, facility, DRAFT_MARK if assessment.draft else "")
        maps = [block for block in document.blocks if isinstance(block, Map)]
        if maps and facility.crs:
            with_results = [block for block in maps if block.layers] or maps  # AERMOD's come after any others
            write_gis(with_results[-1], facility.crs, document.title, draft / "map")
        _save_json(manifest(assessment, draft), draft / "manifest.json")


def _model_files(assessment: Assessment) -> dict[str, str]:
    """The decks, and what EPA's programs printed for them."""
    listings = {str(PurePosixPath(check.deck).with_suffix(".out")): check.listing for check in assessment.cross_check}
    return {**assessment.files, **listings}


def _save_json(content: object, path: Path) -> None:
    """Write JSON in UTF-8, with the same line ends on every system."""
    path.write_text(_json_text(content) + "\n", encoding="utf-8", newline="\n")


def _json_text(value: object, indent: str = "") -> str:
    """A value as JSON, with a line for each key down to those of a list's records. Indenting deeper would be slow."""
    inner = indent + " "
    if len(indent) > 2 or not value or not isinstance(value, dict | list):
        return json.dumps(value, allow_nan=False)
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _json_text(item, inner) for item in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {_json_text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
