"""The verdict engine by itself. Forms are those of 40 CFR 50; the rest is arithmetic."""

import math

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from postproc import Average, Property
from postproc.rules import default_rules
from postproc.verdict.coverage import Coverage, WeatherHours
from postproc.verdict.criteria import Criterion, federal_criteria
from postproc.verdict.judging import Judgement, Modeled, conclude, group_sums, standing
from postproc.verdict.ledger import as_ledger, not_honoured, replaced, used, withholding
from postproc.verdict.receptors import bare_edges
from postproc.verdict.screening import ScreenPeaks, complex_terrain_hour


def limit(value=100, name="X", period="24-hr"):
    return Criterion(pollutant_name=name, period=period, kind="aac", limit=value, basis="")


@pytest.mark.parametrize(
    ("symbol", "period", "kind", "years", "wanted"),
    [
        ("PM10", "24-hr", "naaqs", 5, Average("24-hr", 6)),
        ("PM10", "24-hr", "naaqs", 1, Average("24-hr", 2)),
        ("PM10", "24-hr", "increment", 5, Average("24-hr", 2, "highest_of_yearly_highs")),
        ("PM10", "24-hr", "sil", 5, Average("24-hr")),
        ("Pb", "month", "naaqs", 5, Average("3-month")),
        ("NO2", "1-hr", "naaqs", 5, Average("1-hr", 8, "mean_of_daily_max_highs")),
        ("NO2", "1-hr", "sil", 5, Average("1-hr", 1, "mean_of_daily_max_highs")),
        ("PM2.5", "annual", "naaqs", 5, Average("annual")),
        ("PM2.5", "annual", "increment", 5, Average("annual", 1, "highest_of_yearly_highs")),
    ],
)
def test_each_limit_has_its_form(symbol, period, kind, years, wanted):
    [one] = [c for c in federal_criteria(symbol, symbol, {}, None, "II") if (c.period, c.kind) == (period, kind)]
    assert one.statistic(years) == wanted


@pytest.mark.parametrize(
    ("modeled", "outcome"),
    [
        (Modeled(99, 99), "pass"),
        (Modeled(100, 100), "fail"),
        (Modeled(0, 99), "pass"),
        (Modeled(99, 101), "incomplete"),
        (Modeled(), "incomplete"),
        (Modeled(math.nan, math.nan), "incomplete"),
        (Modeled(101, math.inf, gaps=("A gap.",)), "fail"),
        (Modeled(1, 1, gaps=("A gap.",)), "incomplete"),
        (Modeled(1, 1, Coverage(sources_left_out={"S1": ""})), "incomplete"),
        (Modeled(1, 1, Coverage(receptor_gaps=("A road.",))), "incomplete"),
        (Modeled(1, 1, Coverage(weather=WeatherHours(8760, 1300, 876))), "pass"),
        (Modeled(1, 1, Coverage(weather=WeatherHours(8760, 0, 877))), "incomplete"),
        (Modeled(1, 1, Coverage(weather=WeatherHours(8760, 4400, 0))), "incomplete"),
        (Modeled(1, 1, Coverage(weather=WeatherHours(8759))), "incomplete"),
        (Modeled(1, 1, Coverage(weather=WeatherHours(96, part_year_intended=True))), "pass"),
    ],
)
def test_a_pass_needs_a_known_and_covered_value(modeled, outcome):
    assert Judgement(limit(), modeled).outcome == outcome


@pytest.mark.parametrize("value", [1, 1000])
def test_part_of_a_year_neither_passes_nor_fails_an_annual_limit(value):
    coverage = Coverage(weather=WeatherHours(96, part_year_intended=True))
    assert Judgement(limit(period="annual"), Modeled(value, value, coverage)).outcome == "incomplete"


def pm10(impact, background, level=None, psd_class=None):
    backgrounds = {} if background is None else {"24-hr": background}
    criteria = federal_criteria("PM10", "PM10", backgrounds, {"24-hr": level}, psd_class)
    return standing([Judgement(one, Modeled(impact, impact)) for one in criteria if one.period == "24-hr"])


def test_an_increment_stands_for_an_insignificant_impact():
    found = pm10(40, None, level=50, psd_class="II")
    assert [(one.criterion.kind, one.outcome) for one in found] == [("sil", "pass"), ("increment", "fail")]


amounts = st.floats(0, 300)


@given(amounts, amounts, amounts, amounts, st.none() | st.floats(1, 300), st.sampled_from([None, "I", "II"]))
def test_more_impact_or_background_never_undoes_a_failure(impact, background, more, higher, level, psd_class):
    before = conclude(pm10(impact, background, level, psd_class))
    after = conclude(pm10(impact + more, background + higher, level, psd_class))
    assert set(before.failing) <= set(after.failing)


@pytest.mark.parametrize(("second", "outcome"), [((40, 40), "pass"), ((41, 41), "fail"), ((30, 50), "incomplete")])
def test_a_group_passes_at_one_or_less(second, outcome):
    parts = [Judgement(limit(), Modeled(60, 60)), Judgement(limit(name="Y"), Modeled(*second))]
    sums = group_sums([("Liver", ("X", "Y"))], parts)
    assert conclude(parts, sums).outcome(first="fail") == outcome


def test_each_command_says_first_what_it_always_has():
    both = conclude([Judgement(limit(), Modeled(200, 200)), Judgement(limit(name="Y"), Modeled())])
    assert (both.outcome(first="fail"), both.outcome(first="incomplete")) == ("fail", "incomplete")
    assert conclude([]).outcome(first="fail") == "incomplete"


def test_complex_terrain_is_turned_back_into_its_own_model_s_hour():
    peaks = ScreenPeaks(hourly=10, complex_24hr=40, complex_hourly=complex_terrain_hour(20, 40))
    assert [peaks.over(period, default_rules()) for period in ("1-hr", "24-hr", "annual")] == pytest.approx(
        [100, 40, 8]
    )


def test_a_road_needs_receptors_of_its_own():
    site = Property(shapely.box(0, 0, 200, 200), (shapely.box(20, -9, 30, 209),))
    fence = shapely.get_coordinates(site.boundary.boundary.segmentize(40))
    [road] = bare_edges(site, *fence.T)
    assert road.is_public
    assert bare_edges(site, [*fence[:, 0], 25, 25, 25], [*fence[:, 1], 30, 100, 170]) == []
    assert [edge.is_public for edge in bare_edges(Property(site.boundary), [0], [0])] == [False]


def test_a_fact_withholds_what_it_touches():
    facts = [
        not_honoured("a", "A.", "Cure.", sources=["S1"]),
        not_honoured("b", "B.", "", pollutants=["Y"]),
        replaced("c", "C."),
    ]
    assert [withholding(facts, *asked) for asked in (("X", ["S1"]), ("Y", ["S2"]), ("X", ["S2"]))] == [
        ("A. Cure.",),
        ("B.",),
        (),
    ]


def test_a_ledger_joins_alike_facts_and_puts_the_worst_first():
    facts = [used("a", "A.", sources=["S1"]), used("a", "A.", sources=["S2"]), not_honoured("b", "B.", "")]
    assert [(fact.name, fact.sources) for fact in as_ledger(facts)] == [("b", ()), ("a", ("S1", "S2"))]
