"""From model files to a verdict, without a facility file. `postproc.verdict` judges; this hands over and words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from typing import Any, Literal, NamedTuple

from postproc.comparing.gathering import gather
from postproc.comparing.question import Question
from postproc.comparing.rows import Comparison, limit_row, shortfall_sentence, sum_row
from postproc.limits import criteria_pollutant
from postproc.readers.aermet import SurfaceFile
from postproc.readers.base import ModelFile
from postproc.rules import AgencyList, RuleSet, command_rules, default_rules
from postproc.rules.by_name import named_limits, own_list, provenance
from postproc.support.errors import InputError
from postproc.support.wording import figure
from postproc.verdict.criteria import Criterion, federal_criteria, toxic_criteria, with_name
from postproc.verdict.judging import Judgement, conclude, group_sums, standing
from postproc.verdict.ledger import Fact, as_ledger, replaced, used, withholding

__all__ = ["Comparison", "Verdict", "answer", "compare"]


@dataclass(frozen=True)
class Verdict:
    """The outcome, with the ``reasons`` that keep it from being a pass and ``notes`` on what was assumed."""

    verdict: Literal["pass", "fail", "incomplete"]
    comparisons: tuple[Comparison, ...]
    reasons: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    ledger: tuple[Fact, ...] = ()
    """What became of each file and flag."""
    rules: RuleSet = field(default_factory=default_rules, repr=False)

    def to_json(self) -> dict[str, Any]:
        """The keys that ``modelprep read --json`` prints for a verdict."""
        keys = {name: value for name, value in asdict(self).items() if name != "rules"}
        return keys | {"ledger": [fact.to_json() for fact in self.ledger]}


@dataclass
class _Answer:
    """One pollutant's part of a verdict."""

    name: str
    family: str
    """The name of the substances whose shares of one limit are added, such as isomers; empty if there are none."""
    rows: dict[Judgement, Comparison]
    """The rows that are shown, each by the judgement that it words."""
    gaps: list[str]
    """Reasons that belong to no one limit."""
    reasons: list[str]
    notes: list[str]
    facts: list[Fact]


class _Limits(NamedTuple):
    """What a pollutant's name leads to."""

    name: str
    """The table's name for it, or the symbol of a criteria pollutant."""
    cas: str | None
    family: str
    criteria: list[Criterion]
    notes: list[str]


def compare(
    files: ModelFile | Sequence[ModelFile],
    pollutant: str,
    *,
    rate_g_s: float | None = None,
    hours_per_day: float | None = None,
    hours_per_week: float | None = None,
    background: Mapping[str, float] | None = None,
    group: str | None = None,
    fence_distance_m: float | None = None,
    rules: str | PathLike[str] | RuleSet | None = None,
    limits: AgencyList | None = None,
) -> Verdict:
    """Compare the files' maxima with a pollutant's limits or, for a criteria pollutant, the federal standards.

    Several AERMOD files are taken as outputs of one run, and several SCREEN3 runs as sources whose peaks add up.
    ``rate_g_s`` scales a run at unit rate. ``background`` is in µg/m³ by period. ``group`` picks a source group other
    than ALL. ``fence_distance_m`` drops SCREEN3's distances on the property; for AERMOD, call `ambient_only` first.
    ``rules`` is a rule set's name or file, and ``limits`` an agency's list.
    """
    backgrounds = dict(background or {})
    question = Question(pollutant, rate_g_s, group, fence_distance_m, hours_per_day, hours_per_week, backgrounds)
    question = replace(
        question,
        rules=(rules := command_rules(rules, has_list=limits is not None)),
        agency_list=limits or own_list(rules),
    )
    return answer([files] if isinstance(files, ModelFile) else files, [question])


def answer(files: Sequence[ModelFile], questions: Sequence[Question]) -> Verdict:
    """One verdict on several pollutants: each by itself, and the sum of those that share a limit."""
    answers = [_answer(files, question) for question in questions]
    rows = {judgement: row for pollutant in answers for judgement, row in pollutant.rows.items()}
    sums = group_sums(_families(answers), list(rows))
    conclusion = conclude(list(rows), sums, [gap for pollutant in answers for gap in pollutant.gaps])
    reasons = []
    for pollutant in answers:
        reasons += [with_name(pollutant.name, text) if len(answers) > 1 else text for text in pollutant.reasons]
    for total in sums:
        if total.outcome == "incomplete" and all(part.outcome == "pass" for part in total.parts):
            reasons.append(f"{total.group} may be over its limit, though each part is below it.")
            reasons += [spot.text for part in total.parts for spot in part.modeled.coverage.thin_spots]
            reasons += total.background_doubts
    return Verdict(
        verdict=conclusion.outcome(first="fail"),
        comparisons=(*rows.values(), *(sum_row(total, rows[total.parts[0]]) for total in sums)),
        reasons=tuple(dict.fromkeys(reasons)),
        notes=tuple(dict.fromkeys(note for pollutant in answers for note in pollutant.notes)),
        ledger=as_ledger(fact for pollutant in answers for fact in pollutant.facts),
        rules=questions[0].rules,
    )


