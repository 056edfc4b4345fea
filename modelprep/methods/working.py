"""A derived value with its method, so that the report shows the working without computing again."""

from __future__ import annotations

from dataclasses import dataclass

SCREEN3 = "EPA, SCREEN3 model (version 13043)"
AERMOD = "EPA, AERMOD model (version 24142)"
BPIPPRM = "EPA, BPIPPRM program (version 04274)"


@dataclass(frozen=True)
class Derived:
    """One step of working. ``method`` holds the formula with its inputs; ``document`` is where it comes from."""

    name: str
    value: float | str
    unit: str
    method: str
    document: str = ""
    is_default: bool = False
    """Whether the value stands in for one that the user did not give."""
