"""Whether a project causes or contributes to a violation (40 CFR 51 Appendix W, 2005, section 10.2.3.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Contribution:
    """The project's highest share of any violation, at that violation's own receptor and time, in µg/m³.

    It lies from ``low`` to ``high``, which are equal where it is known exactly. At or above ``level`` it is
    significant.
    """

    level: float
    low: float = 0.0
    high: float = math.inf

    @property
    def is_significant(self) -> bool:
        """Whether the project is known to contribute significantly to some violation."""
        return self.low >= self.level

    @property
    def is_insignificant(self) -> bool:
        """Whether the project is known to contribute significantly to none."""
        return self.high < self.level
