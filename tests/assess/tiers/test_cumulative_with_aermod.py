"""Totals and contributions against plain decks that this file writes, over five years of invented weather.

The expected values are AERMOD's own MAXDCONT file, or are counted here from its POSTFILEs. The receptors are taken as
enough, since the search between them has its own tests.
"""

import subprocess

import numpy as np
import pytest

from modelprep.assess.decks import write_decks
from modelprep.assess.ladder import assess_facility
from modelprep.report.formats.results_json import results_json
from tests.support.invented_weather import weather
from tests.support.refined import run_plainly

PLACES = [(200, 200), (330, 150), (450, 420), (520, 300), (-200, 0)]
YEARS = range(2017, 2022)
STACKS = {"S1": (0, 0, 14, 430, 14, 0.7), "KILN": (340, 240, 12, 370, 7, 0.6), "GONE": (300, 300, 12, 370, 7, 0.6)}
SEASONS = [[20 + 8 * season + hour for hour in range(24)] for season in range(4)]

pytestmark = pytest.mark.usefixtures("replay")  # for its receptors alone


@pytest.fixture
def folder(plant):
    years = [weather(year, 366 if year % 4 == 0 else 365, calm_every=19) for year in YEARS]
    header = years[0][0].partition("\n")[0]
    texts = {
        "w.sfc": header + "\n" + "".join(surface.partition("\n")[2] for surface, _ in years),
        "w.pfl": "".join(profile for _, profile in years),
        "points.csv": "x,y\n" + "".join("{},{}\n".format(*plant.at(*place)) for place in PLACES),
        "seasons.csv": "Hour,Winter (ug/m3),Spring (ug/m3),Summer (ug/m3),Fall (ug/m3)\n"
        + "".join(f"{hour},{','.join(map(str, row))}\n" for hour, row in enumerate(zip(*SEASONS, strict=True), 1)),
    }
    for name, text in texts.items():
        (plant.path.parent / name).write_text(text, encoding="ascii")
    return plant.path.parent


def facility_of(plant, entry, rates, **tables):
    sources = []
    for name in rates:
        east, north, height, kelvin, speed, diameter = STACKS[name]
        exhaust = {"temperature": f"{kelvin} K", "velocity": f"{speed} m/s", "diameter": f"{diameter} m"}
        status = {"S1": "new", "KILN": "nearby", "GONE": "retired"}[name]
        sources.append(
            plant.stack(id=name, status=status, location=plant.at(east, north), height=f"{height} m", **exhaust)
        )
    emissions = [{"source": name, "pollutant": entry["name"], "rate": f"{abs(g_s)} g/s"} for name, g_s in rates.items()]
    meteorology = {"surface": "w.sfc", "profile": "w.pfl", "station_elevation": "0 m"}
    tables |= {"meteorology": meteorology, "receptors": {"points": "points.csv"}, "pollutant": [entry]}
    return plant.load(sources, emissions, {"elevation": "0 m"}, **tables)


def run_plain(epa, plant, rates, control, background, output, stacks=STACKS):
    """Run a deck with the groups ALL, which has any ``background``, and MINE."""
    lines = ["CO STARTING", "CO TITLEONE Plain", *(f"CO {line}" for line in control), "CO RUNORNOT RUN", "CO FINISHED"]
    lines.append("SO STARTING")
    for name, g_s in rates.items():
        east, north, *release = stacks[name]
        lines.append("SO LOCATION {} POINT {} {} 0".format(name, *plant.at(east, north)))
        lines.append(f"SO SRCPARAM {name} {g_s} {' '.join(map(str, release))}")
    lines += [f"SO BACKGRND {line}" for line in background]
    lines += ["SO BACKUNIT UG/M3", "SO SRCGROUP ALL BACKGROUND"] if background else ["SO SRCGROUP ALL"]
    lines += ["SO SRCGROUP MINE S1", "SO FINISHED", "RE STARTING"]
    lines += ["RE DISCCART {} {} 0 0".format(*plant.at(*place)) for place in PLACES]
    lines += ["RE FINISHED", "ME STARTING", "ME SURFFILE w.sfc", "ME PROFFILE w.pfl", "ME SURFDATA 99999 2017"]
    lines += ["ME UAIRDATA 99998 2017", "ME PROFBASE 0", "ME FINISHED", "OU STARTING"]
    lines += [*(f"OU {line}" for line in output), "OU FINISHED"]
    (plant.path.parent / "aermod.inp").write_text("\n".join(lines) + "\n", encoding="ascii")
    subprocess.run([epa("AERMOD")], cwd=plant.path.parent, stdout=subprocess.DEVNULL, check=True)


