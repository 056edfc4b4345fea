"""Parts per billion as µg/m³, at 25 °C and one atmosphere."""

from __future__ import annotations

MOLAR_VOLUME = 24.45
"""Litres in a mole."""
_AERMOD_FACTORS = {"NO2": 1 / 0.5319, "NOx": 1 / 0.5319, "SO2": 1 / 0.3823, "CO": 1.144, "O3": 1.96}
"""Those of AERMOD 24142, which counts NOx as NO2."""


def ug_m3_per_ppb(symbol: str | None, molecular_weight: float | None = None) -> float | None:
    """The µg/m³ in 1 ppb of a gas: AERMOD's factor for its ``symbol``, else its g/mol ÷ 24.45; None with neither."""
    if symbol in _AERMOD_FACTORS:
        return _AERMOD_FACTORS[symbol]
    return molecular_weight / MOLAR_VOLUME if molecular_weight else None
