"""``combine``. Expected values are NumPy's arithmetic on the invented runs, or AERMOD's own where a test says so."""

import json
import subprocess

import numpy as np
import openpyxl
import pytest

from modelprep import InputError, combine_runs
from postproc import read
from tests.support.unit_runs import X, Y, grid, hours_of, write_binary, write_deck, write_plot

GRID = grid(7)
LB_PER_HR = 453.59237 / 3600
RATES = "Source,Benzene (g/s),Toluene (g/s)\nS1,0.001,2\nS2,0.003,1\n"


def plume(east, north):
    """Annual µg/m³ at 1 g/s, highest at a receptor inside the grid."""
    return (500 / (50 + np.hypot(GRID[0] - X - east, GRID[1] - Y - north))).round(5)


UNIT = {"S1": plume(-50, 0), "S2": plume(100, 50)}


class Job:
    def __init__(self, folder):
        self.folder = folder

    def text(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def plots(self, source, *, group=None, name=None, times=1.0, places=GRID, values=None, **header):
        """A source's annual and 1-hour plot files. Its highest hour is 30 times its mean."""
        values = times * (UNIT[source] if values is None else values)
        return [
            write_plot(
                self.folder / f"{name or source}_{end}.plt", group or source, period, *places, factor * values, **header
            )
            for end, period, factor in (("annual", "ANNUAL", 1), ("1hr", "1-HR", 30))
        ]

    def combine(self, files=None, rates=RATES, **options):
        files = [*self.plots("S1"), *self.plots("S2")] if files is None else files
        return combine_runs(files, self.text("rates.csv", rates), **options)

    def deck(self, s1="1 9 300 9 1", kind="POINT", **options):
        sources = {"S1": (kind, s1), "S2": ("POINT", "1 9 300 9 1")}
        outputs = {name: f"{name}_annual.plt" for name in sources}
        return write_deck(self.folder / "run.inp", sources, {name: name for name in sources}, outputs, **options)


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)


def row(combination, pollutant, period):
    return next(r for r in combination.to_json()["comparisons"] if (r["pollutant"], r["period"]) == (pollutant, period))


