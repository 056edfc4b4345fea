"""What a comparison finds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from postproc.support.wording import counted, figure

if TYPE_CHECKING:
    import pandas as pd

Topic = Literal["runs", "sources", "groups", "receptors", "options", "weather", "outputs", "lines", "results", "files"]
Kind = Literal["added", "removed", "changed", "renamed", "moved"]


@dataclass(frozen=True)
class Change:
    """One difference. ``message`` says all of it; the other fields are for scripts, and empty where none applies."""

    topic: Topic
    kind: Kind
    message: str
    subject: str = ""  # a source, a group or a file
    item: str = ""  # what about it changed
    old: float | str | None = None
    new: float | str | None = None
    unit: str = ""
    percent: float | None = None
    run: str = ""
    old_place: str = ""
    new_place: str = ""


@dataclass(frozen=True)
class Gap:
    """Something that was not compared. If it is ``essential``, nobody can say that the two sides are the same."""

    reason: str
    essential: bool = True
    run: str = ""


@dataclass(frozen=True)
class Diff:
    """What changed from ``old`` to ``new``. ``pairs`` names the runs that were compared with each other."""

    old: str
    new: str
    pairs: tuple[tuple[str, str], ...]
    changes: tuple[Change, ...]
    not_compared: tuple[Gap, ...]

    @property
    def verdict(self) -> Literal["same", "different", "incomplete"]:
        """Return "different" if anything changed; else "incomplete" after an essential gap; else "same"."""
        if self.changes:
            return "different"
        return "incomplete" if any(gap.essential for gap in self.not_compared) else "same"

    @property
    def summary(self) -> str:
        """How many differences there are, or that there is none in what could be compared."""
        runs = len(self.pairs)
        if self.changes:
            summary = f"{counted(len(self.changes), 'difference')}."
            if runs > 1:
                changed_runs = {change.run for change in self.changes if change.run}
                summary += f" Runs unchanged: {runs - len(changed_runs)} of {runs}."
            return summary
        if self.verdict == "incomplete":
            return "Incomplete: no difference in what could be compared, but there may be one in what could not."
        summary = "No difference"
        if runs > 1:
            summary += f" in {runs} runs"
        if self.not_compared:
            summary += " in what was compared"
        return f"{summary}."

    def table(self) -> pd.DataFrame:
        """The changes, one to a row."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.changes), columns=[field.name for field in fields(Change)])

    def to_json(self) -> dict[str, Any]:
        """The object that ``modelprep diff --json`` prints."""
        return {
            "old": self.old,
            "new": self.new,
            "verdict": self.verdict,
            "runs": [{"old": old, "new": new} for old, new in self.pairs],
            "changes": [asdict(change) for change in self.changes],
            "not_compared": [asdict(gap) for gap in self.not_compared],
        }


class DeckSetting(NamedTuple):
    """One value that a run states. ``slack`` is how far printing may have rounded it."""

    value: float | str | tuple[float, ...]
    unit: str = ""
    place: str = ""
    slack: float = 0.0


Facts = Mapping[str, DeckSetting]
"""What one side states, by the name of the item, such as "exit velocity"."""

_FEW_VALUES = 4  # two lists of one length are summed up by their largest change, unless they are this short


def agree(old: DeckSetting, new: DeckSetting) -> bool:
    """Return whether two settings are the same, but for letter case, spacing and rounding.

    Numbers need the same unit, and may differ by the sum of the two ``slack`` values, which is what printing may lose.
    """
    if isinstance(old.value, str) or isinstance(new.value, str):
        return str(old.value).casefold().split() == str(new.value).casefold().split()
    old_numbers = old.value if isinstance(old.value, tuple) else (old.value,)
    new_numbers = new.value if isinstance(new.value, tuple) else (new.value,)
    if old.unit.casefold() != new.unit.casefold() or len(old_numbers) != len(new_numbers):
        return False
    return old_numbers == new_numbers or all(
        math.isclose(before, after, rel_tol=1e-12, abs_tol=old.slack + new.slack)
        for before, after in zip(old_numbers, new_numbers, strict=True)
    )


