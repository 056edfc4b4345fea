"""Receptors, as arrays in metres."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_RECEPTORS = 200_000
DECIMALS = 2
"""Positions and heights are kept to the centimetre, as AERMAP writes them."""

_MOST_PLACES = 20


@dataclass(frozen=True, eq=False)
class Receptors:
    """Points at which AERMOD gives concentrations. Elevations are NaN until they are known."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    elevation: NDArray[np.float64]
    hill: NDArray[np.float64]
    """AERMAP's hill height scale."""
    height: NDArray[np.float64]
    """Above the ground."""
    spacing: NDArray[np.float64]
    """Of the fence line or grid that each belongs to; 0 for one that stands alone."""
    kind: NDArray[np.object_]
    """``fence``, ``public``, ``grid``, ``refined``, ``check``, ``given`` or ``sensitive``."""
    name: NDArray[np.object_]
    """Empty unless the receptor is a named one."""

    @classmethod
    def at(
        cls,
        points: ArrayLike,
        kind: str,
        spacing: float = 0.0,
        *,
        elevation: ArrayLike = np.nan,
        hill: ArrayLike = np.nan,
        height: ArrayLike = 0.0,
        name: ArrayLike = "",
    ) -> Receptors:
        """Receptors at rows of easting and northing. The other values are one for all, or one for each."""
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T

        def column(values: ArrayLike) -> NDArray[np.float64]:
            """One number for each receptor, rounded to the centimetre. A single value is repeated for all."""
            return np.round(np.full(len(x), values, dtype=float), DECIMALS)

        return cls(
            x=column(x),
            y=column(y),
            elevation=column(elevation),
            hill=column(hill),
            height=column(height),
            spacing=column(spacing),
            kind=np.full(len(x), kind, object),
            name=np.full(len(x), name, object),
        )

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, which: slice | NDArray[np.bool_] | NDArray[np.intp] | list[int]) -> Receptors:
        return Receptors(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: Receptors) -> Receptors:
        """These receptors followed by the ``other`` ones. Duplicates are kept."""
        return Receptors(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    @property
    def named(self) -> dict[int, str]:
        """The names of the sensitive receptors, by index."""
        return {index: name for index, name in enumerate(self.name) if name}

    @property
    def are_the_users(self) -> NDArray[np.bool_]:
        """Whether each receptor is one that the user gave or named."""
        return np.asarray((self.kind == "given") | (self.kind == "sensitive"), bool)

    @property
    def is_named_place(self) -> NDArray[np.bool_]:
        """Whether each receptor's name marks a real place, such as a school.

        If over 20 receptors have names, and most do, the names are taken for mere labels and none counts.
        """
        has_name = np.asarray(self.name != "", bool)
        are_labels = has_name.sum() > max(_MOST_PLACES, len(self) / 2)
        return np.zeros(len(self), bool) if are_labels else has_name

    @property
    def places(self) -> list[tuple[float, float, float]]:
        """Each receptor's easting, northing and height above the ground."""
        return list(zip(self.x.tolist(), self.y.tolist(), self.height.tolist(), strict=True))

    def distinct(self, known: Receptors | None = None) -> Receptors:
        """These receptors, less the unnamed ones that stand where an earlier one or a ``known`` one does."""
        seen = set(known.places if known else ())
        kept = []
        for index, place in enumerate(self.places):
            if place not in seen or self.name[index]:
                kept.append(index)
            seen.add(place)
        return self[kept]

    def not_among(self, known: Receptors) -> Receptors:
        """These receptors, less all that stand where a ``known`` one does, whether they have a name or not."""
        seen = set(known.places)
        return self[[index for index, place in enumerate(self.places) if place not in seen]]

    def on_level(self, level: float) -> Receptors:
        """These receptors on flat ground: each unknown elevation becomes ``level``, in m.

        Each unknown hill height becomes the receptor's own elevation, which means no hill.
        """
        elevation = np.where(np.isnan(self.elevation), round(level, DECIMALS), self.elevation)
        return replace(self, elevation=elevation, hill=np.where(np.isnan(self.hill), elevation, self.hill))