def test_sums_are_taken_at_each_receptor_and_highs_are_an_upper_bound(job):
    combination = job.combine(risk=True)
    benzene = 0.001 * UNIT["S1"] + 0.003 * UNIT["S2"]
    annual, short = row(combination, "Benzene", "annual"), row(combination, "Toluene", "15-min")
    assert annual["concentration_ug_m3"] == pytest.approx(benzene.max())
    assert (annual["x"], annual["y"], annual["sum"]) == (X + 100, Y + 50, "exact")
    assert short["concentration_ug_m3"] == pytest.approx(1.32 * 30 * (2 * UNIT["S1"] + UNIT["S2"]).max())
    assert short["upper_bound"]
    cancer = combination.to_json()["risk"]["cancer"]
    assert cancer["value"] == pytest.approx(7.8e-6 * benzene.max())  # HEM's unit risk
    assert cancer["sources"][0] == {"source": "S2", "value": pytest.approx(7.8e-6 * 0.003 * 10)}
    assert combination.verdict == "pass"
    assert "taken to be 1 g/s" in combination.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Pollutant,CAS,S1 (g/s),S2 (g/s)\nBenzene,71-43-2,0.001,0.003\nToluene,108-88-3,2,1\nTotal,,2.001,1.003\n",
        "Source,Pollutant,Rate,Unit\nS1,Benzene,1,mg/s\nS2,Benzene,3,mg/s\ns1,Toluene,2,g/s\nS2,Toluene,1,g/s\n",
        "Emission rates in g/s\n\n,S1,S2\nBenzene,0.001,0.003\nToluene,2,1\n",
        "Source,Benzene (g/s),Benzene (mg/s),Toluene (g/s)\nS1,0.001,1,2\nS2,0.003,3,1\n",
        "EPN,Chemical,Controlled (g/s)\nS1,Benzene,0.001\nS2,Benzene,0.003\nS1,Toluene,2\nS2,Toluene,1\n",
        "g/s,Benzene,Toluene\nS1,0.001,2\nS2,0.003,1\n",
        "Source ID;Description;Benzene;Toluene;Total\n;;g/s;g/s;g/s\nS1;Kiln;0,001;2;2,001\nS2;Dryer;0,003;1;1,003\n",
        "Source,Benzene_g_s,Toluene (g/s),108-88-3 (g/s)\nS1,1e-3,1.5,0.5\nS2,0.003,-,1\n",
        "Source,Benzene (g/s),Toluene (g/s)\nCAS No.,71-43-2,108-88-3\nS1,0.001,2\nS2,0.003,1\n",
    ],
)
def test_every_layout_of_the_table_gives_the_same_rates(job, text):
    combination = job.combine(rates=text)
    rates = {pollutant.name: pollutant.over("1-hr").g_s.tolist() for pollutant in combination.table.pollutants}
    assert rates == {"Benzene": pytest.approx([0.001, 0.003]), "Toluene": pytest.approx([2, 1])}
    assert combination.verdict == "pass"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Source,Benzene\nS1,1\nS2,1\n", "no unit"),
        ("Source,Benzene (g/s)\nS1,-1\nS2,1\n", "not a possible rate"),
        ("Source,Benzene (g/s)\nS1,1\n,1\n", "no source"),
        ("Source,Benzene (g/s)\nS1,1\nS2,trace\n", "trace"),
        ("Pollutant,CAS,S1 (g/s)\nBenzene,108-88-3,1\n", "Toluene"),
        (RATES + "S3,1,1\n", "a rate but no run for S3"),
        ("a,b\n1,2\n", "no table of rates"),
    ],
)
def test_a_faulty_table_is_refused(job, text, said):
    with pytest.raises(InputError, match=said):
        job.combine(rates=text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Source,Benzene (g/s)\nS1,0.001\n", "Group S2 of S2_annual.plt has no rate"),
        ("Source,Pollutant,Rate (g/s),Startup (g/s)\nS1,Benzene,0.001,9\nS2,Benzene,0,5\n", "Startup"),
        ("Source,Benzene (tpy)\nS1,0.01\nS2,0.01\n", "no 15-min rate"),
        ("Source,Unobtainium (g/s)\nS1,0.01\nS2,0.01\n", "Unobtainium has no limit"),
        ("Source,SO2 (g/s)\nS1,0.1\nS2,0.1\n", "needs a background"),
    ],
)
def test_what_is_left_out_withholds_the_verdict(job, text, said):
    combination = job.combine(rates=text)
    assert combination.verdict == "incomplete"
    assert any(said in gap for gap in combination.gaps)


def test_the_year_takes_the_annual_rate_and_short_periods_the_hourly_one(job):
    combination = job.combine(rates="Source,Benzene (lb/hr),Benzene (tpy)\nS1,2,0.0438\nS2,0,0\n")
    assert row(combination, "Benzene", "annual")["concentration_ug_m3"] == pytest.approx(10 * 0.01 * LB_PER_HR)
    assert row(combination, "Benzene", "15-min")["concentration_ug_m3"] == pytest.approx(1.32 * 300 * 2 * LB_PER_HR)


def test_an_upper_bound_fails_only_if_one_source_alone_is_over(job):
    limits = job.text("limits.csv", "Substance,1-hour limit (ug/m3)\nToluene,310\n")
    verdicts = [
        job.combine(rates=f"Source,Toluene (g/s)\nS1,{rate}\nS2,{rate}\n", rules="texas", limits=limits).verdict
        for rate in (0.5, 1, 1.1)
    ]
    assert verdicts == ["pass", "incomplete", "fail"]  # each source peaks at 300 µg/m³ for 1 g/s, and the two at 372


