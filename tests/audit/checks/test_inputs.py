"""Inputs that lower a concentration, against what the application supports. Each correction must clear its finding."""

from dataclasses import replace

import numpy as np
import pytest

from modelprep.audit.checking.context import Context
from modelprep.audit.checks import CHECKS
from modelprep.audit.checks.run.credits import JUDGED_BY
from modelprep.audit.corrections import apply_corrections
from modelprep.audit.submittal.varying import A_YEAR, pattern_at
from postproc.readers.deck.keywords import FACTOR_COUNTS
from tests.audit.checks.planting import DRYER, added, dryer, limit, on_fence, several
from tests.audit.sample import DECK, GRID, LISTING, Sample

NIGHT_OFF = "hourly_factors = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0]"
OLM = '\n[aermod]\nno2 = "olm"\nozone = "40 ppb"\nin_stack_ratio = 0.2\n'


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


def stating(line):
    return lambda s: s.application('id = "DRYER"', f'id = "DRYER"\n{line}')


def control(*lines, options="DFAULT CONC"):
    text = "".join(f"   {line}\n" for line in lines)
    return lambda s: s.deck("^   RUNORNOT", f"{text}   RUNORNOT").deck("DFAULT CONC", options)


def as_gas(name, more=""):
    def change(s):
        s.application('"toluene"', f'"{name}"').deck("TOLUENE", name)
        background = 'background = { "1-hr" = "55 ug/m3", annual = "3 ug/m3" }'
        return s.application(r"\Z", f'\n[[pollutant]]\nname = "{name}"\n{background}\n{more}')

    return change


def background(*lines):
    return several(as_gas("SO2"), added(*lines), lambda s: s.deck("SRCGROUP ALL", "SRCGROUP ALL BACKGROUND"))


def hourly(fields):
    """DRYER takes an hourly file, whose line for each hour of the day has ``fields(hour)``."""

    def change(s):
        lines = (
            f"SO HOUREMIS 21 {d // 10**4 % 100} {d // 100 % 100} {d % 100} DRYER {fields(d % 100)}\n"
            for d in A_YEAR.tolist()
        )
        return added("HOUREMIS rates.dat DRYER")(s.write("rates.dat", "".join(lines)))

    return change


def raised(sample, review=None):
    return [one for one in sample.raised(review) if one.check != "results.limits"]