def _families(answers: Sequence[_Answer]) -> list[tuple[str, list[str]]]:
    """Return the pollutants that must be added up because they share one limit, as isomers do.

    Each item is like ("Sum of <family>", [the names of its pollutants]). A family with only one member among the
    ``answers`` needs no sum, and is left out.
    """
    families: dict[str, list[str]] = {}
    for pollutant in answers:
        if pollutant.family:
            families.setdefault(f"Sum of {pollutant.family}", []).append(pollutant.name)
    return [(name, members) for name, members in families.items() if len(members) > 1]


def _answer(files: Sequence[ModelFile], question: Question) -> _Answer:
    """Judge each limit of the question's pollutant against the files' concentration for that limit's period.

    The answer has a row for each limit that counts, the reasons against a pass, notes on what was assumed, and a record
    of what became of each file and flag.
    """
    hours_per_day, hours_per_week = _schedule(question.hours_per_day, question.hours_per_week)
    for what, number in {"the rate": question.rate_g_s, "the fence distance": question.fence_distance_m}.items():
        if number is not None and not 0 < number < math.inf:
            raise InputError(f"{what} must be a number above zero, not {number:g}")
    limits = _limits(question, hours_per_day, hours_per_week)
    name, criteria = limits.name, limits.criteria
    _check_background(question.background, criteria)
    has_daily_aac = any(criterion.kind == "aac" and criterion.period == "24-hr" for criterion in criteria)
    rules = question.rules
    day_factor = rules.part_day_factor(hours_per_day) if has_daily_aac else 1.0
    evidence = gather(files, question, part_day=day_factor < 1)
    for ruled in filter(None, (evidence, evidence.chosen_group)):
        ruled.rules = rules
    years = rules.weather.required(
        on_site=any(isinstance(f, SurfaceFile) and f.onsite_station.strip("0 ") for f in files)
    )
    if evidence.weather:
        evidence.weather = replace(evidence.weather, required_years=years)
    elif evidence.tier == "refined" and evidence.years < years:
        evidence.doubts.append(f"The files do not show the {years} years of weather that the rules need.")

    facts = [*question.facts, *evidence.facts, *_of_flags(question, name, has_daily_aac=has_daily_aac)]
    values = {}
    for criterion in criteria:
        value = evidence.find(criterion.period, criterion.statistic(evidence.years))
        if day_factor < 1 and criterion.period == "24-hr" and criterion.kind == "aac":
            value = value.times(day_factor, f"for {hours_per_day:g} hours a day")
        values[criterion] = value
        if criterion.kind != "sil":
            facts += evidence.ground_facts(value, question.ground)
    doubts = (*evidence.doubts, *withholding(facts, name, ()))
    shown = _shown([Judgement(criterion, evidence.modeled(value, doubts)) for criterion, value in values.items()])
    rows = {
        judgement: limit_row(judgement, values[judgement.criterion], limits.cas, evidence.tier) for judgement in shown
    }

    gaps = _lacking_backgrounds(criteria) if criteria else [f"{name} has no limit to compare with.", *doubts]
    shortfalls = [shortfall_sentence(shortfall, evidence) for judgement in shown for shortfall in judgement.shortfalls]
    reasons = [*filter(None, shortfalls), *gaps]
    for judgement, row in rows.items():
        if row.passes is None and judgement.straddles_limit:  # the value itself leaves the limit open
            reasons.append(f"{row.period}: {row.working}")
        elif row.passes and gaps:  # a gap holds for every period, so no single row may read as a pass
            rows[judgement] = replace(row, passes=None)
    return _Answer(name, limits.family, rows, gaps, reasons, [*evidence.notes, *limits.notes], facts)