def test_second_highest_values_are_not_added(job):
    files = [*job.plots("S1"), *job.plots("S2")]
    for source, values in UNIT.items():
        for rank in (1, 2):
            files.append(
                write_plot(job.folder / f"{source}_{rank}.plt", source, "24-HR", *GRID, values * 8 / rank, rank=rank)
            )
    options = {"background": {"PM10": {"24": 20}}}
    both = row(job.combine(files, "Source,PM10 (g/s)\nS1,1\nS2,1\n", **options), "PM10", "24-hr")
    alone = row(job.combine(files, "Source,PM10 (g/s)\nS1,1\nS2,0\n", **options), "PM10", "24-hr")
    assert both["concentration_ug_m3"] == pytest.approx(8 * sum(UNIT.values()).max() + 20)
    assert (alone["concentration_ug_m3"], alone["sum"]) == (pytest.approx(40 + 20), "exact")


def test_a_mean_of_years_cannot_pass_where_the_worst_year_may_be_over(job):
    files = [job.plots(source, years=5)[0] for source in UNIT]
    combination = job.combine(files, "Source,Benzene (g/s)\nS1,0.005\nS2,0\n")
    assert row(combination, "Benzene", "annual")["outcome"] == "incomplete"  # 0.05 µg/m³, against 0.128


@pytest.mark.parametrize(
    ("naming", "tied_by"),
    [
        (lambda source: {"group": "ALL", "name": f"unit {source}"}, "file name"),
        (lambda source: {"group": "ALL", "name": f"run{ord(source[1])}", "title": f"Works, stack {source}"}, "title"),
    ],
)
def test_runs_of_group_all_are_known_by_name_or_title(job, naming, tied_by):
    combination = job.combine([path for source in UNIT for path in job.plots(source, **naming(source))])
    assert {run.tied_by for run in combination.values.runs} == {tied_by}
    assert row(combination, "Benzene", "annual") == row(job.combine(), "Benzene", "annual")


def test_receptors_in_another_order_are_matched_by_place(job):
    turned = job.plots("S2", places=(GRID[0][::-1], GRID[1][::-1]), values=UNIT["S2"][::-1])
    found = row(job.combine([*job.plots("S1"), *turned]), "Benzene", "annual")
    assert found == row(job.combine(), "Benzene", "annual")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"places": (GRID[0] + 5, GRID[1])}, "receptors are not those of"),
        ({"places": (GRID[0][1:], GRID[1][1:]), "values": UNIT["S2"][1:]}, "has 48 receptors"),
        ({"flagpole": 1.5}, "flagpole heights"),
        ({"year": 2019}, "weather is not that of"),
        ({"years": 5}, "weather is not that of"),
        ({"times": 0}, "is zero"),
    ],
)
def test_runs_that_differ_are_refused(job, change, said):
    with pytest.raises(InputError, match=said):
        job.combine([*job.plots("S1"), *job.plots("S2", **change)])


def test_two_different_runs_of_one_source_are_refused(job):
    with pytest.raises(InputError, match="both taken for S1"):
        job.combine([*job.plots("S1"), *job.plots("S1", name="old", times=2), *job.plots("S2")])


@pytest.mark.parametrize(
    ("kind", "parameters", "times"),
    [("POINT", "0.126 9 300 9 1", 0.126), ("AREA", "0.005 3 20 10", 1), ("AREA", "1 3 20 10", 200)],
)
def test_a_deck_beside_the_plot_files_gives_their_unit_rate(job, kind, parameters, times):
    job.deck(parameters, kind)
    combination = job.combine(
        [job.plots("S1", times=times)[0], job.plots("S2")[0]], "Source,Benzene (g/s)\nS1,1\nS2,0\n"
    )
    assert row(combination, "Benzene", "annual")["concentration_ug_m3"] == pytest.approx(10)
    assert not any("taken to be" in note for note in combination.notes)


