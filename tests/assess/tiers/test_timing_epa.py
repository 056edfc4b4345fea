"""Backgrounds, timed emissions and Tier 3 NO2, against AERMOD on decks that are written here, without modelprep.

Each is compared at five receptors, both as the pieces are summed and as the submittal's own deck gives it.
"""

import math
import subprocess
from datetime import date, timedelta

import numpy as np
import pytest

from modelprep.assess.tiers.refined.field import statistics_at
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.setup import prepare
from modelprep.methods.requirements import find_requirements
from modelprep.run.pieces.superpose import open_superposer
from modelprep.run.plain.confirm import confirm
from tests.support.invented_weather import weather

FIVE_YEARS, ONE_YEAR = 1826, 365
PLACES = [(210, 0), (0, 230), (-260, 40), (150, -300), (600, 500)]
SEASON_HOUR = [[8 + 3 * season + hour % 7 + hour / 4 for hour in range(24)] for season in range(4)]
MONTH_HOUR = [[2 + month * 7 % 5 + hour / 8 for hour in range(24)] for month in range(12)]
MONTHS, DAYTIME = [1, 1, 1.5, 1, 0.5, 0, 0, 0, 1, 1, 1, 1], [0] * 6 + [1] * 12 + [0.5] * 6


def hours(days):
    return [(date(2017, 1, 1) + timedelta(n // 24), n % 24 + 1, n) for n in range(24 * days)]


def lines(start, rows):
    return [f"{start} {' '.join(map(str, row))}" for row in rows]


def table(names, rows, unit):
    body = "".join(f"{hour + 1},{','.join(str(row[hour]) for row in rows)}\n" for hour in range(24))
    return f"Hour,{','.join(f'{name} ({unit})' for name in names.split())}\n{body}"


SEASONS_CSV = table("Winter Spring Summer Fall", SEASON_HOUR, "ppb")
SEASHR = [*lines("BACKGRND SEASHR", SEASON_HOUR), "BACKUNIT PPB"]


@pytest.fixture
def compare(epa, plant, tmp_path):
    """Asserts that a facility's total for one limit is that of the test's own deck, at every receptor."""
    epa("AERMOD")  # without it, skip before years of weather are made

    def run(name, period, *, kind="naaqs", days=FIVE_YEARS, files=None, sources=({}, {}), emissions=({}, {}),
            entry=None, aermod=None, options="", co=(), so=(), rates=(2, 3), output="1 ALL 8", plus=0.0):  # fmt: skip
        surface, profile = weather(2017, days, calm_every=19)
        for file, text in {"a.sfc": surface, "a.pfl": profile, **(files or {})}.items():
            (tmp_path / file).write_text(text, encoding="ascii")
        exits = [("14 m", "430 K", "14 m/s", "0.7 m"), ("6 m", "700 K", "30 m/s", "0.3 m")]
        stacks = [
            plant.stack(
                id=f"S{n + 1}", location=plant.at(30 * n), height=h, temperature=t, velocity=v, diameter=d, **keys
            )
            for n, ((h, t, v, d), keys) in enumerate(zip(exits, sources, strict=True))
        ]
        facility = plant.load(
            stacks,
            [plant.emission(**{"source": f"S{n + 1}", "pollutant": name, "rate": f"{n + 2} g/s", **keys})
             for n, keys in enumerate(emissions)],
            pollutant=[{"name": name, **(entry or {})}],
            meteorology={"surface": "a.sfc", "profile": "a.pfl", "station_elevation": "0 m"},
            receptors={"sensitive": [{"name": str(place), "location": plant.at(*place)} for place in PLACES]},
            aermod=aermod,
        )  # fmt: skip
        setup = prepare(facility)
        decks = plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather)
        [(deck, target)] = [
            (d, t) for d in decks for t in d.targets if (t.requirement.period, t.requirement.kind) == (period, kind)
        ]
        with open_superposer(setup, epa("AERMOD"), 1, None, tmp_path, None) as superposer:
            summed = statistics_at(superposer, setup, [deck], setup.receptors[:5])[target].values
            plain = confirm(setup, [deck], dict.fromkeys(deck.targets, 0), superposer.pool).values[target]

        averaging, _, *rank = output.split()
        text = [
            "CO STARTING", "TITLEONE Plain", f"MODELOPT DFAULT CONC {options}", f"AVERTIME {averaging}",
            f"POLLUTID {name.replace('.', '')}", *co, "RUNORNOT RUN", "CO FINISHED", "SO STARTING",
            f"LOCATION S1 POINT {plant.X} {plant.Y} 0", f"SRCPARAM S1 {rates[0]} 14 430 14 0.7",
            f"LOCATION S2 POINT {plant.X + 30} {plant.Y} 0", f"SRCPARAM S2 {rates[1]} 6 700 30 0.3", *so,
            "SRCGROUP ALL" + (" BACKGROUND" if "BACKUNIT" in str(so) and kind == "naaqs" else ""), "SO FINISHED",
            "RE STARTING", *(f"DISCCART {plant.X + x} {plant.Y + y} 0 0" for x, y in PLACES), "RE FINISHED",
            "ME STARTING", "SURFFILE a.sfc", "PROFFILE a.pfl", "SURFDATA 99999 2017", "UAIRDATA 99998 2017",
            "PROFBASE 0", "ME FINISHED", "OU STARTING", *([f"RECTABLE {averaging} {rank[0]}"] if rank else []),
            f"PLOTFILE {output} hand.plt", "OU FINISHED",
        ]  # fmt: skip
        deck_text = "".join(f"{line}\n" if line.endswith(("STARTING", "FINISHED")) else f"   {line}\n" for line in text)
        (tmp_path / "aermod.inp").write_text(deck_text, encoding="ascii")
        subprocess.run([epa("AERMOD")], cwd=tmp_path, stdout=subprocess.DEVNULL, check=True)
        by_hand = np.loadtxt(tmp_path / "hand.plt", comments="*", usecols=2) + plus
        steady = target.requirement.steady_background
        assert summed + steady == pytest.approx(by_hand, rel=2e-4)
        assert plain + steady == pytest.approx(by_hand[0], rel=2e-4)

    return run


def test_an_intermittent_engine_and_a_background_by_season_and_hour(compare):
    compare(
        "NO2", "1-hr", sources=({}, {"intermittent": True, "hours_per_year": 500}), files={"b.csv": SEASONS_CSV},
        entry={"background": {"1-hr": "b.csv"}}, options="ARM2", so=SEASHR, rates=(2, 3 * 500 / 8760),
    )  # fmt: skip


def test_factors_by_month_and_hour_and_a_background_by_month_and_hour(compare):
    by_both = [[month * hour for hour in DAYTIME] for month in MONTHS]
    so = [*lines("EMISFACT S1 MONTH", [MONTHS]), *lines("EMISFACT S2 MHRDOW", by_both * 3)]
    compare(
        "SO2", "1-hr", sources=({"monthly_factors": MONTHS}, {"monthly_factors": MONTHS, "hourly_factors": DAYTIME}),
        files={"b.csv": table("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", MONTH_HOUR, "ppb")},
        entry={"background": {"1-hr": "b.csv"}}, output="1 ALL 4",
        so=[*so, *lines("BACKGRND MHRDOW", MONTH_HOUR * 3), "BACKUNIT PPB"],
    )  # fmt: skip


def test_a_year_with_monthly_factors_takes_their_credit_once(compare):
    """The stated hours are those of the running months, so the deck has the whole hourly rate."""
    summer_off = [1] * 5 + [0] * 3 + [1] * 4
    keys = {"monthly_factors": summer_off}
    compare(
        "NO2", "annual", days=ONE_YEAR, sources=(keys, {**keys, "hours_per_year": 24 * 273}), aermod={"no2": "full"},
        entry={"background": {"annual": "6 ppb"}}, output="ANNUAL ALL",
        so=[*lines("EMISFACT S1-S2 MONTH", [summer_off]), "BACKGRND ANNUAL 6", "BACKUNIT PPB"],
    )  # fmt: skip


def test_hourly_files_of_rates_and_of_exit_conditions_with_secondary_pm25(compare):
    rows = [(day, hour, n * 7 % 11 / 5, 500 + n % 13 * 20, 10 + n % 17) for day, hour, n in hours(FIVE_YEARS)]
    houremis = "".join(
        f"SO HOUREMIS {day:%y %m %d} {hour} S1 {2 - q:.1f} 430 14\nSO HOUREMIS {day:%y %m %d} {hour} S2 {q} {t} {v}\n"
        for day, hour, q, t, v in rows
    )
    files = {
        "1.csv": "Date,Hour,Rate (g/s)\n" + "".join(f"{day},{hour - 1},{2 - q:.1f}\n" for day, hour, q, *_ in rows),
        "hand.dat": houremis,
    }
    impact = {"24-hr": "0.5 ug/m3", "annual": "0.02 ug/m3"}
    secondary = [{"name": "SO2", "hypothetical_rate": "500 tpy", "project_rate": "100 tpy", "impact": impact}]
    seasons = "Season,Value (ug/m3)\nWinter,9\nSpring,7\nSummer,12\nFall,8\n"
    compare(
        "PM2.5", "24-hr", files={**files, "b.csv": seasons}, output="24 ALL 8", plus=0.1,
        emissions=[{"rate": None, "hourly_file": name} for name in ("1.csv", "hand.dat")],
        entry={"background": {"24-hr": "b.csv"}, "secondary": secondary},
        so=["HOUREMIS hand.dat S1 S2", "BACKGRND SEASON 9 7 12 8", "BACKUNIT UG/M3"],
    )  # fmt: skip


RATIOS = ["NO2RATIO S1 0.1", "NO2RATIO S2 0.3"]
TIER_3 = {"sources": ({"in_stack_ratio": 0.1}, {}), "entry": {"background": {"1-hr": "b.csv"}}}


def test_olm_with_one_value_of_ozone_and_combined_plumes(compare):
    compare(
        "NO2", "1-hr", **TIER_3, files={"b.csv": SEASONS_CSV}, options="OLM", co=["OZONEVAL 25 PPB"],
        aermod={"no2": "olm", "ozone": "25 ppb", "in_stack_ratio": 0.3, "combine_plumes": True},
        so=[*RATIOS, *SEASHR, "OLMGROUP ALL"],
    )  # fmt: skip


def test_pvmrm_with_hourly_ozone_that_has_gaps(compare):
    rows = [(day, hour, round(30 + 20 * math.sin(n / 4)) if n % 29 else -99) for day, hour, n in hours(FIVE_YEARS)]
    files = {
        "b.csv": SEASONS_CSV,
        "o3.csv": "Date,Hour,Ozone (ppm)\n" + "".join(f"{day},{h},{ppb / 1000}\n" for day, h, ppb in rows if ppb > 0),
        "o3.dat": "".join(f"{day:%y %m %d} {hour} {ppb}\n" for day, hour, ppb in rows),
    }
    compare(
        "NO2", "1-hr", **TIER_3, files=files, aermod={"no2": "pvmrm", "ozone": "o3.csv", "in_stack_ratio": 0.3},
        options="PVMRM", co=["OZONEFIL o3.dat PPB"], so=[*RATIOS, *SEASHR],
    )  # fmt: skip


@pytest.mark.parametrize(("kind", "days", "rank"), [("naaqs", FIVE_YEARS, 8), ("sil", ONE_YEAR, 1)])
def test_grsm_reacts_with_the_background_and_adds_it_only_for_the_standard(compare, kind, days, rank):
    settings = {"no2": "grsm", "ozone": "b.csv", "nox_background": "35 ppb", "in_stack_ratio": 0.3}
    compare(
        "NO2", "1-hr", kind=kind, days=days, **TIER_3, files={"b.csv": SEASONS_CSV}, aermod=settings, options="GRSM",
        co=[*lines("O3VALUES SEASHR", SEASON_HOUR), "OZONUNIT PPB", "NOXVALUE 35 PPB"], so=[*RATIOS, *SEASHR],
        output=f"1 ALL {rank}",
    )  # fmt: skip
