"""One slip gives one finding: repeats in other runs, the same slip at other sources, and consequences are joined."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from modelprep.audit.findings import EFFECTS, SEVERITIES, Consequence, Finding, Related
from postproc.support.wording import some

_MOST_APART = 3  # unexplained findings of one check that are listed one by one


def merged(findings: Sequence[Finding]) -> list[Finding]:
    """The findings joined, each with its cause and effect in its message, the weightiest first.

    They must be given in the order of the checks, in which a cause comes before its consequences.
    """
    joined = [finding for alike in _grouped_by_slip(_causes(findings)) for finding in _joined(alike)]
    return sorted(joined, key=_weight)


def _weight(finding: Finding) -> tuple[int, int, bool]:
    """A key that sorts errors first, then those that understate the result, then those whose cause is known."""
    return SEVERITIES.index(finding.severity), list(EFFECTS).index(finding.effect), not finding.cause


def _as_related(finding: Finding) -> tuple[Related, ...]:
    """A finding, and those filed under it, as entries to file under another."""
    return Related(finding.check, finding.message, finding.file, finding.line), *finding.related


def _causes(findings: Sequence[Finding]) -> list[Finding]:
    """The findings that no earlier one explains, each with its consequences as ``related``.

    If a stack's height is not the application's, a later finding on that height in the same run is filed under it.
    """
    causes: list[Finding] = []
    cause_by_topic: dict[tuple[str, str], int] = {}  # by run and topic, the position in ``causes``
    for finding in findings:
        own_topics = [(run, topic) for topic in finding.topics for run in finding.runs or ("",)]
        follows = [(run, topic) for topic in finding.follows for run in finding.runs]
        earlier = (cause_by_topic[key] for key in (*own_topics, *follows) if key in cause_by_topic)
        position = next((position for position in earlier if _may_explain(causes[position], finding)), None)
        if position is None:
            position = len(causes)
            causes.append(finding)
        else:
            cause = causes[position]
            related, corrections = (*cause.related, *_as_related(finding)), (*cause.corrections, *finding.corrections)
            consequence = _weightiest((cause, finding))
            causes[position] = replace(cause, related=related, corrections=corrections, consequence=consequence)
        if finding.severity != "note":
            explains = [(run, topic) for topic in finding.explains for run in finding.runs]
            for key in (*own_topics, *explains):
                cause_by_topic.setdefault(key, position)
    return causes


def _may_explain(cause: Finding, later: Finding) -> bool:
    """Whether the finding ``later`` may be listed as a consequence of ``cause``, in place of standing alone.

    They must come from different checks, the cause must be at least as severe, and the reviewer must have accepted both
    or neither. Otherwise a serious or open finding would be hidden under a lesser one.
    """
    is_lighter = SEVERITIES.index(cause.severity) > SEVERITIES.index(later.severity)
    return cause.check != later.check and not is_lighter and bool(cause.accepted) == bool(later.accepted)


def _grouped_by_slip(findings: Iterable[Finding]) -> Iterable[list[Finding]]:
    """The findings in groups that share their check, kind, severity, likely cause and acceptance."""
    groups = defaultdict(list)
    for finding in findings:
        groups[finding.check, finding.kind, finding.severity, finding.cause, finding.accepted].append(finding)
    return groups.values()


def _joined(alike: list[Finding]) -> list[Finding]:
    """Findings that share a check, a severity and a likely cause, joined into a list of one.

    Errors with no known cause at up to three sources may be separate mistakes, so they give one finding each.
    """
    by_source = defaultdict(list)
    for finding in alike:
        by_source[finding.sources].append(finding)
    if alike[0].severity == "error" and not alike[0].cause and len(by_source) <= _MOST_APART:
        return [_as_one(of_source) for of_source in by_source.values()]
    return [_as_one(alike)]


def _as_one(group: list[Finding]) -> Finding:
    """The first finding of a group, with sentences on where else it holds, its likely cause and its effect."""
    first = group[0]
    sources = tuple(dict.fromkeys(name for finding in group for name in finding.sources))
    runs = tuple(dict.fromkeys(name for finding in group for name in finding.runs))
    effect = first.effect if all(finding.effect == first.effect for finding in group) else "unknown"
    sentences = [first.message]
    if other_sources := [name for name in sources if name not in first.sources]:
        sentences.append(f"The same applies to {some(other_sources)}.")
    elif other_files := [finding.file for finding in group if finding.file != first.file]:
        sentences.append(f"The same is found in {some(other_files, 3)}.")
    if first.cause:
        sentences.append(f"Likely cause: {first.cause}.")
    if effect != "unknown" or first.severity == "error":
        sentences.append(EFFECTS[effect])
    _, *related = dict.fromkeys(entry for finding in group for entry in _as_related(finding))  # less the first itself
    message = " ".join(filter(None, sentences))
    corrections = tuple(correction for finding in group for correction in finding.corrections)
    joined = replace(first, message=message, effect=effect, sources=sources, runs=runs, related=tuple(related))
    return replace(joined, corrections=corrections, consequence=_weightiest(group))


def _weightiest(findings: Iterable[Finding]) -> Consequence | None:
    """The greatest consequence that any of the findings has."""
    return max((one.consequence for one in findings if one.consequence), key=lambda one: one.weight, default=None)