def compare_facts(topic: Topic, old: Facts, new: Facts, subject: str = "") -> Iterator[Change]:
    """Yield a change for each item that differs, or that one side lacks. ``subject`` is whose items they are."""
    for item in {**old, **new}:
        before, after = old.get(item), new.get(item)
        if not (before and after and agree(before, after)):
            yield changed(topic, subject, item, before, after)


def changed(topic: Topic, subject: str, item: str, old: DeckSetting | None, new: DeckSetting | None) -> Change:
    """Return the change of one item, with a message such as "DRYER: release height 20 -> 25 m (+25%)".

    ``old`` is None for an item that was added, and ``new`` for one that was removed.
    """
    latest = new or old
    assert latest is not None
    kind: Kind
    percent = None
    if old and new:
        kind = "changed"
        text, percent = _from_to(item, old, new), _percent_change(old, new)
        if percent is not None:
            text += f" ({'+' if percent > 0 else ''}{figure(percent, 3)}%)"
    else:
        kind = "added" if new else "removed"
        value = shown(latest)
        text = f"{kind}: {value}" if value else kind
    return Change(
        topic,
        kind,
        message=f"{subject}: {item} {text}" if subject else f"{item} {text}",
        subject=subject,
        item=item,
        old=_for_json(old),
        new=_for_json(new),
        unit=latest.unit,
        percent=percent,
        old_place=old.place if old else "",
        new_place=new.place if new else "",
    )


def _from_to(item: str, old: DeckSetting, new: DeckSetting) -> str:
    """Return words such as "20 -> 25 m", with enough digits to show the difference, or a summary for long lists.

    ``item`` names the setting. If it is a downwash array, the summary gives a wind direction in place of a position.
    """
    if isinstance(old.value, tuple) and isinstance(new.value, tuple) and len(old.value) == len(new.value) > _FEW_VALUES:
        return _largest_step(old.value, new.value, new.unit, by_direction=item.startswith("downwash"))
    digits = next((digits for digits in (6, 9, 12) if shown(old, digits) != shown(new, digits)), 15)
    if old.unit == new.unit:
        old = old._replace(unit="")
    return f"{shown(old, digits)} -> {shown(new, digits)}"


def _percent_change(old: DeckSetting, new: DeckSetting) -> float | None:
    """Return by how many percent a number rose; None for text, lists, angles, unlike units, or a start from zero."""
    if not isinstance(old.value, float) or not isinstance(new.value, float):
        return None
    if old.unit != new.unit or new.unit == "°" or not old.value:
        return None
    percent = 100.0 * (new.value - old.value) / abs(old.value)
    return percent if math.isfinite(percent) else None


def shown(fact: DeckSetting, digits: int = 6) -> str:
    """Return a setting as text with its unit. Of more than eight numbers, only the count and the range are given."""
    if isinstance(fact.value, str):
        return fact.value
    values = fact.value if isinstance(fact.value, tuple) else (fact.value,)
    if len(values) > 8:
        return f"{len(values)} values from {figure(min(values))} to {figure(max(values))} {fact.unit}".strip()
    return f"{' '.join(figure(value, digits) for value in values)} {fact.unit}".strip()


def _largest_step(old: tuple[float, ...], new: tuple[float, ...], unit: str, *, by_direction: bool) -> str:
    """Return words for two lists of one length, such as "changed in 3 of 36 directions, most at 40°: 12 -> 15 m".

    ``by_direction`` says that the values are for 10°, 20° and so on. Otherwise they are numbered from 1.
    """
    steps = [abs(after - before) for before, after in zip(old, new, strict=True)]
    index = steps.index(max(steps))
    where = f"{10 * (index + 1)}°" if by_direction else f"value {index + 1}"
    step = f"{old[index]:.10g} -> {new[index]:.10g} {unit}".strip()
    count = sum(1 for size in steps if size)
    return f"changed in {count} of {len(steps)} {'directions' if by_direction else 'values'}, most at {where}: {step}"


def _for_json(fact: DeckSetting | None) -> float | str | None:
    """Return a setting's value as JSON can hold it: a list as text, and None for a number that is not finite."""
    if fact is None:
        return None
    if isinstance(fact.value, tuple):
        return " ".join(f"{value:.10g}" for value in fact.value)
    return fact.value if isinstance(fact.value, str) or math.isfinite(fact.value) else None
