"""The hourly model's part of what ``assess`` prints."""

from __future__ import annotations

from typing import TYPE_CHECKING

from modelprep.cli._terminal import print_table, say

if TYPE_CHECKING:
    from modelprep.assess.assessment import Assessment


def print_estimates(assessment: Assessment) -> None:
    """Print the estimates and what they leave out, or how near the hourly model came to AERMOD."""
    from modelprep.report.document import Bullets, Table, percent
    from modelprep.report.sections.estimates import estimates

    for block in estimates(assessment):
        if isinstance(block, Table):
            say()
            say("Estimates by the hourly model, which is not an approved model and grants no pass:")
            rows = [
                ["" if cell is None else column.show(cell) for column, cell in zip(block.columns, row, strict=True)]
                for row in block.rows
            ]
            print_table(("Pollutant", "Period", "ug/m3", "Limit", "Of limit", "Estimate"), rows, numeric=(2, 3, 4))
        elif isinstance(block, Bullets):
            for item in block.items:
                say(f"  - {item}")
    checks = assessment.estimates.rows if assessment.estimates else ()
    if shares := [check.of_aermod for check in checks if check.of_aermod is not None]:
        span = " to ".join(dict.fromkeys(percent(share) for share in (min(shares), max(shares))))
        say()
        say(f"Cross-check: at AERMOD's maxima, the hourly model gives {span} of its values.")
