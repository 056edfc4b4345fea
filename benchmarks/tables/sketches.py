"""A second invented plant, and its tables from the sketches in the text files beside this one.

In a sketch, "== name; kind; encoding; delimiter" starts a table and "-- name" a sheet. A row's cells are parted by |,
and its {fields} are filled from the plant. A row that starts with * stands for each stack, + each emission, % each
pollutant, # each corner of the fence, and & each emission in groups, with what follows a second & under each group. ~
strikes a row out. The cells < and ^ are merged with the one to the left and above. @ starts a number format, and
^^a^^ is a superscript. In 35~~42 the first figure is struck out.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter

from benchmarks.tables.plant import G_S_PER_LB_HR, Stack, sexagesimal
from benchmarks.tables.saving import Saved, Sheet, Shown, marked, revised

CAS = {"Formaldehyde": "50-00-0", "Methanol": "67-56-1", "Styrene": "100-42-5", "Toluene": "108-88-3"}
_WEIGHTS = {"Formaldehyde": 30.03, "Methanol": 32.04, "Styrene": 104.15, "Toluene": 92.14}
STACKS = [
    Stack(*stack, "vertical", "", "", {name: rate for name, rate in zip(CAS, rates, strict=True) if rate})
    for *stack, rates in (
        ("EP-1", "Gelcoat booth", 740000, 3727000, 45, 3, 85, 50, (0, 0.4, 3.2, 0.6)),
        ("EP-2", "Curing oven", 740030, 3727012, 38, 1.5, 310, 35, (0.05, 0.25, 0.8, 0)),
        ("EP-3", "Lamination line", 739965, 3726970, 52, 4, 95, 62, (0.02, 0, 5.5, 1.1)),
        ("EP-4", "Mixing room", 740055, 3726955, 28, 1.25, 78, 28, (0, 0.12, 0.45, 0.3)),
        ("EP-5", "Thermal oxidizer", 739948, 3727044, 60, 2.5, 450, 44, (0.08, 0.06, 0.15, 0.04)),
    )
]
_FENCE = {"SW": (739900, 3726900), "SE": (740100, 3726900), "NE": (740100, 3727100), "NW": (739900, 3727100)}
_PLAIN_STACKS = """Stacks
Stack ID|UTM Easting (m)|UTM Northing (m)|Release Height (ft)|Temperature (°F)|Exit Velocity (ft/s)|Diameter (ft)
*{id}|{x}|{y}|{h_ft}|{t_f}|{v_fps}|{d_ft}"""
_PLAIN_RATES = "Rates\nEmission Point ID|Pollutant Name|Emission Rate (lb/hr)\n+{id}|{pol}|{r}"

Fields = dict[str, Any]


def _place(stack: Stack) -> Fields:
    lat, lon = stack.degrees()
    fields = {"x": stack.x, "y": stack.y, "x_km": stack.x / 1000, "y_km": stack.y / 1000}
    for key, degrees, side in (("lat", lat, "N"), ("lon", lon, "W")):
        d, m, s = sexagesimal(degrees)
        fields |= {key: degrees, f"{key}_d": d, f"{key}_m": m, f"{key}_s": s, f"{key}_dms": f"{d}° {m}' {s}\" {side}"}
    return fields | {"lon_w": -lon}


def _rate(key: str, lb_hr: float) -> Fields:
    """The ways to show one rate, each under ``key`` and a suffix."""
    factors = {"": 1, "_tpy": 4.38, "_gs": G_S_PER_LB_HR, "_lby": 8760, "10": 10, "_half": 0.5, "_half_tpy": 2.19}
    shown: Fields = {suffix: round(lb_hr * factor, 9) for suffix, factor in factors.items()}
    shown |= {suffix: shown[""] or blank for suffix, blank in (("_dash", "--"), ("_na", "N/A"), ("_blank", ""))}
    shown["_kgh_comma"] = f"{lb_hr * 0.45359237:.5f}".replace(".", ",")
    return {key + suffix: value for suffix, value in shown.items()}


def _stack(number: int, s: Stack) -> Fields:
    fields = {
        "n": number, "id": s.id, "desc": s.name, "elev_ft": 1000, "elev_m": 304.8, "h_ft": s.height_ft,
        "h_m": s.height_m, "t_f": s.deg_f, "t_c": s.deg_c, "t_k": s.kelvin, "t_r": round(s.deg_f + 459.67, 2),
        "v_fps": s.ft_s, "v_fpm": s.ft_s * 60, "v_ms": s.m_s, "d_ft": s.diameter_ft, "d_in": round(s.inches),
        "d_m": s.diameter_m, "d_mm": round(s.diameter_m * 1000), "area": math.pi * s.diameter_ft**2 / 4,
        "acfm": s.acfm, "acfs": s.acfm / 60, "dscfm": s.acfm * 517 / (s.deg_f + 460), "m3s": s.acfm * 0.3048**3 / 60,
    }  # fmt: skip
    for name in CAS:
        fields |= _rate(name[0], s.lb_hr.get(name, 0))
    return fields | _place(s) | _rate("sum", sum(s.lb_hr.values()))


_STACKS = [_stack(number, stack) for number, stack in enumerate(STACKS, 1)]
_PLANT = {f"all_{key}": "|".join(str(stack[key]) for stack in _STACKS) for key in _STACKS[0]}
for _key, _of in (("total", "sum"), *((f"t{name[0]}", name[0]) for name in CAS)):
    _PLANT |= _rate(_key, sum(stack[_of] for stack in _STACKS))


def _pollutant(name: str) -> Fields:
    key, cas = name[0], CAS[name]
    fields = {"pol": name, "cas": cas, "casn": cas.replace("-", ""), "mw": _WEIGHTS[name], "ptotal": _PLANT[f"t{key}"]}
    in_two_units = "|".join(f"{stack[key]}|{stack[key + '_tpy']}" for stack in _STACKS)
    return fields | {"across": _PLANT[f"all_{key}_dash"], "across2": in_two_units}


def _emissions(stack: Fields) -> Iterator[Fields]:
    first = {"id1": stack["id"], "desc1": stack["desc"]}
    for name in CAS:
        if lb_hr := stack[name[0]]:
            working = {"ef": round(lb_hr * 5, 4), "share": round(100 * lb_hr / _PLANT[f"t{name[0]}"], 1)}
            yield stack | _pollutant(name) | _rate("r", lb_hr) | working | first
            first = dict.fromkeys(first, "")


def _filled(line: str) -> Iterator[str]:
    """Yield the rows that one line of a sketch stands for."""
    sign, row = line[:1], line[1:]
    if sign == "*":
        yield from map(row.format_map, _STACKS)
    elif sign in ("+", "&"):
        row, _, under = row.partition("&")
        for stack in _STACKS:
            yield from map(row.format_map, _emissions(stack))
            yield from filter(None, [under.format_map(stack)])
    elif sign == "%":
        yield from (row.format_map(_pollutant(name)) for name in CAS)
    elif sign == "#":
        for number, (corner, (x, y)) in enumerate(_FENCE.items(), 1):
            yield row.format(n=number, corner=corner, **_place(replace(STACKS[0], x=x, y=y)))
    else:
        yield line.format_map(_PLANT)


def _cell(text: str) -> object:
    text, _, number_format = text.partition("@")
    if "~~" in text:
        return revised(*text.split("~~"))
    if "^^" in text:
        return marked(*text.split("^^"))
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        number = float(text) if "." in text else int(text)
        return Shown(number, number_format) if number_format else number
    return None if text in ("", "<", "^") else text.replace("\\n", "\n")


def _sheet(sketch: str) -> Sheet:
    name, *sketched = sketch.splitlines()
    lines = [row for line in sketched for row in _filled(line)]
    rows = [line.removeprefix("~").split("|") for line in lines]
    first_cells: dict[tuple[int, int], str] = {}
    merged = {}
    for row, cells in enumerate(rows, 1):
        for column, text in enumerate(cells, 1):
            first_cells[row, column] = own = f"{get_column_letter(column)}{row}"
            if text in ("<", "^"):
                first_cells[row, column] = first_cells[(row, column - 1) if text == "<" else (row - 1, column)]
                merged[first_cells[row, column]] = own
    ranges = " ".join(f"{first}:{last}" for first, last in merged.items())
    struck = [number for number, line in enumerate(lines, 1) if line.startswith("~")]
    return Sheet(name, [[_cell(text) for text in cells] for cells in rows], ranges, struck)


def sketched_tables(file: str, *, whole: bool = False) -> Iterator[tuple[str, Saved, bool]]:
    """Yield each table's name, its sheets, and whether it is the fence.

    Plain sheets give the rest of the plant, unless the sketches are ``whole``. A sheet with no rows repeats the
    last of its name that was marked as usual, like "-- Stacks (usual)".
    """
    usual: dict[str, str] = {}
    for table in f"\n{Path(__file__).with_name(file).read_text(encoding='utf-8')}".split("\n== ")[1:]:
        title, *sheets = table.split("\n-- ")
        name, *saved_as = title.split("; ")
        usual |= {sheet.partition(" (usual)")[0]: sheet for sheet in sheets if " (usual)\n" in sheet}
        sheets = [usual.get(sheet.strip(), sheet).replace(" (usual)\n", "\n") for sheet in sheets]
        if not (is_fence := "\n#" in table) and not whole:
            sheets += [] if re.search(r"\{(all_)?h_", table) else [_PLAIN_STACKS]
            sheets += [] if re.search(r"\{(all_)?(r|F|across)", table) else [_PLAIN_RATES]
        yield re.sub(r"\W+", "_", name), Saved([_sheet(sheet) for sheet in sheets], *saved_as), is_fence
