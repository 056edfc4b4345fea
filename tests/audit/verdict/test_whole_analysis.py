"""Scenarios, risk and the project's share, judged from a submittal's files. Expected values are plain arithmetic."""

from types import SimpleNamespace

import pytest

from modelprep.audit.verdict.share_files import Standard, by_maxdcont, by_maxifiles
from postproc.averages.averager import Average
from postproc.readers.deck import Output
from tests.audit.sample import Sample

HALF_LOAD = '\n[[scenario]]\nname = "Half"\nsource = [{ id = "DRYER", velocity = "15 ft/s" }]\n'


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path)


def outcomes(review):
    return {row.passes for row in review.comparisons}


def test_a_scenario_that_the_run_bounds_passes(sample):
    review = sample.application(r"\Z", '\n[[scenario]]\nname = "Idle"\noff = ["VENT"]\n').review()
    assert (outcomes(review), review.count("error")) == ({True}, 0)


def test_a_scenario_with_no_run_does_not_pass(sample):
    review = sample.application(r"\Z", HALF_LOAD).review()
    assert outcomes(review) == {None}
    assert [one.sources for one in review.findings if one.check == "application.missing"] == [("DRYER (Half)",)]


def test_a_run_is_matched_to_its_scenario_by_its_parameters(sample):
    """The run has 35 ft/s, which is here the scenario's. It is the plant as written that has no run."""
    review = sample.application("35 ft/s", "15 ft/s").application(r"\Z", HALF_LOAD.replace("15", "35")).review()
    errors = [(one.check, one.sources) for one in review.findings if one.severity == "error"]
    assert errors == [("application.missing", ("DRYER",))]


@pytest.mark.parametrize(("times", "passes"), [(1.1, True), (0.9, False)])
def test_a_threshold_of_risk_is_judged(sample, times, passes):
    annual = next(row.concentration_ug_m3 for row in sample.review().comparisons if row.period == "annual")
    index = annual / 5000  # toluene's RfC, in µg/m³
    review = sample.application(r"\Z", f"\n[risk]\nhazard_threshold = {times * index}\n").review()
    (row,) = (row for row in review.comparisons if row.pollutant.startswith("Hazard index"))
    assert (row.concentration_ug_m3, row.passes) == (pytest.approx(index, rel=1e-3), passes)


@pytest.mark.parametrize(("times", "passes"), [(1.1, None), (2.5, True)])
def test_a_part_time_source_must_fit_on_top_of_the_other_scenarios_risk(sample, times, passes):
    """The vent stands by for the dryer. Each scenario is at most the run's 70.03 µg/m³, and both twice that."""
    sample.thresholds["model_receptors"] = 0
    sample.application('id = "VENT"', 'id = "VENT"\nhours_per_year = 4000').application('"0.5 lb/hr"', '"0 lb/hr"')
    standby = 'off = ["DRYER"]\nemission = [{ source = "VENT", pollutant = "toluene", rate = "0.5 lb/hr" }]'
    sample.application(r"\Z", f'\n[[scenario]]\nname = "Standby"\n{standby}\n')
    review = sample.application(r"\Z", f"\n[risk]\nhazard_threshold = {times * 70.03 / 5000}\n").review()
    (row,) = (row for row in review.comparisons if row.pollutant.startswith("Hazard index"))
    assert (row.passes, "for part of the year" in row.working) == (passes, not passes), row.working


HEAD = "* AERMOD (24142 ):  Run\n* AERMET ( 24142):\n* MODELING OPTIONS USED:   RegDFAULT  CONC  ELEV  RURAL\n"
PLACE = (10.0, 20.0)


def maxifile(folder, group, threshold, by_day):
    """A MAXIFILE of one receptor, in the layout of AERMOD 24142."""
    head = f"*         MAXI-FILE FOR 24-HR VALUES >= A THRESHOLD OF {threshold}\n*         FOR SOURCE GROUP: {group}\n"
    head += "*         FORMAT: (1X,I3,1X,A8,1X,I8.8,2(1X,F13.5),3(1X,F7.2),1X,F13.5)\n"
    place = f" {10:13.5f} {20:13.5f}" + "    0.00" * 3
    rows = (f"  24 {group:8} 2101{day:02}24{place} {value:13.5f}\n" for day, value in by_day.items())
    (folder / group).write_text(HEAD + head + "".join(rows), encoding="ascii")
    return Output("MAXIFILE", "", 0, "24-hr", group, threshold=threshold), folder / group


@pytest.mark.parametrize(("project", "part"), [({1: 9}, (0, 5)), ({3: 7, 4: 30}, (7, 7))])
def test_maxifiles_pair_the_project_with_each_violation(tmp_path, project, part):
    """The highest day, the first, is allowed. Days 2 and 3 are violations, and day 4 is none."""
    files = [maxifile(tmp_path, "ALL", 100, {1: 190, 2: 170, 3: 160, 4: 120}), maxifile(tmp_path, "NEW", 5, project)]
    run, standard = SimpleNamespace(title="Run", shares=files), Standard("ALL", Average("24-hr", 2), 150, {PLACE: 170})
    assert by_maxifiles(run, standard, "NEW") == {PLACE: part}
    assert by_maxifiles(run, standard._replace(printed={PLACE: 180}), "NEW") == {}  # the file lacks a day


@pytest.mark.parametrize(
    ("totals", "threshold", "part"),
    [((220, 200, 190), 196, 9), ((220, 200), 196, None), ((220, 200, 190), 210, None)],
    ids=["whole", "ranks cut short", "threshold above the standard"],
)
def test_maxdcont_has_to_list_every_violation(tmp_path, totals, threshold, part):
    text = ""
    for rank, (total, share) in enumerate(zip(totals, (1, 9, 0), strict=False), 4):
        text += (
            f"{HEAD}*         MAXDCONT FILE OF   {rank}TH-HIGHEST MAX DAILY  1-HR VALUES AVERAGED OVER   1 YEARS FOR "
            f"SOURCE GROUP: ALL      ; ABOVE THRESH = {threshold:13.5f}\n"
            "*         FOR A TOTAL OF      1 RECEPTORS AND    2 SOURCE GROUPS;  WITH CONTRIBUTIONS FROM OTHER SOURCE "
            "GROUPS PAIRED IN TIME & SPACE\n"
            "*         FORMAT: (3(1X,F13.5),3(1X,F8.2),2X,A6,2X,A8,2X,A5,5X,A8,2X,   2(F13.5,2X:))\n"
            "*        X             Y      AVERAGE CONC    ZELEV    ZHILL    ZFLAG    AVE     GRP       RANK     NET ID"
            "   CONT ALL       CONT NEW\n"
            f" {10:13.5f} {20:13.5f} {total:13.5f}{'     0.00' * 3}    1-HR  ALL         {rank}TH               "
            f"{total:13.5f}  {share:13.5f}\n"
        )
    (tmp_path / "run.dat").write_text(text, encoding="ascii")
    output = Output("MAXDCONT", "", 0, "", "ALL", threshold=threshold)
    run = SimpleNamespace(title="Run", shares=[(output, tmp_path / "run.dat")])
    standard = Standard("ALL", Average("1-hr", 4, "mean_of_daily_max_highs"), 196, {PLACE: 220})
    assert by_maxdcont(run, standard, "NEW") == ({PLACE: (part, part)} if part else {})
