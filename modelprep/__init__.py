"""Prepare, assess and review AERMOD and SCREEN3 modeling.

``load_facility``, ``assess_facility`` and ``write_submittal`` are the main job. ``audit_submittal`` and
``diff_submittals`` review someone else's. ``read_files`` reads and judges model files, with the `postproc` package.
``combine_runs`` multiplies unit-rate runs by a table of rates, and ``estimate_facility`` runs the hourly model.
The names in ``__all__`` are kept by every later release; the modules that hold them are private.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from modelprep._version import __version__
from postproc.support.lazy import on_first_use

if TYPE_CHECKING:
    from modelprep.assess.assessment import Assessment
    from modelprep.assess.cautions import check_facility
    from modelprep.assess.decks import write_decks
    from modelprep.assess.estimating import estimate_facility
    from modelprep.assess.ladder import assess_facility
    from modelprep.audit.diff import Diff, diff_submittals
    from modelprep.audit.review import Review, audit_submittal
    from modelprep.decks.screen3.calls import screen_decks
    from modelprep.facility.gis.property import read_property
    from modelprep.facility.loading.load import load_facility
    from modelprep.facility.model.facility import Facility
    from modelprep.facility.workbook.convert import convert_facility
    from modelprep.read.combining import combine_runs
    from modelprep.read.files import FilesRead, read_files
    from modelprep.report.figures.pictures import draw_files
    from modelprep.report.form.writer import write_form
    from modelprep.report.letter import write_letter
    from modelprep.report.review import write_review
    from modelprep.report.starter import import_deck, start_facility
    from modelprep.report.submittal import write_submittal
    from postproc.support.errors import InputError, ModelError
else:
    __getattr__ = on_first_use(
        __name__,
        {
            ".assess.assessment": ("Assessment",),
            ".assess.cautions": ("check_facility",),
            ".assess.decks": ("write_decks",),
            ".assess.estimating": ("estimate_facility",),
            ".assess.ladder": ("assess_facility",),
            ".audit.diff": ("Diff", "diff_submittals"),
            ".audit.review": ("Review", "audit_submittal"),
            ".decks.screen3.calls": ("screen_decks",),
            ".facility.gis.property": ("read_property",),
            ".facility.loading.load": ("load_facility",),
            ".facility.workbook.convert": ("convert_facility",),
            ".facility.model.facility": ("Facility",),
            ".read.combining": ("combine_runs",),
            ".read.files": ("FilesRead", "read_files"),
            ".report.form.writer": ("write_form",),
            ".report.figures.pictures": ("draw_files",),
            ".report.letter": ("write_letter",),
            ".report.review": ("write_review",),
            ".report.starter": ("import_deck", "start_facility"),
            ".report.submittal": ("write_submittal",),
            "postproc.support.errors": ("InputError", "ModelError"),
        },
    )

__all__ = [
    "Assessment",
    "Diff",
    "Facility",
    "FilesRead",
    "InputError",
    "ModelError",
    "Review",
    "__version__",
    "assess_facility",
    "audit_submittal",
    "check_facility",
    "combine_runs",
    "convert_facility",
    "diff_submittals",
    "draw_files",
    "estimate_facility",
    "import_deck",
    "load_facility",
    "read_files",
    "read_property",
    "screen_decks",
    "start_facility",
    "write_decks",
    "write_form",
    "write_letter",
    "write_review",
    "write_submittal",
]


def __dir__() -> list[str]:
    return __all__
