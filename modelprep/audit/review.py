"""Review a submittal: open it, run every check, reach the verdict, and join the findings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from modelprep.audit.application.rules import under_rules
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.merging import merged
from modelprep.audit.checking.running import run_check
from modelprep.audit.checking.thresholds import THRESHOLDS
from modelprep.audit.checking.withholding import withholds
from modelprep.audit.checks import CHECKS
from modelprep.audit.checks.reproductions import reproductions
from modelprep.audit.decision import Decision, decide
from modelprep.audit.findings import SEVERITIES, AuditedLimit, Finding, Reproduction, Severity, Skipped
from modelprep.audit.reproduce.weighing import settled, weighed
from modelprep.audit.settings import Settings, load_settings
from modelprep.audit.submittal.agency import read_agency_weather
from modelprep.audit.submittal.opening import open_submittal
from modelprep.audit.submittal.packaged import set_superseded_aside
from modelprep.audit.submittal.runs import Run, Submittal
from modelprep.audit.verdict.judging import SubmittalVerdict, Withheld, judge_submittal
from modelprep.facility.model.facility import Facility
from modelprep.run.programs.running import find_program
from postproc.ambient.property import Property
from postproc.readers.base import Progress
from postproc.readers.frames import plain
from postproc.support.wording import counted, some

if TYPE_CHECKING:
    import pandas as pd

_INTERNAL = ("kind", "topics", "explains", "follows")  # fields of a finding that only join it to others
_VERDICT_CHECK = "results.limits"  # it words the verdict, which rests on the checks before it


@dataclass(frozen=True, eq=False)
class Review:
    """Each check has findings (open, ``accepted`` or related to those), has ``passed``, or is ``not_evaluated``.

    A check with findings that could not be evaluated for every run is in ``partly_evaluated`` too.
    """

    path: Path
    findings: tuple[Finding, ...]
    accepted: tuple[Finding, ...]
    passed: tuple[str, ...]
    not_evaluated: tuple[Skipped, ...]
    partly_evaluated: tuple[Skipped, ...]
    comparisons: tuple[AuditedLimit, ...]
    thresholds: Mapping[str, float]
    """Those that the reviewer changed."""
    context: Context = field(repr=False)
    reproductions: tuple[Reproduction, ...] = ()
    """For each run, what was computed again and what was not."""
    _withheld: tuple[Withheld, ...] = field(default=(), repr=False)

    def count(self, severity: Severity) -> int:
        """How many open findings have a severity."""
        return sum(finding.severity == severity for finding in self.findings)

    @property
    def withheld(self) -> tuple[str, ...]:
        """The application's limits that are shown neither to be met nor to be exceeded, as ``toluene (annual)``.

        Those of a pollutant for which the reviewer has accepted this are left out.
        """
        waived = {name for finding in self.accepted if finding.check == _VERDICT_CHECK for name in finding.sources}
        return tuple(f"{name} ({limit})" for name, limit in self._withheld if name not in waived)

    @property
    def decision(self) -> Decision:
        """Whether to accept, ask or reject, with the reasons and what was and was not reproduced."""
        return decide(self.findings, self.comparisons, self.withheld, self.reproductions)

    @property
    def summary(self) -> str:
        """The counts, and any verdict that is withheld."""
        counts = [counted(self.count(severity), severity) for severity in SEVERITIES]
        if self.accepted:
            counts.append(f"{len(self.accepted)} accepted")
        checks = f"{counted(len(self.passed), 'check')} passed, {len(self.not_evaluated)} not evaluated"
        verdict = f" The verdict is withheld for {some(self.withheld, 5)}." if self.withheld else ""
        return f"{counted(len(self.context.submittal.runs), 'run')}: {', '.join(counts)}. {checks}.{verdict}"

    @property
    def comments(self) -> list[str]:
        """The errors and warnings as the numbered comments of a letter."""
        raised = (finding for finding in self.findings if finding.severity != "note")
        comments = []
        for number, finding in enumerate(raised, 1):
            place = f"({finding.place}) " if finding.place else ""
            comments.append(f"{number}. {place}{finding.message} {finding.request}")
        return comments

    def table(self) -> pd.DataFrame:
        """The open and then the accepted findings, one to a row."""
        import pandas as pd

        columns = [
            name
            for name in Finding.__dataclass_fields__
            if name not in (*_INTERNAL, "related", "corrections", "consequence")
        ]
        return pd.DataFrame([vars(finding) for finding in (*self.findings, *self.accepted)], columns=columns)

    def to_json(self) -> dict[str, Any]:
        """The object that ``modelprep audit --json`` prints."""
        return {
            "format": 1,
            "decision": plain(self.decision),
            "reproductions": plain(self.reproductions),
            "findings": [_finding_json(finding) for finding in self.findings],
            "accepted": [_finding_json(finding) for finding in self.accepted],
            "passed": list(self.passed),
            "not_evaluated": [asdict(entry) for entry in self.not_evaluated],
            "partly_evaluated": [asdict(entry) for entry in self.partly_evaluated],
            "comparisons": plain(self.comparisons),
            "runs": [run.name for run in self.context.submittal.runs],
            "thresholds": dict(self.thresholds),
            "withheld": list(self.withheld),
        }


def audit_submittal(
    path: str | PathLike[str],
    *,
    facility: Facility | str | PathLike[str] | None = None,
    boundary: Property | str | PathLike[str] | None = None,
    crs: str | None = None,
    settings: Settings | str | PathLike[str] | None = None,
    progress: Progress | None = None,
    weather: str | PathLike[str] | None = None,
    rules: str | PathLike[str] | None = None,
    limits: str | PathLike[str] | None = None,
    aermod: str | PathLike[str] | None = None,
    bpipprm: str | PathLike[str] | None = None,
) -> Review:
    """Review a folder, a zip, a deck, a listing or a PDF.

    ``facility`` is the application, as a facility file or the form's workbook. ``boundary`` is the property, in place
    of the application's; ``crs`` is the model's coordinate system, which a boundary in degrees may need.
    ``weather`` is the agency's own copy of the surface file, which the submittal's is compared with.
    ``rules`` and ``limits`` are a rule set and an agency's list, by name or path, in place of the application's.
    ``aermod`` and ``bpipprm`` are EPA's programs, with which the results and the downwash data are made again.
    """
    if not isinstance(settings, Settings):
        settings = load_settings(settings) if settings else Settings()
    settings.validate(CHECKS)
    facility, rule_set, agency_list = under_rules(facility, rules, limits)
    agency_weather = read_agency_weather(weather) if weather else ()
    aermod_path = find_program("AERMOD", aermod) if aermod else None
    bpipprm_path = find_program("BPIPPRM", bpipprm) if bpipprm else None
    with open_submittal(path, progress) as submittal, np.errstate(all="ignore"):
        set_superseded_aside(submittal)
        if submittal.screen3:
            submittal.drafts = [run for run in submittal.aermod if run.is_draft]
            submittal.aermod = [run for run in submittal.aermod if not run.is_draft]
        site = _site(submittal, facility, boundary, crs)
        if facility and site and boundary is not None:
            outline = {"boundary": site.boundary, "public_access": site.public_access}
            facility = replace(facility, site=facility.site.model_copy(update=outline))
        defaults = {name: threshold.default for name, threshold in THRESHOLDS.items()}
        defaults["weather_years"] = rule_set.weather.usual_years
        context = Context(submittal, facility, site, defaults | dict(settings.thresholds))
        context.agency_weather = agency_weather
        context.rules, context.agency_list = rule_set, agency_list
        context.aermod, context.bpipprm = aermod_path, bpipprm_path
        context.progress = progress or context.progress
        return _review(context, settings)


def _site(
    submittal: Submittal, facility: Facility | None, boundary: Property | str | PathLike[str] | None, crs: str | None
) -> Property | None:
    """The property in the model's coordinates: the given ``boundary``, or else the application's, or else None.

    A boundary file is placed in the coordinate system ``crs``, or else the application's. The middle of the modeled
    sources helps to place one in degrees. If it has no public-access areas, it takes the application's.
    """
    if boundary is None:
        return facility.ground if facility else None
    if isinstance(boundary, Property):
        return boundary
    from modelprep.facility.gis.property import read_property

    positions = [(source.x, source.y) for run in submittal.aermod for source in run.deck.sources.values()]
    middle_of_sources = tuple(np.median(positions, axis=0).tolist()) if positions else None
    if not crs and facility and facility.crs:
        crs = facility.crs.to_string()
    site = read_property(boundary, (), crs or None, middle_of_sources)
    if facility and not site.public_access:
        return replace(site, public_access=facility.site.public_access)
    return site


def _review(context: Context, settings: Settings) -> Review:
    """Run the checks in their order. The verdict is reached just before the check that words it."""
    findings: list[Finding] = []
    passed, not_evaluated, partly_evaluated = [], [], []
    faults: dict[Run, tuple[str, ...]] = dict.fromkeys(context.submittal.runs, ())
    context.faults = faults
    verdict = SubmittalVerdict()
    for check in CHECKS.values():
        if check.id == _VERDICT_CHECK:
            regraded = settled(context, findings)
            _update_faults(faults, findings, regraded)
            findings = regraded
            verdict = judge_submittal(context, faults)
            outcome = run_check(replace(check, test=partial(check.test, verdict=verdict)), context, settings)
        else:
            outcome = run_check(check, context, settings)
        findings += outcome.findings
        for run in set(outcome.doubted_runs):
            faults[run] += (check.id,)
        if outcome.findings:
            if outcome.why_not_evaluated:
                partly_evaluated.append(Skipped(check.id, outcome.why_not_evaluated))
        elif reason := outcome.why_not_evaluated or outcome.why_not_applicable:
            not_evaluated.append(Skipped(check.id, reason))
        else:
            passed.append(check.id)
    findings = weighed(context, merged(findings))
    return Review(
        path=context.submittal.path,
        findings=tuple(finding for finding in findings if not finding.accepted),
        accepted=tuple(finding for finding in findings if finding.accepted),
        passed=tuple(passed),
        not_evaluated=tuple(not_evaluated),
        partly_evaluated=tuple(partly_evaluated),
        comparisons=verdict.comparisons,
        thresholds=settings.thresholds,
        context=context,
        reproductions=tuple(reproductions(context)),
        _withheld=verdict.withheld,
    )


def _update_faults(faults: dict[Run, tuple[str, ...]], before: list[Finding], after: list[Finding]) -> None:
    """Bring each run's ``faults`` up to date for the checks whose findings have been regraded."""
    regraded = {new.check for old, new in zip(before, after, strict=True) if old is not new}
    for run, check_ids in faults.items():
        open_ids = (one.check for one in after if one.check in regraded and run.name in one.runs and withholds(one))
        faults[run] = (*(id for id in check_ids if id not in regraded), *dict.fromkeys(open_ids))


def _finding_json(finding: Finding) -> dict[str, Any]:
    """A finding as a JSON object, with the keys that a reader looks for first at the top."""
    fields: dict[str, Any] = plain(replace(finding, corrections=()))
    fields["corrections"] = list(dict.fromkeys(correction.words for correction in finding.corrections))
    first = {name: fields[name] for name in ("check", "severity", "message", "file", "line")}
    return first | {name: value for name, value in fields.items() if name not in _INTERNAL}
