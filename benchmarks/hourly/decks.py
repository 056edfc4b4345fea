"""Seeded AERMOD decks of five kinds, each for one of three years of real weather."""

import math
import random

import numpy as np

KINDS = ("stacks", "terrain", "urban", "volumes", "areas", "downwash", "downwash", "downwash")
YEARS = (("atlanta17", 13874, 53819, 2017), ("DEN_2016", 725650, 72469, 2016), ("ANCH-99_ADJU", 26451, 26409, 1999))
BASE = 100.0  # m above the sea


def kind_of(seed):
    return KINDS[seed % len(KINDS)]


def building_lines(name, east, north, height, width, length, turn):
    """The five arrays of a box whose middle lies so many metres from the stack, by projection on each wind."""
    cosine, sine = math.cos(turn), math.sin(turn)
    box = [(a * width / 2, b * length / 2) for a in (-1, 1) for b in (-1, 1)]
    corners = np.array([(east + x * cosine + y * sine, north + y * cosine - x * sine) for x, y in box])
    headings = np.radians(np.arange(10, 361, 10))
    along = corners @ [np.sin(headings), np.cos(headings)]
    across = corners @ [-np.cos(headings), np.sin(headings)]
    arrays = {
        "BUILDHGT": np.full(36, height),
        "BUILDWID": np.ptp(across, axis=0),
        "BUILDLEN": np.ptp(along, axis=0),
        "XBADJ": along.min(axis=0),
        "YBADJ": across.mean(axis=0),
    }
    return [
        f"   {keyword:8} {name} " + " ".join(f"{value:.2f}" for value in values[first : first + 12])
        for keyword, values in arrays.items()
        for first in (0, 12, 24)
    ]


def _between(draw, low, high):
    """A number that is as likely in each decade."""
    return low * (high / low) ** draw.random()


def _stack(draw, name, x, y, height):
    kind = draw.choice(("POINT", "POINT", "POINT", "POINTCAP", "POINTHOR"))
    kelvin = draw.choice((0, -15, draw.uniform(300, 450), draw.uniform(300, 450), draw.uniform(450, 1273)))
    diameter = _between(draw, 0.2, 1 + height / 20)
    return [
        f"   LOCATION {name} {kind} {x:.1f} {y:.1f} {BASE}",
        f"   SRCPARAM {name} {_between(draw, 5, 50):.2f} {height:.1f} {kelvin:.0f} "
        f"{_between(draw, 1, 30):.1f} {diameter:.2f}",
    ]


def _area(draw, name, x, y):
    kind = draw.choice(("AREA", "AREAPOLY", "AREACIRC", "LINE"))
    place = f"   LOCATION {name} {kind} {x:.1f} {y:.1f}"
    start = f"   SRCPARAM {name} 0.001 {draw.choice((0, 1, 3, 8))}"
    size, sigma = _between(draw, 10, 200), draw.choice((0, 0, 1, 3))
    if kind == "AREA":
        sides = f"{size:.1f} {size * _between(draw, 0.2, 3):.1f} {draw.uniform(-90, 90):.0f}"
        return [f"{place} {BASE}", f"{start} {sides} {sigma}"]
    if kind == "AREACIRC":
        return [f"{place} {BASE}", f"{start} {size / 2:.1f} 8 {sigma}"]
    if kind == "LINE":
        end = f"{x + 2 * size:.1f} {y + draw.uniform(-200, 200):.1f}"
        return [f"{place} {end} {BASE}", f"{start} {draw.uniform(3, 15):.1f} {sigma}"]
    ell = ((0, 0), (0, 1), (0.4, 1.1), (0.5, 0.4), (1, 0.5), (1.2, 0))
    corners = " ".join(f"{x + a * size:.1f} {y + b * size:.1f}" for a, b in ell)
    return [f"{place} {BASE}", f"{start} 6 {sigma}", f"   AREAVERT {name} {corners}"]


def _source(draw, kind, name):
    x, y = draw.uniform(-25, 25), draw.uniform(-25, 25)
    if kind == "areas":
        return _area(draw, name, x, y)
    if kind == "downwash":
        roof, width, length = _between(draw, 5, 40), _between(draw, 8, 120), _between(draw, 8, 120)
        away = [draw.uniform(-1, 1) * draw.choice((0.3, 0.7)) * (width + roof) for _ in range(2)]
        stack = _stack(draw, name, x, y, roof * draw.uniform(0.5, 2.3))
        return stack + building_lines(name, *away, roof, width, length, draw.uniform(0, math.pi))
    if kind == "volumes" or (kind != "stacks" and draw.random() < 0.25):
        sizes = f"{_between(draw, 1, 20):.1f} {_between(draw, 0.5, 15):.1f} {_between(draw, 0.5, 8):.1f}"
        return [f"   LOCATION {name} VOLUME {x:.1f} {y:.1f} {BASE}", f"   SRCPARAM {name} 2.0 {sizes}"]
    return _stack(draw, name, x, y, _between(draw, 4, 120))


