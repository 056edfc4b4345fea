"""Backgrounds, monitors' files and hourly emission files. Expected values are arithmetic on what is written here."""

from datetime import date, timedelta

import pytest

from modelprep.assess.ladder import assess_facility
from postproc.support.errors import InputError

NO2_PER_PPB = 1 / 0.5319  # AERMOD's own factor
SEASONS = ("Winter", "Spring", "Summer", "Fall")


def level(season, hour):
    return 10 * (season + 1) + hour / 4


def by_season(names=SEASONS, order=range(4), label=str, unit=" (ppb)", skip=None):
    rows = [["Hour", *(names[season] + unit for season in order)]]
    return rows + [[label(h), *(level(season, h) for season in order)] for h in range(1, 25) if h != skip]


def csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def turned(rows):
    return list(zip(*rows, strict=True))


@pytest.fixture
def load(plant, tmp_path):
    def run(text, stated="b.csv", name="NO2", period="1-hr", rate="0.5 g/s"):
        (tmp_path / "b.csv").write_text(text, encoding="utf-8")
        entry = {"name": name, "background": {period: stated, **({"annual": "1 ppb"} if period == "1-hr" else {})}}
        return plant.load(emission=[plant.emission(pollutant=name, rate=rate)], pollutant=[entry])

    return run


def background(facility, period="1-hr"):
    return facility.pollutants[0].data.background[period]


@pytest.mark.parametrize(
    ("name", "period", "typed", "ug_m3"),
    [
        ("NO2", "1-hr", "10 ppb", 18.8005),
        ("SO2", "1-hr", "0.01 ppm", 26.1575),
        ("CO", "8-hr", "2 ppm", 2288),
        ("Toluene", "24-hr", "10 ppb", 10 * 92.14 / 24.45),
        ("PM10", "24-hr", "0.03 mg/m3", 30),
    ],
)
def test_a_gas_converts_as_aermod_converts_it(load, name, period, typed, ug_m3):
    assert background(load("", typed, name, period), period) == pytest.approx(
        ug_m3, rel=1e-3 if name == "Toluene" else 1e-5
    )


def test_dust_has_no_ppb(load):
    with pytest.raises(InputError, match="PM10 cannot be converted from ppb"):
        load("", "5 ppb", "PM10", "24-hr")