def listed(path, limit, column):
    """A MAXDCONT file's highest total, its count of violations, and the highest share in a ``column`` among them."""
    rows = [line.split() for line in path.read_text(encoding="ascii").splitlines() if not line.startswith("*")]
    totals, shares = (np.array([float(row[index]) for row in rows]) for index in (2, column))
    return totals.max(), (totals >= limit).sum(), shares[totals >= limit].max()


def ours(results, period):
    """The same three figures from ``results.json``."""
    total = next(row for row in results["comparisons"] if (row["period"], row["tier"]) == (period, "refined"))
    share = next(row for row in results["contributions"] if row["period"] == period)
    return total["concentration_ug_m3"], share["violations"], share["highest_project_ug_m3"]


def assessed(epa, facility, **options):
    return assess_facility(facility, aermod=epa("AERMOD"), **options)


BY_SEASON = [f"SEASHR {' '.join(map(str, season))}" for season in SEASONS]
FORMED = [
    {
        "name": "SO2",
        "project_rate": "10 tpy",
        "hypothetical_rate": "100 tpy",
        "impact": {"24-hr": "2 ug/m3", "annual": "0.1 ug/m3"},
    }
]
OZONE = ["OZONEVAL 80 UG/M3", "NO2STACK 0.2"]


@pytest.mark.parametrize(
    ("name", "period", "rank", "limit", "rates", "method", "control"),
    [
        ("SO2", "1-hr", 4, 196, (0.4, 2.5), "full", ["MODELOPT DFAULT CONC", "AVERTIME 1", "POLLUTID SO2"]),
        ("NO2", "1-hr", 8, 188, (0.6, 4), "arm2", ["MODELOPT DFAULT CONC ARM2", "AVERTIME 1", "POLLUTID NO2"]),
        ("NO2", "1-hr", 8, 188, (0.6, 4), "olm", ["MODELOPT DFAULT CONC OLM", "AVERTIME 1", "POLLUTID NO2", *OZONE]),
        ("PM2.5", "24-hr", 8, 35, (0.6, 4), "full", ["MODELOPT DFAULT CONC", "AVERTIME 24", "POLLUTID PM25"]),
    ],
)
def test_maxdcont_gives_our_violations(epa, plant, folder, name, period, rank, limit, rates, method, control):
    rates, formed = dict(zip(STACKS, rates, strict=False)), 0.2 if name == "PM2.5" else 0
    entry = {"name": name, "background": {period: "20 ug/m3" if formed else "seasons.csv", "annual": "1 ug/m3"}}
    chemistry = {"no2": method} | (
        {"ozone": "80 ug/m3", "in_stack_ratio": 0.2, "combine_plumes": False} if method == "olm" else {}
    )
    facility = facility_of(plant, entry | ({"secondary": FORMED} if formed else {}), rates, aermod=chemistry)
    assessment = assessed(epa, facility)
    hours = period.removesuffix("-hr")
    output = [f"RECTABLE {hours} 1-365", f"MAXDCONT ALL {rank} THRESH {limit - formed} c.dat"]
    run_plain(epa, plant, rates, control, ["ANNUAL 20"] if formed else BY_SEASON, output)
    total, count, share = listed(folder / "c.dat", limit - formed, -1)
    assert count > 3
    assert ours(results_json(assessment), period) == pytest.approx((total + formed, count, share + formed), rel=1e-3)

    (folder / "ours").mkdir()
    for path, text in assessment.files.items():
        if path.startswith("aermod/") and ("MAXDCONT" in path or not path.endswith(".inp")):
            (folder / "ours" / path.removeprefix("aermod/")).write_text(text, encoding="ascii")
    run_plainly(epa("AERMOD"), folder / "ours")
    (proof,) = (folder / "ours").glob("*MAXDCONT.dat")
    assert listed(proof, limit - formed, -2) == pytest.approx((total, count, share), rel=1e-3)


