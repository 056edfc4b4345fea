"""The invented plant that every table describes: five stacks and four pollutants."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pyproj import Transformer

CAS = {"Toluene": "108-88-3", "Xylenes": "1330-20-7", "Formaldehyde": "50-00-0", "Methanol": "67-56-1"}
POLLUTANTS = list(CAS)
G_S_PER_LB_HR = 453.59237 / 3600
TPY_PER_LB_HR = 2.0  # 4,000 hours a year


@dataclass(frozen=True)
class Stack:
    """A stack in English units, with its metric figures rounded as a table would show them."""

    id: str
    name: str
    x: int
    y: int
    height_ft: float
    diameter_ft: float
    deg_f: float
    ft_s: float
    outlet: str
    scc: str
    control: str
    lb_hr: dict[str, float]

    def said(self, vertical: object, capped: object, horizontal: object) -> object:
        """The one of three words that fits this outlet."""
        return {"vertical": vertical, "capped": capped, "horizontal": horizontal}[self.outlet]

    def rates(self, factor: float = 1.0, blank: object = None) -> list[object]:
        """The rate of each pollutant in lb/hr times a factor, and ``blank`` for one that is not emitted."""
        return [times(self.lb_hr[name], factor) if name in self.lb_hr else blank for name in POLLUTANTS]

    def degrees(self, crs: str = "EPSG:4269") -> tuple[float, float]:
        """Latitude and longitude."""
        longitude, latitude = self.projected(crs, 6)
        return latitude, longitude

    def projected(self, crs: str, places: int = 1) -> tuple[float, float]:
        x, y = Transformer.from_crs("EPSG:26916", crs, always_xy=True).transform(self.x, self.y)
        return round(x, places), round(y, places)

    @property
    def english(self) -> list[float]:
        """Height and diameter in ft, temperature in °F and velocity in ft/s."""
        return [self.height_ft, self.diameter_ft, self.deg_f, self.ft_s]

    @property
    def metric(self) -> list[float]:
        """Height and diameter in m, temperature in K and velocity in m/s."""
        return [self.height_m, self.diameter_m, self.kelvin, self.m_s]

    @property
    def height_m(self) -> float:
        return round(self.height_ft * 0.3048, 2)

    @property
    def diameter_m(self) -> float:
        return round(self.diameter_ft * 0.3048, 4)

    @property
    def inches(self) -> float:
        return self.diameter_ft * 12

    @property
    def deg_c(self) -> float:
        return round((self.deg_f - 32) / 1.8, 1)

    @property
    def kelvin(self) -> float:
        return round((self.deg_f + 459.67) / 1.8, 2)

    @property
    def m_s(self) -> float:
        return round(self.ft_s * 0.3048, 3)

    @property
    def acfm(self) -> int:
        return round(self.ft_s * 60 * math.pi * self.diameter_ft**2 / 4)


def times(value: float, factor: float) -> float:
    """A product to five figures."""
    return float(f"{value * factor:.5g}")


def sexagesimal(degrees: float) -> tuple[int, int, float]:
    """Degrees, minutes and seconds, without the sign."""
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return int(minutes // 60), int(minutes % 60), round(seconds, 2)


STACKS = [
    Stack("EP-1", "Boiler", 739960, 3727040, 60, 2.5, 350, 35, "vertical", "10200602", "None",
          {"Toluene": 0.0005, "Formaldehyde": 0.012}),
    Stack("EP-2", "Paint booth", 740020, 3727030, 35, 3, 75, 45, "capped", "40202501", "Dry filter",
          {"Toluene": 1.8, "Xylenes": 2.4, "Methanol": 0.6}),
    Stack("EP-3", "Curing oven", 740045, 3726985, 42, 1.5, 280, 28, "vertical", "40201001", "None",
          {"Toluene": 0.45, "Xylenes": 0.75, "Formaldehyde": 0.03}),
    Stack("EP-4", "Mix room vent", 739975, 3726950, 18, 1, 72, 22, "horizontal", "40202503", "None",
          {"Toluene": 0.22, "Methanol": 0.15}),
    Stack("EP-5", "Coating line", 740060, 3727060, 50, 4, 420, 52, "vertical", "40202599", "RTO",
          {"Toluene": 0.09, "Xylenes": 0.12, "Formaldehyde": 0.008, "Methanol": 0.035}),
]  # fmt: skip
EMISSIONS = [(stack, name, lb_hr) for stack in STACKS for name, lb_hr in stack.lb_hr.items()]
TOTALS = [round(sum(stack.lb_hr.get(name, 0) for stack in STACKS), 4) for name in POLLUTANTS]
