"""Sound submittals of invented plants with buildings, made with EPA's AERMOD and BPIPPRM on real weather."""

import math
import os
import random
import re
import resource
import shutil
import subprocess
from datetime import date, timedelta
from pathlib import Path

import tomli_w

import postproc
from benchmarks.hourly.decks import YEARS

WEATHER = Path(__file__).resolve().parents[3] / "shared" / "met"
# For each of YEARS: a coordinate system, a place in it near the station, and the elevation there.
PLACES = (
    ("EPSG:26916", 748000, 3712000, 300),
    ("EPSG:26913", 525000, 4405000, 1650),
    ("EPSG:26906", 340000, 6785000, 40),
)
HEADROOM = 2  # each limit is this many times the result
HALF_SIDE_M = 80


def children_cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program, folder, *arguments):
    """Run one of EPA's programs, and return its processor seconds."""
    start = children_cpu_s()
    subprocess.run([os.environ[f"MODELPREP_{program}"], *arguments], cwd=folder, check=True, capture_output=True)
    return children_cpu_s() - start


def _building(draw, name, x, y):
    width, length, turn = draw.uniform(10, 45), draw.uniform(10, 60), draw.uniform(0, math.pi)
    box = [(a * width / 2, b * length / 2) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    cos, sin = math.cos(turn), math.sin(turn)
    corners = [[round(x + u * cos + v * sin, 1), round(y + v * cos - u * sin, 1)] for u, v in box]
    return {"id": name, "height": round(draw.uniform(6, 25), 1), "footprint": corners}


def _stack(draw, name, x, y, roof):
    return {
        "id": name,
        "location": [round(x + draw.uniform(-30, 30), 1), round(y + draw.uniform(-30, 30), 1)],
        "height": round(roof * draw.uniform(0.7, 2.0), 1),
        "temperature": round(draw.uniform(300, 600)),
        "velocity": round(draw.uniform(3, 22), 1),
        "diameter": round(draw.uniform(0.3, 1.4), 2),
        "rate": round(draw.uniform(0.2, 3), 2),
    }


def _receptors(rings, spokes):
    """Metres east and north of the plant's middle: the fence at every 40 m, and rings out to about 1 km."""
    steps = range(-HALF_SIDE_M, HALF_SIDE_M + 1, 40)
    points = [(east, north) for east in steps for north in steps if HALF_SIDE_M in (abs(east), abs(north))]
    for ring in range(rings):
        distance = 140 * 7 ** (ring / (rings - 1))
        angles = (2 * math.pi * (spoke + ring / 2) / spokes for spoke in range(spokes))
        points += [(round(distance * math.sin(angle), 1), round(distance * math.cos(angle), 1)) for angle in angles]
    return points


def _downwash(folder, buildings, stacks, base):
    """Run BPIPPRM, and return the lines that it gives for the deck."""
    lines = ["'Seeded plant'", "'P'", "'METERS' 1.0", "'UTMY' 0.0", str(len(buildings))]
    for building in buildings:
        lines += [f"'{building['id']}' 1 {base}", f"4 {building['height']}"]
        lines += [f"{x} {y}" for x, y in building["footprint"]]
    lines += [
        str(len(stacks)),
        *(f"'{s['id']}' {base} {s['height']} {s['location'][0]} {s['location'][1]}" for s in stacks),
    ]
    (folder / "BPIP.INP").write_text("\n".join(lines) + "\n", encoding="ascii")
    run("BPIPPRM", folder, "BPIP.INP", "BPIP.OUT", "BPIP.SUM")
    return re.findall(r"SO ((?:BUILD|.BADJ).*)", (folder / "BPIP.OUT").read_text(encoding="ascii"))


def _years_of(name, last_year, count, folder):
    """Write ``count`` years of weather from one, each turned 11° further. A leap day repeats the day before."""
    for suffix, hour_field, direction_field in (("SFC", 4, 16), ("PFL", 3, 6)):
        lines = (WEATHER / f"{name}.{suffix}").read_text(encoding="ascii").splitlines()
        written = [lines.pop(0)] if suffix == "SFC" else []
        by_day = {}
        for fields in map(str.split, lines):
            by_day.setdefault((int(fields[1]), int(fields[2])), []).append(fields)
        day = date(last_year - count + 1, 1, 1)
        while day.year <= last_year:
            for fields in by_day.get((day.month, day.day), by_day[2, 28]):
                row = [
                    f"{day:%y}",
                    str(day.month),
                    str(day.day),
                    *([f"{day:%j}"] * (hour_field - 3)),
                    *fields[hour_field:],
                ]
                if 0 < (direction := float(row[direction_field])) <= 360:
                    row[direction_field] = f"{(direction + 11 * (last_year - day.year) - 1) % 360 + 1:.1f}"
                written.append(" ".join(row))
            day += timedelta(1)
        (folder / f"{name}.{suffix}").write_text("\n".join(written) + "\n", encoding="ascii")


def build(root, seed, *, stack_count=0, rings=5, spokes=10, years=1):
    """Write ``application.toml`` and ``submittal`` into a folder, with AERMOD's processor seconds in ``cpu_s``."""
    draw, folder = random.Random(seed), root / "submittal"
    folder.mkdir(parents=True, exist_ok=True)
    (weather, surface, upper_air, year), (crs, x, y, base) = YEARS[seed % 3], PLACES[seed % 3]
    buildings = [_building(draw, f"B{n}", x + 35 * n, y - 35 * n) for n in range(draw.choice((1, 1, 2)))]
    count = stack_count or draw.choice((1, 1, 2))
    stacks = [_stack(draw, f"S{n}", x, y, buildings[0]["height"]) for n in range(count)]
    is_urban = draw.random() < 0.2
    if years > 1:
        _years_of(weather, year, years, folder)
    for suffix in ("SFC", "PFL") if years == 1 else ():
        shutil.copyfile(WEATHER / f"{weather}.{suffix}", folder / f"{weather}.{suffix}")
    first_year = year - years + 1
    pathways = {
        "CO": ["TITLEONE Seeded plant", "MODELOPT DFAULT CONC", "AVERTIME 1 24 ANNUAL", "POLLUTID TOLUENE"],
        "SO": [f"LOCATION {s['id']} POINT {s['location'][0]} {s['location'][1]} {base}" for s in stacks],
        "RE": [f"DISCCART {x + east} {y + north} {base} {base}" for east, north in _receptors(rings, spokes)],
        "ME": [f"SURFFILE {weather}.SFC", f"PROFFILE {weather}.PFL", f"SURFDATA {surface} {first_year}"],
        "OU": ["RECTABLE ALLAVE FIRST", "PLOTFILE 1 ALL FIRST hour.plt", "PLOTFILE 24 ALL FIRST day.plt"],
    }
    pathways["CO"] += ["URBANOPT 400000"] * is_urban + ["RUNORNOT RUN"]
    pathways["SO"] += ["SRCPARAM {id} {rate} {height} {temperature} {velocity} {diameter}".format(**s) for s in stacks]
    pathways["SO"] += [*_downwash(folder, buildings, stacks, base), *["URBANSRC ALL"] * is_urban, "SRCGROUP ALL"]
    pathways["ME"] += [f"UAIRDATA {upper_air} {first_year}", f"PROFBASE {base}"]
    deck = (f"{k} STARTING\n" + "".join(f"   {s}\n" for s in v) + f"{k} FINISHED\n" for k, v in pathways.items())
    (folder / "plant.inp").write_text("".join(deck), encoding="ascii")
    cpu_s = run("AERMOD", folder, "plant.inp", "plant.out")

    highest = {top.period: HEADROOM * top.concentration_ug_m3 for top in postproc.read(folder / "plant.out").maxima}
    corners = [[x + a * HALF_SIDE_M, y + b * HALF_SIDE_M] for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    site = {"name": "Seeded plant", "rules": "georgia", "crs": crs, "elevation": f"{base} m", "boundary": corners}
    units = {"height": "m", "temperature": "K", "velocity": "m/s", "diameter": "m"}
    limits = {"limit_15min": 1.32 * highest["1-hr"], "limit_24hr": highest["24-hr"]}
    application = {
        "format": 1,
        "facility": site | {"land_use": "urban" if is_urban else "rural"},
        "building": [building | {"height": f"{building['height']} m"} for building in buildings],
        "source": [
            {"id": s["id"], "type": "point", "location": s["location"]} | {k: f"{s[k]} {u}" for k, u in units.items()}
            for s in stacks
        ],
        "emission": [{"source": s["id"], "pollutant": "toluene", "rate": f"{s['rate']} g/s"} for s in stacks],
        "pollutant": [{"name": "toluene"} | {key: f"{value:.5g} ug/m3" for key, value in limits.items()}],
    }
    (root / "application.toml").write_text(tomli_w.dumps(application), encoding="utf-8")
    (root / "cpu_s").write_text(f"{cpu_s:.2f}", encoding="ascii")


def kept(root, seed, **size):
    """The folder of a submittal, which is built unless it is there already."""
    if not (root / "cpu_s").exists():
        build(root, seed, **size)
    return root


def scaled_copy(folder, target, factor):
    """Copy a submittal, with every concentration of its listing and plot files multiplied by ``factor``."""
    shutil.copytree(folder, target)

    def times(match):
        return f"{float(match[0]) * factor:{len(match[0])}.5f}"

    listing = target / "plant.out"
    setup, heading, results = listing.read_text(encoding="ascii").partition("AVERAGE CONCENTRATION")
    listing.write_text(setup + heading + re.sub(r" +\d+\.\d{5}(?!\d)", times, results), encoding="ascii")
    for plot in target.glob("*.plt"):
        text = re.sub(r"(?m)^( +\S+ +\S+)( +\d+\.\d{5})", lambda m: m[1] + times([m[2]]), plot.read_text("ascii"))
        plot.write_text(text, encoding="ascii")
    return target