FAULTS = {
    "factors by wind": (
        several(stating("hours_per_year = 7000"), added("EMISFACT DRYER WSPEED 0 5*1")),
        "application.factors error ties its rate to the weather",
    ),
    "chosen hours": (
        several(stating("hours_per_day = 8"), added("EMISFACT DRYER HROFDY 8*0 8*1 8*0")),
        "application.factors warning only how many hours",
    ),
    "other hours": (
        several(stating(NIGHT_OFF), added("EMISFACT DRYER HRDOW 8*0 8*1 16*0 8*1 32*0")),
        "application.factors error factors are higher",
    ),
    "a steady factor": (added("EMISFACT DRYER SEASON 4*0.5"), "application.rate error EMISFACT SEASON"),
    "hourly, low": (hourly(lambda hour: "0.756 394.26 10.668"), "application.rate error 60%"),
    "hourly, off": (hourly(lambda hour: "1.26 394.26 10.668" * (hour > 1)), "application.factors error zero in 365"),
    "hourly, hot": (hourly(lambda hour: f"1.26 {394 + 99 * (hour < 7)} 10.668"), "application.factors error 493 K"),
    "ppb as µg/m³": (background("BACKGRND ANNUAL 21", "BACKUNIT UG/M3"), "application.background error ppb entered"),
    "low at night": (background("BACKGRND HROFDY 6*5 18*21.1"), "application.background warning in some hours"),
    "one sector": (
        background("BGSECTOR 0 180", "BACKGRND SECT1 ANNUAL 21.1", "BACKGRND SECT2 ANNUAL 2"),
        "application.background warning 5.231 to",
    ),
    "depletion": (added("METHOD_2 DRYER 0.5 2.0"), "run.credits warning depletes"),
    "vector winds": (control(options="DFAULT CONC VECTORWS"), "run.credits warning VECTORWS"),
    "platform": (added("PLATFORM DRYER 5 10 10"), "run.credits warning PLATFORM"),
    "ARM2's ratios": (
        several(as_gas("NO2"), control("ARMRATIO 0.2 0.9", options="DFAULT CONC ARM2")),
        "application.no2 warning 0.2 to 0.9",
    ),
    "unstated OLM": (
        several(as_gas("NO2"), control("OZONEVAL 60 PPB", "NO2STACK 0.5", options="DFAULT CONC OLM")),
        "application.no2 warning 60 ppb",
    ),
    "ozone's unit": (
        several(as_gas("NO2", OLM), control("OZONEVAL 40", "NO2STACK 0.2", options="DFAULT CONC OLM")),
        "application.no2 error 78.4",
    ),
    "in-stack ratio": (
        several(
            as_gas("NO2", OLM),
            control("OZONEVAL 40 PPB", "NO2STACK 0.2", options="DFAULT CONC OLM"),
            added("NO2RATIO VENT 0.1"),
        ),
        "application.no2 error VENT is 0.1",
    ),
    "raised base": (lambda s: s.deck("3636260 120.0", "3636260 124.0"), "application.terrain error 124 m"),
    "sunken fence": (
        lambda s: s.receptors(lambda *at: (*at, 112, 112) if on_fence(*at) and at[1] < -90 else at),
        "application.terrain warning 112 m",
    ),
    "a few flagpoles": (
        several(control("FLAGPOLE 0"), lambda s: s.receptors(lambda *at: (*at, 120, 120, 9 * (at == (-75, -100))))),
        "receptors.flagpoles warning none is on the ground",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_an_unsupported_input(sample, name):
    plant, expected = FAULTS[name]
    check, severity, words = expected.split(" ", 2)
    plant(sample)
    review = sample.review()
    (finding,) = raised(sample, review)
    assert (finding.check, finding.severity, words in finding.message) == (check, severity, True), finding.message
    if name == "ozone's unit":
        return  # the application's own ozone is no line of a deck
    (run,) = review.context.submittal.aermod
    corrected = replace(run, deck=apply_corrections(run.deck, finding.corrections, run.name), hourly={})
    context = Context(
        replace(review.context.submittal, aermod=[corrected]),
        review.context.facility,
        review.context.site,
        review.context.limit,
    )
    assert [one.message for one in CHECKS[check].test(context, corrected) if one.severity != "note"] == []


SOUND = {
    "the application's hours": several(stating(NIGHT_OFF), added("EMISFACT DRYER SEASHR" + " 8*0 8*1 8*0" * 4)),
    "its months, on another scale": several(
        stating("monthly_factors = [2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2]"),
        dryer("1.26", "2.52"),
        added("EMISFACT DRYER SEASON 1 3*0.5"),
    ),
    "the rate in the factors": several(dryer("1.26", "1.0"), added("EMISFACT DRYER MONTH 12*1.26")),
    "hourly, with a margin by day": hourly(lambda hour: f"{1.26 + 0.2 * (hour > 12)} 390 10"),
    "a background in ppb": background("BACKGRND ANNUAL 21.1"),
    "a higher background": background("BACKGRND ANNUAL 70", "BACKUNIT UG/M3"),
    "the application's OLM": several(
        as_gas("NO2", OLM), control("O3VALUES SEASON 4*41", "NO2STACK 0.2", options="DFAULT CONC OLM")
    ),
    "deposition without depletion": several(
        added("METHOD_2 DRYER 0.5 2.0"), control(options="DFAULT CONC NODRYDPLT NOWETDPLT")
    ),
    "a cooler, slower plume": dryer(DRYER, "1.45 12.192 380 9.5 0.4572"),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_supported_input_or_a_margin(sample, name):
    SOUND[name](sample)
    assert [one.message for one in raised(sample)] == []


@pytest.mark.parametrize("kind", sorted(FACTOR_COUNTS.keys() - {"WSPEED"}))
def test_every_factor_of_every_kind_falls_in_some_hour(kind):
    assert len(np.unique(pattern_at(kind, range(FACTOR_COUNTS[kind]), A_YEAR))) == FACTOR_COUNTS[kind]


def test_the_order_of_factors_is_that_of_aermods_guide():
    """3 July 2021 was a Saturday: after the 96 of the weekdays, summer is the third season, and hour 5 the fifth."""
    assert pattern_at("SHRDOW", range(288), np.array([2021070305])).tolist() == [96 + 48 + 4]


def test_each_keyword_is_judged_by_a_check_that_exists():
    assert JUDGED_BY.keys() <= CHECKS.keys()


def in_both(sample, old, new):
    return sample.edit(DECK, old, new).edit(LISTING, old, new)


def test_a_warning_that_may_lower_the_result_withholds(sample):
    assert not in_both(sample, "DFAULT CONC", "CONC").review().withheld
    assert in_both(sample, "^   RUNORNOT", "   DCAYCOEF 0.01\n   RUNORNOT").review().withheld


def test_a_fault_in_a_run_with_lower_results_withholds(sample):
    """The faulty copy is second, so the sound run gives the value."""
    for name in (DECK, LISTING):
        text = sample.text(name).replace("DFAULT CONC", "CONC").replace("   RUNORNOT", "   HALFLIFE 60\n   RUNORNOT")
        sample.write(name.replace("toluene", "with-decay"), text)
    assert sample.review().withheld


def test_a_margin_in_the_rates_is_scaled_away_without_the_background(sample):
    """The listing's 70.03 µg/m³ is taken to hold 30 of background, and the application to emit half."""
    for name in (DECK, LISTING, "hour.plt"):
        sample.write(name, sample.text(name).replace("TOLUENE", "NO2    "))
    in_both(sample, "^   SRCGROUP ALL", "   BACKGRND ANNUAL 30\n   BACKUNIT UG/M3\n   SRCGROUP ALL BACKGROUND")
    sample.application('"toluene"', '"NO2"').application(
        r'rate = "([\d.]+) lb', lambda m: f'rate = "{float(m[1]) / 2} lb'
    )
    sample.application(r"\Z", '\n[[pollutant]]\nname = "NO2"\nbackground = { annual = "30 ug/m3" }\n')
    (annual,) = (row for row in sample.review().comparisons if row.period == "annual")
    assert annual.concentration_ug_m3 == pytest.approx(30 + 40.03 / 2, rel=0.005)


@pytest.mark.parametrize(("rate", "checks"), [("1.26", set()), ("1.27", {"receptors.fence", "receptors.ambient"})])
def test_runs_that_split_the_receptors_are_judged_together_if_the_rest_is_alike(sample, rate, checks):
    whole = sample.unrun().text(GRID)
    sample.write("fence.rou", sample.receptors(lambda *at: at if on_fence(*at) else None).text(GRID)).write(GRID, whole)
    sample.receptors(lambda *at: None if on_fence(*at) else at)
    sample.write("fence.inp", sample.text(DECK).replace(GRID, "fence.rou").replace("DRYER 1.26", f"DRYER {rate}"))
    assert {one.check for one in raised(limit(sample, 100))} == checks
