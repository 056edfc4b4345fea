"""Small decks that between them use all that the hourly model does, with invented weather.

``python -m tests.support.hourly_decks AERMOD`` writes what EPA's program prints for them to ``fixtures/hourly``.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import postproc
from benchmarks.hourly.decks import building_lines
from modelprep.hourly.schedules import SCHEDULES, value_count
from tests.support.invented_weather import weather

RECORDED = Path(__file__).resolve().parents[2] / "fixtures" / "hourly" / "aermod.json"
DAYS = 10

HOT = ["LOCATION HOT POINT 0 0 100", "SRCPARAM HOT 40 30 450 14 1.6"]
VENT = ["LOCATION VENT POINT 20 -10 102", "SRCPARAM VENT 2 9 0 2 0.8"]
DOOR = ["LOCATION DOOR VOLUME -15 5 99", "SRCPARAM DOOR 1 3 4 2"]
OTHER_STACKS = [
    *("LOCATION CAP POINTCAP 5 5 100", "SRCPARAM CAP 3 14 400 9 0.6"),
    *("LOCATION SIDE POINTHOR -5 8 100", "SRCPARAM SIDE 3 8 -20 12 0.5"),
    *("LOCATION FLARE POINT 0 -20 100", "SRCPARAM FLARE 50 45 1273 20 3.1"),
]
AREAS = [
    *("LOCATION PAD AREA -30 -20 100", "SRCPARAM PAD 0.001 1 90 40 25 1"),
    *("LOCATION POND AREACIRC 0 0 100", "SRCPARAM POND 0.001 0 35"),
    *("LOCATION YARD AREAPOLY 0 0 100", "SRCPARAM YARD 0.001 2 5", "AREAVERT YARD 0 0 80 10 30 30 70 90 -10 60"),
    *("LOCATION ROAD LINE -200 -90 300 40 100", "SRCPARAM ROAD 0.001 2 8 1.5"),
]
WAKES = [
    line.strip()
    for name, east in (("HOT", 10), ("VENT", -10), ("CAP", 45), ("SIDE", 0))
    for line in building_lines(name, east, 5, 16, 30, 50, 0.4)
]
RECEPTORS = [
    *("DISCCART 25 12 100 100", "DISCCART -60 45 97 97", "DISCCART 90 -110 104 130", "DISCCART -250 -170 88 140"),
    *("DISCCART 420 380 135 190", "DISCCART -150 900 170 190", "DISCCART 2500 -1400 240 300"),
]
LEVEL = [" ".join(line.split()[:3]) for line in RECEPTORS]
POLAR = [
    "GRIDPOLR P STA",
    "GRIDPOLR P ORIG HOT",
    "GRIDPOLR P DIST 150 800",
    "GRIDPOLR P GDIR 3 30 120",
    "GRIDPOLR P END",
]


def _schedule(start, kind):
    """The lines of a schedule whose neighbouring values all differ."""
    values = [str(1 + number * 7 % 13) for number in range(value_count(kind))]
    return [f"{start} {kind} " + " ".join(values[first : first + 48]) for first in range(0, len(values), 48)]


def _scheduled_doors():
    """A volume for each kind of emission factor."""
    return [
        line
        for kind in SCHEDULES
        if kind != "ANNUAL"
        for line in (*(line.replace("DOOR", kind) for line in DOOR), *_schedule(f"EMISFACT {kind}", kind))
    ]


ALL = HOT + VENT + DOOR
CASES = {
    "terrain": {"sources": ALL + OTHER_STACKS, "periods": "1 3 8 24 PERIOD", "ranks": "FIRST-SECOND"},
    "flat": {"options": "FLAT NOSTD", "receptors": LEVEL + POLAR},
    "default overrides": {"options": "DFAULT FLAT NOSTD", "control": ["HALFLIFE 300"]},
    "one flat source": {"options": "FLAT ELEV", "sources": [*HOT, "LOCATION VENT POINT 20 -10 FLAT", VENT[1]]},
    "flagpoles": {"control": ["FLAGPOLE 1.5"], "receptors": [*RECEPTORS, "DISCCART 70 70 100 100 25"]},
    "unused flagpole": {"receptors": [RECEPTORS[0] + " 25", RECEPTORS[2]]},
    "areas": {"sources": AREAS},
    "wakes": {"sources": HOT + VENT + OTHER_STACKS[:4] + WAKES},
    "city": {"control": ["URBANOPT 9000000"], "sources": [*ALL, "URBANSRC HOT DOOR"], "weather": "tower"},
    "two cities": {
        "options": "NOURBTRAN",
        "control": ["URBANOPT A 9000000 BIG 1.4", "URBANOPT B 60000"],
        "sources": [*ALL, "URBANSRC A VENT", "URBANSRC B HOT"],
        "weather": "tower",
    },
    "urban SO2": {
        "options": "DFAULT",
        "pollutant": "SO2 H1H",
        "control": ["URBANOPT 500000"],
        "sources": [*ALL, "URBANSRC HOT VENT"],
    },
    "half-life": {"control": ["HALFLIFE 300"], "sources": ALL + AREAS[:2]},
    "tower": {"weather": "tower"},
    "tower without turbulence": {"weather": "tower", "met": ["NOTURBST"]},
    "adjusted friction": {"weather": "adjusted"},
    "factors": {"sources": _scheduled_doors(), "weather": "two years", "met": ["DAYRANGE 58-64 6/3-6/6 12/1"]},
    "some hours": {"met": ["STARTEND 2021 1 2 7 2021 1 6 15", "WINDCATS 1 2 3 4 5"], "sources": _scheduled_doors()},
    "hourly emissions": {"sources": [*ALL, *AREAS[:2], "HOUREMIS rates.dat HOT DOOR PAD"]},
    "milligrams": {"sources": [*ALL, "EMISUNIT 1000 GRAMS/SEC MILLIGRAMS/M**3", "BACKGRND ANNUAL 40"]},
    "background": {"pollutant": "CO", "sources": ALL + _schedule("BACKGRND", "SEASHR")},
    "background by sector": {
        "pollutant": "SO2",
        "sources": [
            *(*ALL, "BGSECTOR 40 170 300", "BACKGRND SECT1 ANNUAL 900", "BACKGRND SECT2 HOURLY levels.dat"),
            *("BACKGRND SECT2 ANNUAL 70", *_schedule("BACKGRND SECT3", "HROFDY"), "BACKUNIT PPB"),
        ],
    },
    "NO2 design value": {
        "options": "ARM2",
        "pollutant": "NO2",
        "control": ["ARMRATIO 0.3 0.85"],
        "sources": [*HOT, *VENT, "BACKGRND SEASON 9 8 7 6"],
        "periods": "1 ANNUAL",
        "ranks": "FIRST EIGHTH",
        "weather": "two years",
    },
    "PM2.5 design value": {
        "pollutant": "PM25",
        "sources": DOOR,
        "periods": "24 ANNUAL",
        "ranks": "EIGHTH",
        "weather": "two years",
    },
    "months": {"sources": DOOR, "periods": "24 MONTH PERIOD", "ranks": "THIRD", "weather": "two years"},
}


def deck_text(
    options="", pollutant="OTHER", control=(), sources=ALL, receptors=RECEPTORS, met=(), periods="1 24 PERIOD", **rest
):
    """A deck with a group for each source, and one for all of them with any background."""
    names = [line.split()[1] for line in sources if line.startswith("LOCATION")]
    background = " BACKGROUND" * any(line.startswith("BACKGRND") for line in sources)
    first = ["TITLEONE Hourly", f"MODELOPT CONC {options}", f"AVERTIME {periods}", f"POLLUTID {pollutant}"]
    files = ["SURFFILE met.sfc", "PROFFILE met.pfl", "SURFDATA 99999 2021", "UAIRDATA 99998 2021", "PROFBASE 100"]
    pathways = {
        "CO": [*first, *control, "RUNORNOT RUN"],
        "SO": [*sources, *(f"SRCGROUP {name} {name}" for name in names), "SRCGROUP ALL" + background],
        "RE": receptors,
        "ME": [*files, *met],
        "OU": [f"RECTABLE ALLAVE {rest.get('ranks', 'FIRST')}"],
    }
    return "".join(
        f"{pathway} {line.partition(' ')[0]:8} {line.partition(' ')[2]}\n"
        for pathway, lines in pathways.items()
        for line in ("STARTING", *lines, "FINISHED")
    )


def _tower(surface, profile):
    """The weather with shallow mornings, and four levels that turn, warm and now and then lack a value."""
    levels = []
    for hour, line in enumerate(profile.splitlines()):
        *when, _, _, direction, speed, celsius, _, _ = line.split()
        for level, height in enumerate((10, 45, 100, 180)):
            values = [
                (float(direction) + 14 * level) % 360,
                float(speed) * (1 + 0.3 * level),
                float(celsius) + level**1.5,
            ]
            values += [24 - 5 * level, 0.5 - 0.1 * level]
            lacking = (hour + 3 * level) % 9
            cells = [f"{value:.2f}" if part != lacking else "999.0" for part, value in enumerate(values)]
            levels.append(f"{' '.join(when)} {height} {int(height == 180)} {' '.join(cells)}\n")
    lines = surface.splitlines(keepends=True)
    mornings = (
        line.replace(" 1000. ", " 110. ", 1) if hour % 24 in (9, 10) else line for hour, line in enumerate(lines)
    )
    return "".join(mornings), "".join(levels)


def _weather_texts(kind):
    surface, profile = weather(days=730 if kind == "two years" else DAYS, calm_every=17, missing_every=29)
    if kind == "tower":
        return _tower(surface, profile)
    return surface.replace("24142", "24142 ADJ_U*", 1) if kind == "adjusted" else surface, profile


def write_deck(folder, **case):
    """Write a deck with its weather and hourly files, and return its path."""
    surface, profile = _weather_texts(case.get("weather"))
    rates, levels = [], []
    for hour in range(24 * DAYS):
        when = f"21 1 {hour // 24 + 1} {hour % 24 + 1}"
        stack = f"{hour % 7} {380 + hour % 90} {4 + hour % 11}" if hour % 13 else ""
        lines = (f"HOT {stack}", f"DOOR {hour % 3} {2 + hour % 4} {1 + hour % 5} 2", f"PAD {hour % 5 / 1000 or -99}")
        rates += [f"SO HOUREMIS {when} {line}\n" for line in lines]
        levels.append(f"{when} {hour * 31 % 400 if hour % 6 else -99}\n")
    texts = {"met.sfc": surface, "met.pfl": profile, "rates.dat": "".join(rates), "levels.dat": "".join(levels)}
    for name, text in (texts | {"deck.inp": deck_text(**case)}).items():
        (folder / name).write_text(text, encoding="ascii")
    return folder / "deck.inp"


def printed_by(aermod, deck):
    """A deck's maxima as `read` gives them from AERMOD's listing, and each group's long-term mean at each receptor."""
    subprocess.run([aermod, deck.name, "deck.out"], cwd=deck.parent, stdout=subprocess.DEVNULL, check=True)
    listing = postproc.read(deck.parent / "deck.out")
    assert listing.completed, listing.notes
    means = {}
    for table in listing.values:
        if table.period in ("period", "annual") and table.coverage == "all":
            means.setdefault(table.group, []).extend(zip(table.x, table.y, table.values, strict=True))
    return {"maxima": [list(asdict(top).values()) for top in listing.maxima], "means": means}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        printed = {name: printed_by(sys.argv[1], write_deck(Path(scratch), **case)) for name, case in CASES.items()}
    rows = (f"{json.dumps(name)}: {json.dumps(values)}" for name, values in printed.items())
    RECORDED.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="ascii")