@pytest.mark.parametrize(
    ("deck", "said"), [({"s1": "2.5 9 300 9 1"}, "emits 2.5 g/s, and not a unit rate"), ({"options": "ARM2"}, "ARM2")]
)
def test_a_run_that_is_not_at_a_unit_rate_is_refused(job, deck, said):
    job.deck(**deck)
    with pytest.raises(InputError, match=said):
        job.combine()


def test_the_stated_unit_rate_serves_bare_plot_files(job):
    files = [path for source in UNIT for path in job.plots(source, times=LB_PER_HR)]
    found, plain = (row(c, "Benzene", "annual") for c in (job.combine(files, unit_rate_g_s=LB_PER_HR), job.combine()))
    assert found["concentration_ug_m3"] == pytest.approx(plain["concentration_ug_m3"], rel=1e-4)


def test_hourly_files_are_paired_in_time(job):
    dates, places = hours_of(2017, 8760), (GRID[0][:3], GRID[1][:3])
    hourly = {source: np.random.default_rng(seed).lognormal(0, 1, (8760, 3)) for seed, source in enumerate(UNIT)}
    records = [(date, 1, source, hourly[source][hour]) for hour, date in enumerate(dates.tolist()) for source in UNIT]
    files = [write_binary(job.folder / "hours.bin", records)]
    files.append(job.plots("S1", places=places, values=hourly["S1"].mean(axis=0))[0])
    combination = job.combine(files, "Source,Acetone (g/s),SO2 (g/s)\nS1,2,2\nS2,3,3\n", background={"SO2": {"1": 0}})
    days = (2 * hourly["S1"] + 3 * hourly["S2"]).reshape(365, 24, 3)
    acetone, so2 = row(combination, "Acetone", "24-hr"), row(combination, "SO2", "1-hr")
    assert (acetone["concentration_ug_m3"], acetone["sum"]) == (
        pytest.approx(days.mean(axis=1).max()),
        "paired in time",
    )
    assert so2["concentration_ug_m3"] == pytest.approx(np.sort(days.max(axis=1), axis=0)[-4].max())


def test_the_command_drops_the_property_finds_homes_and_writes_a_workbook(job, command):
    corners = [(X - 75, Y - 75), (X + 125, Y - 75), (X + 125, Y + 75), (X - 75, Y + 75)]
    fence = job.text("fence.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in corners))
    homes = job.text("homes.csv", f"Name,Easting (m),Northing (m)\nElm Street,{X - 150},{Y + 150}\n")
    files, out = [*job.plots("S1"), *job.plots("S2")], job.folder / "out"
    flags = ["--rates", job.text("rates.csv", RATES), "--boundary", fence, "--homes", homes, "--risk", "-o", out]
    result = command("combine", *files, *flags, "--json")
    cancer = json.loads(result.stdout)["risk"]["cancer"]
    risk = 7.8e-6 * (0.001 * UNIT["S1"] + 0.003 * UNIT["S2"])
    outside = (abs(GRID[0] - X - 25) > 100) | (abs(GRID[1] - Y) > 75)
    assert (result.exit_code, cancer["value"]) == (0, pytest.approx(risk[outside].max()))
    assert (cancer["at_homes"]["home"], cancer["at_homes"]["value"]) == ("Elm Street", pytest.approx(risk[42]))
    assert {"Results", "Risk", "Runs", "Rates"} <= set(openpyxl.load_workbook(out / "tables.xlsx").sheetnames)
    assert "Elm Street" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("threshold", "verdict"), [(1e-6, "pass"), (1e-7, "fail")])
def test_a_rule_file_s_threshold_decides(job, threshold, verdict):
    from importlib.resources import files

    shipped = (files("postproc.rules") / "data" / "georgia.toml").read_text(encoding="utf-8")
    rules = job.text("state.toml", shipped.replace("# cancer_threshold = 1e-5", f"cancer_threshold = {threshold}"))
    assert job.combine(rules=rules).verdict == verdict  # the risk is 2.5e-7