LAYOUTS = {
    "plain": by_season(),
    "from 0": by_season(label=lambda h: h - 1),
    "clock": by_season(label=lambda h: f"{h - 1:02}:00"),
    "hundreds": by_season(label=lambda h: 100 * h),
    "a row of dashes": [by_season()[0], "-----", *by_season()[1:]],
    "am and pm": by_season(label=lambda h: f"{(h - 2) % 12 + 1}:00 {'AM' if h <= 12 else 'PM'}"),
    "spans": by_season(label=lambda h: f"{h - 1:02}:00-{h:02}:00"),
    "other order and names": by_season(("DJF", "spring", "SUMMER (Jun-Aug)", "Autumn"), (3, 1, 0, 2)),
    "unit in a title": [["NO2 background in ppb"], *by_season(unit="")],
    "no corner": [["", *by_season()[0][1:]], *by_season()[1:]],
    "sideways": turned(by_season()),
    "sideways from 0": [["Season", *range(24)], *turned(by_season())[1:]],
    "long": [["Season", "Hour", "NO2 (ppb)"], *([SEASONS[s], h, level(s, h)] for h in range(1, 25) for s in range(4))],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_reads_the_same_however_it_lies(load, layout):
    rows = background(load(csv(LAYOUTS[layout]))).pattern.rows
    assert [list(row) for row in rows] == [
        pytest.approx([level(season, hour) * NO2_PER_PPB for hour in range(1, 25)]) for season in range(4)
    ]


def test_months_may_be_numbers(load):
    rows = [["Hour", *range(1, 13)], *([hour, *(month + hour for month in range(1, 13))] for hour in range(1, 25))]
    pattern = background(load(csv(rows), {"file": "b.csv", "unit": "ug/m3"})).pattern
    assert (len(pattern.rows), pattern.rows[2][4]) == (12, 3 + 5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (by_season(skip=7), "no value for hour 7"),
        (turned(by_season(skip=7)), "no value for hour 7"),
        (by_season(skip=24), "neither hour 0 nor hour 24"),
        (by_season(order=range(3)), "no value for the hour ending at 1 in Fall"),
        ([*by_season()[:-1], [24, 1, "", 1, 1]], "no value for the hour ending at 24 in Spring"),
        ([*by_season(), by_season()[3]], "given twice"),
        ([*by_season()[:-1], [24, 1, -99, 1, 1]], "negative"),
        (by_season(unit=""), "gives no unit"),
        (by_season(("Winter (Jan-Mar)", *SEASONS[1:])), "not one of AERMOD's seasons"),
        ([[*row, 5 if n else "Monsoon"] for n, row in enumerate(by_season())], "Monsoon.* is not read"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(load, rows, message):
    with pytest.raises(InputError, match=message):
        load(csv(rows))


def readings(years=(2021, 2022, 2023), skip=lambda day: False):
    """Each hour is 5 ppb, but noon, which in the year's day number n is n/10 + the year's last digit."""
    for year in years:
        for number in range(365):
            if not skip(day := date(year, 1, 1) + timedelta(number)):
                yield from ((day, hour, 5 + (hour == 12) * (number / 10 + year % 10)) for hour in range(24))


def plain(rows):
    return "Date,Hour,Value (ppb)\n" + "".join(f"{day:%m/%d/%Y},{hour + 1},{ppb:g}\n" for day, hour, ppb in rows)


def aqs(rows, gas="Nitrogen dioxide (NO2)"):
    head = "State Code,County Code,Site Num,POC,Parameter Name,Date Local,Time Local,Date GMT,Time GMT,"
    body = (f'13,089,0002,1,"{gas}",{d},{h:02}:00,{d},05:00,{v:g},Parts per billion,0.1\n' for d, h, v in rows)
    return f"{head}Sample Measurement,Units of Measure,MDL\n{''.join(body)}"


def test_a_monitor_gives_its_design_value_and_passes(load):
    facility = load(plain(readings()))
    assert background(facility) == pytest.approx((5 + 35.7 + 2) * NO2_PER_PPB)  # the 8th highest is day 357
    assert [year.quarters for year in background(facility).record.years] == [(1, 1, 1, 1)] * 3
    assert assess_facility(facility).verdict == "pass"


def test_aqs_s_file_gives_the_table_in_hours_that_end(load):
    stated = {"file": "b.csv", "by": "season and hour", "rank": 3, "years": 1}
    rows = background(load(aqs(readings([2021])), stated)).pattern.rows
    assert rows[0][12] == pytest.approx((5 + 36.2 + 1) * NO2_PER_PPB)  # 29 December, in the hour from 12:00
    assert rows[2][12] == pytest.approx((5 + 24.0 + 1) * NO2_PER_PPB)  # 29 August
    assert rows[2][11] == pytest.approx(5 * NO2_PER_PPB)


@pytest.mark.parametrize(
    ("years", "skip", "cause"),
    [(1, lambda day: day.month == 5, r"2021 Q2 (65%)"), (3, lambda _: False, "1 year, not 3")],
)
def test_an_incomplete_monitor_cannot_pass(load, years, skip, cause):
    assessment = assess_facility(load(plain(readings([2021], skip)), {"file": "b.csv", "years": years}))
    assert assessment.verdict == "incomplete"
    assert cause in assessment.gaps[0]


def test_a_monitor_s_table_has_no_default_rank_and_no_other_gas_serves(load):
    day = list(readings([2021]))[:24]
    with pytest.raises(InputError, match="needs by and rank"):
        load(plain(day), {"file": "b.csv", "by": "season and hour"})
    with pytest.raises(InputError, match="no reading of NO2"):
        load(aqs(day, "Ozone"))
    with pytest.raises(InputError, match="listed twice"):
        load(plain([*day, day[3]]))


@pytest.fixture
def emitted(plant, tmp_path):
    def run(text):
        (tmp_path / "e.csv").write_text(text, encoding="utf-8")
        return plant.load(emission=[plant.emission(pollutant="SO2", rate=None, hourly_file="e.csv")]).emissions[0]

    return run


@pytest.mark.parametrize(
    "text",
    [
        "Date,Hour,Rate (kg/hr)\n2017-01-13,24,3.6\n2017-01-14,1,7.2\n",
        "Date,Hour,NOx (g/s),SO2 (g/s)\n13/01/2017,23,9,1\n14/01/2017,0,9,2\n",
        "Timestamp,Emission rate (g/s)\n1/13/2017 11:00 PM,1\n1/14/2017 12:00 AM,2\n",
        "Date,Hour ending,Rate (g/s)\n14-Jan-17,00:00,1\n14-Jan-17,01:00,2\n14-Jan-17,02:00,-999\n",
        "SO HOUREMIS 17 1 13 24 S1 1 400 9\nSO HOUREMIS 17 1 13 24 S2 5 400 9\nSO HOUREMIS 17 1 14 1 S1 2 400 9\n",
    ],
)
def test_an_emission_file_names_each_hour_by_its_end(emitted, text):
    emission = emitted(text)
    assert emission.hourly_file.rates.dates.tolist() == [2017011324, 2017011401]
    assert emission.hourly_file.rates.values.tolist() == pytest.approx([1, 2])
    assert emission.rate.g_s == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Hour,Rate (g/s),Flow (acfm)\n2017-01-13,24,3,900\n", "Flow.* is not read"),
        ("Date,Hour,Rate (g/s),Temperature (K)\n2017-01-13,24,3,400\n2017-01-14,1,3,\n", "has no temperature"),
        ("Date,Hour,NOx (g/s)\n2017-01-13,24,3\n", "no column of SO2"),
        ("Date,Hour,Rate\n2017-01-13,24,3\n", "gives no unit"),
    ],
)
def test_a_faulty_emission_file_is_refused(emitted, text, message):
    with pytest.raises(InputError, match=message):
        emitted(text)
