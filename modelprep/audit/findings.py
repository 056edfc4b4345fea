"""What a review finds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from modelprep.audit.corrections import Correction
from postproc.support.wording import figure

Severity = Literal["error", "warning", "note"]
"""An error means that the result cannot be relied on; a warning needs an explanation; a note is for information."""

Effect = Literal["understates", "overstates", "unknown", "none"]
"""What the fault does to the modeled concentration."""

Bound = Literal["exact", "at least", "at most"]

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")
EFFECTS: dict[Effect, str] = {
    "understates": "This tends to understate the result.",
    "unknown": "This may move the result either way.",
    "overstates": "This tends to overstate the result.",
    "none": "",
}


@dataclass(frozen=True)
class Related:
    """The same slip in another place, or something that follows from it."""

    check: str
    message: str
    file: str
    line: int | None


@dataclass(frozen=True)
class Consequence:
    """What putting a finding right does to one result, such as ``SO2 (1-hr)``, with any background included."""

    words: str
    """What is different: ``with the application's 17 m stack``."""
    subject: str
    reported_ug_m3: float
    corrected_ug_m3: float
    limit_ug_m3: float | None
    bound: Bound = "exact"
    """Where the runs only bound the corrected result, which bound it is."""
    changes_verdict: bool = False
    """Whether a limit, a significance level or an additive sum that was met may then not be."""

    @property
    def breaks_limit(self) -> bool:
        """Whether it raises the result to the limit or beyond for certain."""
        is_raised = self.bound != "at most" and self.corrected_ug_m3 > self.reported_ug_m3
        return is_raised and self.limit_ug_m3 is not None and self.corrected_ug_m3 >= self.limit_ug_m3

    @property
    def weight(self) -> float:
        """The corrected result as a share of its limit, or else of the reported one."""
        return self.corrected_ug_m3 / (self.limit_ug_m3 or self.reported_ug_m3 or 1e-30)

    @property
    def sentence(self) -> str:
        """``With the application's 17 m stack, SO2 (1-hr) is 219 µg/m³ and not 163, against 196.``"""
        against = "" if self.limit_ug_m3 is None else f", against {figure(self.limit_ug_m3)}"
        amounts = f"{figure(self.corrected_ug_m3)} µg/m³ and not {figure(self.reported_ug_m3)}{against}"
        verb = "is" if self.bound == "exact" else f"is {self.bound}"
        return f"{self.words[:1].upper()}{self.words[1:]}, {self.subject} {verb} {amounts}."


@dataclass(frozen=True)
class Reproduction:
    """What came of computing a run's results or downwash data again. ``detail`` says how far it went, or why not."""

    run: str
    subject: Literal["results", "downwash data"]
    by: str
    outcome: Literal["agrees", "differs", "not reproduced"]
    detail: str


@dataclass(frozen=True)
class Finding:
    """One slip. A check gives the message and what it knows of the rest; the review adds the check, runs and request.

    ``file`` is relative to the submittal. In a PDF, ``line`` counts through the extracted text.
    """

    message: str
    file: str = ""
    line: int | None = None
    found: str = ""
    expected: str = ""
    cause: str = ""
    """The likely slip, as a phrase: ``feet entered as metres``."""
    effect: Effect = "unknown"
    severity: Severity = "error"
    """Never above its check's own, to which the review lowers it."""
    check: str = ""
    sources: tuple[str, ...] = ()
    runs: tuple[str, ...] = ()
    page: int | None = None
    x: float | None = None
    y: float | None = None
    request: str = ""
    """What to ask of the applicant."""
    related: tuple[Related, ...] = ()
    accepted: str = ""
    """The reviewer's reason for accepting it."""
    kind: str = ""
    """Tells apart the findings of one check that must not be joined into one."""
    topics: tuple[str, ...] = ()
    """What it is about, such as ``height_m OVEN``. A later finding on the same topic of a run is its consequence."""
    explains: tuple[str, ...] = ()
    """Further topics that it accounts for, though a finding on them would not account for it."""
    follows: tuple[str, ...] = ()
    """Topics whose findings would account for it, though it does not account for them."""
    corrections: tuple[Correction, ...] = ()
    """The changes to its runs' decks that would put it right, where they are known."""
    consequence: Consequence | None = None
    """What putting it right does to the result, where that can be computed."""

    @property
    def place(self) -> str:
        """``toluene.inp, line 13``, or the page of a PDF."""
        within = ""
        if self.page:
            within = f"page {self.page}"
        elif self.line:
            within = f"line {self.line}"
        return ", ".join(filter(None, (self.file, within)))


@dataclass(frozen=True)
class Skipped:
    """A check that could not be evaluated."""

    check: str
    reason: str


@dataclass(frozen=True)
class AuditedLimit:
    """A limit against the submittal's results in ambient air, at the application's rates. None means unknown."""

    pollutant: str
    period: str
    tier: Literal["screen", "refined"] | None
    concentration_ug_m3: float | None
    limit_ug_m3: float
    passes: bool | None
    working: str
    basis: str
    bound: Bound = "exact"
    """Results that must be scaled or added by source group only bound the concentration."""

    @property
    def cells(self) -> tuple[str, ...]:
        """A row under `COMPARISON_HEADINGS`."""
        if self.concentration_ug_m3 is None:
            value = "unknown"
        elif self.bound == "exact":
            value = figure(self.concentration_ug_m3)
        else:
            value = f"{self.bound} {figure(self.concentration_ug_m3)}"
        outcome = {True: "passes", False: "exceeds", None: "withheld"}[self.passes]
        return self.pollutant, self.period, self.tier or "none", value, figure(self.limit_ug_m3), outcome


COMPARISON_HEADINGS = ("Pollutant", "Period", "Tier", "µg/m³", "Limit", "Verdict")