def _limits(question: Question, hours_per_day: float, hours_per_week: float) -> _Limits:
    """Return the limits in µg/m³ for the question's pollutant, with its name, its CAS number and notes.

    An air toxic gets those of the question's list or rules. A derived 24-hour one depends on ``hours_per_week`` of
    emission. A criteria pollutant gets its federal standards, the significant impact level of each period that has a
    stated background, and whatever the list gives it; ``hours_per_day`` below 24 earns it no credit.
    """
    rules, agency_list = question.rules, question.agency_list
    derivation = named_limits(question.pollutant, rules, agency_list, hours_per_week)
    substance = derivation.substance
    assert substance is not None
    notes = [*derivation.notes, *provenance(derivation, rules, agency_list, hours_per_week)]
    if symbol := criteria_pollutant(question.pollutant):
        federal = federal_criteria(symbol, symbol, question.background, rules=rules)
        federal = [replace(criterion, gaps=derivation.gaps) for criterion in federal]
        standards = [criterion for criterion in federal if criterion.kind == "naaqs"]
        with_background = {standard.period for standard in standards if standard.background is not None}
        levels = [criterion for criterion in federal if criterion.kind == "sil" and criterion.period in with_background]
        listed = toxic_criteria(symbol, derivation, question.background, rules)
        if hours_per_day < 24:
            notes.append("The hours of emission do not lower a result for a federal standard.")
        return _Limits(symbol, substance.cas, "", standards + levels + listed, notes)
    criteria = toxic_criteria(substance.name, derivation, question.background, rules)
    return _Limits(substance.name, substance.cas, substance.family, criteria, notes)


def _lacking_backgrounds(criteria: Sequence[Criterion]) -> list[str]:
    """One sentence that asks for the backgrounds which the federal standards lack; none if they lack none."""
    periods = " and ".join(criterion.period for criterion in criteria if criterion.background is None)
    if not periods:
        return []
    cure = f"give the {periods} --background, or 0 if the run includes it"
    return [f"A federal standard applies to the total in the air: {cure}."]


def _shown(judgements: Sequence[Judgement]) -> list[Judgement]:
    """Return the judgements (one limit against one value) that count towards the verdict, in their periods' order.

    A period may have both a federal standard and a significant impact level, and only one is kept: the standard if it
    is met, else the level if the impact is low enough to be excused by it, and else the standard.
    """
    met = {j.criterion.period for j in judgements if j.criterion.kind == "naaqs" and j.outcome == "pass"}
    kept = standing([j for j in judgements if j.criterion.kind != "sil" or j.criterion.period not in met])
    periods = [judgement.criterion.period for judgement in judgements]
    return sorted(kept, key=lambda judgement: periods.index(judgement.criterion.period))


def _schedule(day: float | None, week: float | None) -> tuple[float, float]:
    """The hours of emission in a day and a week: 24, and seven such days, unless stated. Impossible ones raise."""
    day = 24 if day is None else day
    week = 7 * day if week is None else week
    if not 0 < day <= 24:
        raise InputError(f"hours per day must be above 0 and at most 24, not {day:g}")
    if not 0 < week <= 7 * day:
        raise InputError(f"hours per week must be above 0 and at most seven days of {day:g} hours, not {week:g}")
    return day, week


def _check_background(background: Mapping[str, float], criteria: Sequence[Criterion]) -> None:
    """Raise an `InputError` for a background that is negative, or whose period has no limit."""
    periods = list(dict.fromkeys(criterion.period for criterion in criteria))
    for period, value in background.items():
        if period not in periods:
            raise InputError(f"there is no {period} limit to add a background to", cure=f"Use {', '.join(periods)}.")
        if not 0 <= value < math.inf:
            raise InputError(f"a background must be a number of zero or more, not {value:g}")


def _of_flags(question: Question, name: str, *, has_daily_aac: bool) -> Iterator[Fact]:
    """Yield a record for each flag that was given for the pollutant ``name``, saying whether and how it was used.

    The hours of emission are used only if it has an air toxic's 24-hour limit, which ``has_daily_aac`` says.
    """
    yield used("--pollutant", "The files are compared with its limits.", pollutants=[name])
    if question.agency_list:
        yield used("--limits", f"What is on {question.agency_list.citation} takes its limits from there.")
    if question.rate_g_s:
        yield used("--rate", f"The results are scaled to {figure(question.rate_g_s)} g/s.", pollutants=[name])
    for period, level in question.background.items():
        yield used("--background", f"{level:g} µg/m³ is added to the {period} value.", pollutants=[name])
    schedule = {
        "--hours-per-day": (question.hours_per_day, "The hours a day set any factor on the 24-hour value."),
        "--hours-per-week": (question.hours_per_week, "The hours a week go into a derived 24-hour limit."),
    }
    for flag, (hours, how) in schedule.items():
        if hours is not None and has_daily_aac:
            yield used(flag, how, pollutants=[name])
        elif hours is not None:
            reason = "The hours of emission bear only on an air toxic's 24-hour limit, so no credit is taken for them."
            yield replaced(flag, reason, pollutants=[name])