def test_annual_records_of_a_binary_postfile_are_told_from_hourly_ones(tmp_path):
    """The records are laid out as AERMOD 24142 writes them: a year's has its number where the hours stand."""
    values = np.linspace(1, 2, 40)
    years = [(2017123124 + 1_000_000 * n, n + 1, group, values) for n in range(2) for group in ("S1", "S2")]
    days = [(date, 24, "S1", 9 * values) for date in hours_of(2017, 8760)[23::24].tolist()]
    cases = ((years, {"annual"}), (years[:2], {"annual"}), ([*days, years[0]], {"24-hr", "annual"}))
    for records, periods in cases:
        assert {maximum.period for maximum in read(write_binary(tmp_path / "a.bin", records)).maxima} == periods


def test_paired_sums_equal_aermod_s_own_run_at_the_real_rates(job, epa, fixtures):
    def run(name, rates, groups, outputs):
        lines = ["CO STARTING", "CO TITLEONE Works", "CO MODELOPT CONC FLAT", "CO AVERTIME 1 24", "CO POLLUTID OTHER"]
        lines += ["CO RUNORNOT RUN", "CO FINISHED", "SO STARTING"]
        for n, rate in enumerate(rates, start=1):
            lines += [f"SO LOCATION S{n} POINT {40 * n} 0", f"SO SRCPARAM S{n} {rate} {5 * n} 320 5 0.5"]
        lines += [
            *groups,
            "SO FINISHED",
            "RE STARTING",
            *(f"RE DISCCART {x - X} {y - Y}" for x, y in zip(*grid(3, 200), strict=True)),
        ]
        weather = fixtures / "outputs" / "weather"
        lines += ["RE FINISHED", "ME STARTING", f'ME SURFFILE "{weather}.sfc"', f'ME PROFFILE "{weather}.pfl"']
        lines += ["ME SURFDATA 1 2021", "ME UAIRDATA 1 2021", "ME PROFBASE 0", "ME FINISHED", "OU STARTING"]
        job.text(f"{name}.inp", "\n".join([*lines, "OU RECTABLE ALLAVE 1", *outputs, "OU FINISHED", ""]))
        subprocess.run([epa("AERMOD"), f"{name}.inp", f"{name}.out"], cwd=job.folder, capture_output=True, check=True)

    run("direct", (0.5, 2), ["SO SRCGROUP ALL"], [])
    run("unit", (1, 1), [f"SO SRCGROUP {s} {s}" for s in UNIT], [f"OU POSTFILE 1 {s} UNFORM {s}.bin" for s in UNIT])
    combination = job.combine([job.folder / f"{s}.bin" for s in UNIT], "Source,Acetone (g/s)\nS1,0.5\nS2,2\n")
    direct = next(m.concentration_ug_m3 for m in read(job.folder / "direct.out").maxima if m.period == "24-hr")
    assert row(combination, "Acetone", "24-hr")["concentration_ug_m3"] == pytest.approx(direct, rel=1e-5)
    assert any("less than a year" in gap for gap in combination.gaps)


@pytest.mark.parametrize(
    ("rows", "yearly_g_s", "has_an_hourly_rate"),
    [
        ("S1,1,0.1\nS1,4,", 4.1, True),
        ("S1,1,0.1\nS1,4,0.2", 0.3, True),
        ("S1,4,\nS1,,0.1", 4.1, False),
        ("S1,4,0.00", 4, True),
        ("S1,0.00,0.1", 0.1, False),
    ],
)
def test_no_row_drops_out_of_a_period_for_a_blank_or_a_rounded_zero(job, rows, yearly_g_s, has_an_hourly_rate):
    combined = job.combine(rates=f"Source,Toluene (g/s),Toluene annual (g/s)\n{rows}\nS2,0,0\n")
    annual = next(c for c in combined.to_json()["comparisons"] if c["period"] == "annual")
    assert annual["concentration_ug_m3"] == pytest.approx(yearly_g_s * UNIT["S1"].max())
    assert any("Add the highest hourly rate" in gap for gap in combined.gaps) != has_an_hourly_rate