def receptor_lines(draw, nearest, farthest, rings, spokes, relief):
    """Rings of receptors, over a hill and a hollow whose height is ``relief``."""
    summit_x, summit_y = (draw.uniform(-0.3, 0.3) * farthest for _ in range(2))
    lines = []
    for ring in range(rings):
        distance = nearest * (farthest / nearest) ** (ring / (rings - 1))
        for spoke in range(spokes):
            angle = 2 * math.pi * (spoke + draw.random()) / spokes
            x, y = distance * math.sin(angle), distance * math.cos(angle)
            hill, hollow, here = (
                math.exp(-((math.hypot(east, north) / (0.3 * farthest)) ** 2))
                for east, north in ((x - summit_x, y - summit_y), (x + summit_x, y + summit_y), (summit_x, summit_y))
            )
            ground = BASE + relief * (hill - 0.4 * hollow - 0.6 * here)
            summit = max(ground, BASE + relief * (1 - 0.6 * here)) if hill > 0.2 else ground
            lines.append(f"   DISCCART {x:.1f} {y:.1f} {ground:.1f} {summit:.1f}")
    return lines


def deck_text(control, sources, receptors, year, periods="1 24 ANNUAL"):
    """A whole deck, whose weather is in its own folder."""
    name, surface, upper_air, first_year = year
    lines = [
        *("CO STARTING", "   TITLEONE Hourly benchmark", "   MODELOPT DFAULT CONC", f"   AVERTIME {periods}"),
        *("   POLLUTID OTHER", *control, "   RUNORNOT RUN", "CO FINISHED"),
        *("SO STARTING", *sources, "   SRCGROUP ALL", "SO FINISHED", "RE STARTING", *receptors, "RE FINISHED"),
        *("ME STARTING", f"   SURFFILE {name}.SFC", f"   PROFFILE {name}.PFL", f"   SURFDATA {surface} {first_year}"),
        *(f"   UAIRDATA {upper_air} {first_year}", f"   PROFBASE {BASE}", "ME FINISHED"),
        *("OU STARTING", "   RECTABLE ALLAVE FIRST", "OU FINISHED"),
    ]
    return "\n".join(lines) + "\n"


def seeded_deck(seed):
    """The text of one deck. Areas, volumes and wakes may also be in terrain, in a city, or under flagpoles."""
    draw, kind = random.Random(seed), kind_of(seed)
    count = 2 if kind != "areas" and draw.random() < 0.25 else 1
    sources = [line for number in range(count) for line in _source(draw, kind, f"S{number}")]
    mixed = kind in ("volumes", "areas", "downwash")
    control = ["   FLAGPOLE 1.5"] if draw.random() < 0.2 else []
    if kind == "urban" or (mixed and draw.random() < 0.2):
        control.append(f"   URBANOPT {_between(draw, 5e4, 5e6):.0f}")
        sources.append("   URBANSRC ALL")
    farthest = _between(draw, 500, 2000) if mixed else _between(draw, 2000, 10000)
    relief = farthest * draw.uniform(0.01, 0.08) if kind == "terrain" or draw.random() < 0.3 * mixed else 0
    receptors = receptor_lines(draw, _between(draw, 30, 150), farthest, 8, 8, relief)
    return deck_text(control, sources, receptors, YEARS[seed % len(YEARS)])


def usual_job(relief):
    """Five sources, two of them in wakes, at 960 receptors for a year."""
    sources = []
    stacks = ((15, 400, 12, 0.6), (20, 330, 8, 1.0), (40, 450, 15, 1.5), (10, 0, 5, 0.4))
    for number, stack in enumerate(stacks):
        sources += [f"   LOCATION S{number} POINT {20 * number} {-10 * number} {BASE}"]
        sources += [f"   SRCPARAM S{number} 1.0 " + " ".join(map(str, stack))]
    sources += [f"   LOCATION V VOLUME -30 20 {BASE}", "   SRCPARAM V 0.1 4 3 2"]
    sources += building_lines("S0", 10, 0, 12, 40, 60, 0.3) + building_lines("S1", -10, 10, 12, 40, 60, 0.3)
    return deck_text([], sources, receptor_lines(random.Random(0), 100, 5000, 24, 40, relief), YEARS[0])