def test_pm10_and_its_increment_in_a_scenario_with_a_retired_source(epa, plant, folder):
    slow = {"name": "Slow", "source": [{"id": "S1", "velocity": "4 m/s", "temperature": "350 K"}]}
    rates, entry = {"S1": 1, "KILN": 5, "GONE": -0.5}, {"name": "PM10", "background": {"24-hr": "110 ug/m3"}}
    assessment = assessed(epa, facility_of(plant, entry, rates, scenario=[slow], criteria={"psd_class": "II"}))
    when_slow = {
        c.requirement.kind: (c.concentration, found.count, found.highest_project)
        for c in assessment.evaluated
        if (c.scenario, c.period) == ("Slow", "24-hr") and (found := c.impact.violations)
    }

    def days(rates):
        """The total and the project's part as days × receptors, and each day's year."""
        control, output = (
            ["MODELOPT DFAULT CONC", "AVERTIME 24", "POLLUTID PM10"],
            ["POSTFILE 24 ALL PLOT a", "POSTFILE 24 MINE PLOT m"],
        )
        run_plain(epa, plant, rates, control, [], output, STACKS | {"S1": (0, 0, 14, 350, 4, 0.7)})
        total, part, date = (
            np.loadtxt(folder / f, comments="*", usecols=c).reshape(-1, len(PLACES))
            for f, c in (("a", 2), ("m", 2), ("a", 8))
        )
        return total, part, date[:, 0] // 1_000_000

    def counted(total, part, allowed, limit):
        """The design value, and the part on each day at or over the limit beyond those ``allowed``."""
        pairs = [sorted(zip(total[:, i], part[:, i], strict=True), reverse=True)[allowed:] for i in range(len(PLACES))]
        return max(ranks[0][0] for ranks in pairs), [
            share for ranks in pairs for value, share in ranks if value >= limit
        ]

    total, part, _ = days({"S1": 1, "KILN": 5})
    design, shares = counted(total + 110, part, 5, 150)
    assert when_slow["naaqs"] == pytest.approx((design, len(shares), max(shares)), rel=1e-3)
    total, part, year = days(rates)
    by_year = [counted(total[year == number], part[year == number], 1, 30) for number in np.unique(year)]
    shares = [share for _, of_year in by_year for share in of_year]
    expected = max(design for design, _ in by_year), len(shares), max(shares)
    assert when_slow["increment"] == pytest.approx(expected, rel=1e-3)


def test_decks_run_elsewhere_give_the_same_contribution(epa, plant, folder):
    entry = {"name": "SO2", "background": {"1-hr": "40 ug/m3", "annual": "1 ug/m3"}}
    facility = facility_of(plant, entry, {"S1": 0.6, "KILN": 2.5})
    write_decks(facility, folder / "decks")
    run_plainly(epa("AERMOD"), folder / "decks" / "aermod")
    here, elsewhere = assessed(epa, facility), assess_facility(facility, results=folder / "decks")
    assert ours(results_json(elsewhere), "1-hr") == pytest.approx(ours(results_json(here), "1-hr"), rel=1e-4)
    assert elsewhere.verdict == here.verdict
    for path in (folder / "decks" / "aermod").glob("*MAXDCONT*"):
        path.unlink()
    assert assess_facility(facility, results=folder / "decks").verdict == "incomplete"
