"""Which open findings keep a run from passing a limit.

Every error does. So does every warning that may understate the result, or move it either way, unless its check is
listed here. A new check's warnings therefore withhold until someone shows that they need not.
"""

from __future__ import annotations

from modelprep.audit.findings import Finding

_PLAUSIBILITY = (
    "sources.flare",
    "sources.stack",
    "sources.cold",
    "sources.area",
    "sources.volume",
    "sources.rate",
    "sources.property",
    "sources.gep",
)
"""A value that is unusual, but is the application's, is right. One that is not has a finding of its own."""

_FOR_THE_AGENCY = ("weather.years", "weather.calms", "weather.base_elevation", "run.version", "receptors.distance")
"""What an agency asks for as a matter of practice. The result is the right one for the weather and model used."""

_IN_THE_COMPARISON = (
    "results.periods",
    "results.background",
    "results.precision",
    "results.limits",
    "screen3.meteorology",
    "screen3.options",
    "screen3.direction",
    "screen3.fence",
    "screen3.peak",
    "screen3.cavity",
)
"""The comparison with each limit allows for these itself, or the check has shown that they change under 2%."""


def withholds(finding: Finding) -> bool:
    """Whether a finding could change the verdict, and the reviewer has not accepted it."""
    if finding.accepted or finding.severity == "note":
        return False
    if finding.severity == "error":
        return True
    is_exempt = finding.check in (*_PLAUSIBILITY, *_FOR_THE_AGENCY, *_IN_THE_COMPARISON)
    return finding.effect in ("understates", "unknown") and not is_exempt
