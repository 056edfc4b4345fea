"""One plant, laid out as engineers keep it. Each layout gives the numbers that are typed here, or is refused."""

# ruff: noqa: E501 (each layout stands on one line)

import openpyxl
import pytest
from pyproj import Transformer

from modelprep.facility.form.tables import RATES as RATES_TABLE
from modelprep.report.form.rows import form_rows
from postproc.support.errors import InputError

FT, LB_HR = 0.3048, 453.59237 / 3600
STACKS = """Stack ID|Description|UTM-E (m)|UTM-N (m)|Stack Ht (ft)|Exh. Temp (°F)|Exh. Vel. (ft/s)|Stack Dia. (ft)
S1|Oven|281200|3636200|40|212|50|2
S2|Booth|281230|3636210|30|77|25|1.5"""
RATES = "Stack ID|Pollutant|PTE (lb/hr)\nS1|Xylenes|4\nS2|Xylenes|8\nS2|Toluene|3"
WIDE = "Stack|Xylenes|Toluene\nS1|4|-\nS2|8|3"
EMISSIONS = {("S1", "Xylenes"): 4, ("S2", "Xylenes"): 8, ("S2", "Toluene"): 3}


def dms(x, y, between):
    lon, lat = Transformer.from_crs(26917, 4269, always_xy=True).transform(x, y)
    return [between.format(int(a), int(a * 60 % 60), round(a * 3600 % 60, 3)) for a in (lat, -lon)]


def in_degrees(headings, between, joint="|"):
    text = STACKS.replace("UTM-E (m)|UTM-N (m)", headings)
    for x, y in ((281200, 3636200), (281230, 3636210)):
        lat, lon = dms(x, y, between)
        text = text.replace(f"{x}|{y}", lat.replace("?", "N") + joint + lon.replace("?", "W"))
    return text


@pytest.fixture
def load(plant):
    def run(sheets, **site):
        book = openpyxl.Workbook()
        for name, text in ({"Stacks": STACKS, "Rates": RATES} | sheets).items():
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append([cell or None for cell in line.split("|")])
        book.save(plant.path.parent / "plant.xlsx")
        return plant.load([], [], {"tables": "plant.xlsx", **site})

    return run


LAYOUTS = {
    "matrix under a title": {"Rates": f"Table 2. Hourly emissions (lb/hr)\n{WIDE}\nTotal|12|3"},
    "matrix under its unit": {"Rates": f"Hourly emissions (lb/hr)\n{WIDE}"},
    "sources under their unit": {"Rates": "Emissions (lb/hr)\nPollutant|S1|S2\nXylenes|4|8\nToluene||3"},
    "list under a title": {"Rates": "Emission rates\nSource|Pollutant|lb/hr\nS1|Xylenes|4\nS2|Xylenes|8\nS2|Toluene|3"},
    "pollutants under a group": {"Rates": "Emission Point||Potential Emissions (lb/hr)\nID|Name|Xylenes|Toluene\nS1|Oven|4\nS2|Booth|8|3"},
    "the stack last": {"Rates": "Toluene (lb/hr)|Xylenes (lb/hr)|Stack ID\n|4|S1\n3|8|S2"},
    "matrix with a note": {"Rates": f"{WIDE}\n\nNote: all rates are in lb/hr."},
    "matrix with CAS numbers": {"Rates": "|Xylenes|Toluene|Total HAPs\nCAS No.|1330-20-7|108-88-3\nS1|4||4\nS2|8|3|11\n* lb/hr"},
    "totals in the description": {"Rates": "Annual inventory, lb/hr\nID|Description|Xylenes|Toluene\nS1|Oven|4\nS1|Subtotal|4\nS2|Booth|8|3\n|Total|12|3"},
    "two units under each": {"Rates": "Source|Xylenes||Toluene\n|lb/hr|tpy|lb/hr|tpy\nS1|4|17.5\nS2|8|35|3|13.1"},
    "a sheet for each unit": {"Rates": "", "lb-hr": WIDE, "tpy": "Stack|Xylenes|Toluene\nS1|17.5\nS2|35|13.1"},
    "sources across": {"Rates": "Pollutant|CAS|S1 (lb/hr)|S2 (lb/hr)|Total (lb/hr)\nXylenes||4|8|12\nToluene|||3|3"},
    "descriptions across": {"Rates": "Chemical|Units|Oven|S2 - Booth\nXylenes|lb/hr|4|8\nToluene|lb/day|n/a|72"},
    "grouped by source": {"Rates": "Pollutant|lb/hr\nS1 – Oven\nXylenes|4\nSubtotal|4\nS2 – Booth\nXylenes|8\nToluene|3"},
    "a sheet for each source": {"Rates": "", "S1": "HAP|Rate (lb/hr)\nXylenes|4", "S2": "HAP|Rate (lb/hr)\nXylenes|8\nToluene|3"},
    "a table for each pollutant": {"Rates": "Xylenes\nSource|Rate, lb/hr\nS1|4\nS2|8\n\nToluene emissions\nSource|Rate, lb/hr\nS2|3"},
    "pollutants first": {"Rates": "Pollutant|EPN|Max lb/hr|Actual lb/hr\nXylenes|S1|4|2\n|S2|8|5\nToluene*|S2|3 (1)|1"},
    "a column of units": {"Rates": "Unit|Pollutant|Value|Units\nS1|Xylenes|4|lb/hr\nS2|Xylenes|192|lb/day\nS2|Toluene|3|lb/hr"},
    "workings": {"Rates": "EU ID|Stack|Pollutant|Throughput (ton/hr)|EF (lb/ton)|Emissions (lb/hr)\nEU1|S1|Xylenes|2|2|4\nS1 total|||||4\nEU2|S2|Xylenes|2|4|8\nEU2|S2|Toluene|1|3|3\nTotal HAPs|||||15"},
    "one row for each stack": {"Rates": "", "Stacks": "\n".join(map("|".join, zip(STACKS.split("\n"), ("Xylenes (lb/hr)|Toluene_lb_hr", "4", "8|3"), strict=True)))},
    "one flat list": {"Rates": "", "Stacks": "\n".join(f"{STACKS.split(chr(10))[n]}|{more}" for n, more in enumerate(("Pollutant|lb/hr", "Xylenes|4", "Xylenes|8"))) + "\nS2||||||||Toluene|3"},
    "side by side": {"Rates": "", "Stacks": "\n".join(map("||".join, zip([*STACKS.split("\n"), "|" * 7], RATES.split("\n"), strict=True)))},
    "on its side": {"Rates": "", "Stacks": "Stack data\nParameter|Units|S1|S2\nEasting|m|281200|281230\nNorthing|m|3636200|3636210\nStack height|ft|40|30\nExit temperature|°F|212|77\nExit velocity|ft/s|50|25\nDiameter|in|24|18\nEmission rates\nXylenes|lb/hr|4|8\nToluene|lb/hr|-|3"},
    "a form for each stack": {"Rates": "", "Stacks": "Stack ID:|S1\nEasting|281200|m\nNorthing|3636200|m\nHeight|40|ft\nTemperature|100|°C\nVelocity|50|ft/s\nDiameter|2|ft\nXylenes|4|lb/hr\n\nStack ID:|S2\nEasting|281230|m\nNorthing|3636210|m\nHeight|30|ft\nTemperature|25|°C\nVelocity|25|ft/s\nDiameter|1.5|ft\nXylenes|8|lb/hr\nToluene|3|lb/hr"},
    "coordinates apart": {"Stacks": "Name|Hs (m)|Ts (K)|Flow (acfm)|Stack ID (in)\nS1|12.192|373.15|9424.78|24\nS2|9.144|298.15|2650.72|18", "GPS": "Source|POINT_X|POINT_Y\nS1|281200|3636200\nS2|281230|3636210"},
    "a database's names": {"Stacks": "OBJECTID|SrcID|X_UTM|Y_UTM|StackHeight_ft|ExitTemp_F|VEL_FPM|stk_diam_in|Stack Type\n1|S1|281200|3636200|40|212|3000|24|Vertical, uncapped\n2|S2|281230|3636210|30|77|1500|18|V"},
    "degrees with dashes": {"Stacks": in_degrees("Lat (N)|Long (W)", "{}-{}-{}")},
    "degrees in one cell": {"Stacks": in_degrees("Lat/Long", "{}°{}'{}\"?", " ")},
    "degrees in six columns": {"Stacks": in_degrees("Lat Deg|Lat Min|Lat Sec|Long Deg W|Long Min|Long Sec", "{}|{}|{}")},
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_with_no_edit(load, name):
    facility = load(LAYOUTS[name])
    first, second = facility.sources
    for stack, place, rest in (
        (first, (281200, 3636200), (40 * FT, 373.15, 50 * FT, 2 * FT)),
        (second, (281230, 3636210), (30 * FT, 298.15, 25 * FT, 1.5 * FT)),
    ):
        velocity = stack.velocity or stack.flow / stack.outlet_area
        assert (stack.height, stack.temperature, velocity, stack.diameter) == pytest.approx(rest, rel=1e-5)
        assert stack.location == pytest.approx(place, abs=0.1) and not (stack.rain_cap or stack.orientation)
    assert len(facility.emissions) == 3 and not [fact.sentence for fact in facility.facts if fact.withholds]
    assert {(e.source, e.pollutant): e.rate.g_s / LB_HR for e in facility.emissions if not e.period} == pytest.approx(
        EMISSIONS
    )


def with_columns(*cells):
    return {"Stacks": "\n".join(map("|".join, zip(STACKS.split("\n"), cells, strict=True)))}


@pytest.mark.parametrize(
    "cells",
    [
        ("Horizontal? (Y/N)|Capped?", "N|X", "Y|"),
        ("Discharge Type", "Vertical w/ rain cap", "Horizontal"),
        ("Source Type", "POINTCAP", "POINTHOR"),
    ],
)
def test_outlets(load, cells):
    assert [(s.orientation, s.rain_cap) for s in load(with_columns(*cells)).sources] == [(0, True), (90, False)]


def test_periods_across_and_a_schedule(load):
    rates = "Source|Pollutant|1-hr (lb/hr)|24 hr avg (lb/hr)\nS1|SO2|4|2\nS2|SO2|0"
    facility = load({"Rates": rates} | with_columns("hr/day|days/wk|wk/yr", "8|5|50", "24|7|52"))
    assert [(e.source, e.period, round(e.rate.g_s / LB_HR)) for e in facility.emissions] == [
        ("S1", "1-hr", 4),
        ("S2", "1-hr", 0),
        ("S1", "24-hr", 2),
    ]
    assert [(s.hours_per_week, s.hours_per_year) for s in facility.sources] == [(40, 2000), (168, None)]
    assert any("a rate of zero" in warning.message for warning in facility.warnings)


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        ({"Rates": WIDE}, 'It may mean "Xylenes (lb/hr)" or'),
        ({"Rates": f"lb/hr\n{WIDE}\n|12|3"}, "source: it is missing"),
        ({"Copy": f"lb/hr\n{WIDE}"}, "gives this source's rate of this pollutant too"),
        ({"Rates": "Pollutant|S1 (lb/hr)|S9 (lb/hr)\nXylenes|4|8"}, 'there is no source "S9"'),
        ({"Stacks": STACKS.replace("1.5", "1,5")}, 'cell H3: the comma in "1,5" may be a decimal mark'),
        ({"Stacks": STACKS.replace("Stack Ht", "Elevation")}, '"Release Height (ft)" or "Base Elevation (ft)"'),
        ({"Stacks": "Stack|Up|Across|Heat\nS1|40|2|212"}, 'sheet "Stacks", row 2: these rows stand under no headings'),
        (with_columns("Vertical?", "Y", "N"), "not which way it points"),
        (with_columns("Orientation|Rain cap", "Vertical, capped|No", "V|No"), "disagree"),
    ],
)
def test_what_has_two_meanings_is_refused(load, sheets, said):
    with pytest.raises(InputError) as refusal:
        load(sheets)
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    "rates",
    [
        "Stack|Xylenes (lb/hr)|Total (lb/hr)\nS1|4|9\nS2|8|8",
        "Stack|Xylenes (lb/hr)|#REF!\nS1|4|9\nS2|8|8",
        "Stack|Xylenes (lb/hr)|Toluene (wt %)\nS1|4|9\nS2|8|8",
        "Stack|Pollutant|Rate (lb/hr)|Period\nS1|SO2|4|1-hr\nS1|SO2|4|24-hr\nTotal|SO2|7|1-hr",
        "Stack|Pollutant|Rate (lb/hr)|Period\nS1|SO2|4|1-hr\nS1|SO2|4|24-hr\nTotal||7",
    ],
)
def test_what_may_hide_an_emission_withholds_the_verdict(load, rates):
    assert any(fact.withholds for fact in load({"Rates": rates}).facts)


def test_a_raised_digit_on_a_height_is_refused_and_a_raised_letter_is_a_footnote(load):
    with pytest.raises(InputError, match=r"(?s)E3.*superscript"):
        load({"Stacks": STACKS.replace("|30|", "|30²|")})
    for typed in ("30ᵃ", "3×10¹"):
        assert load({"Stacks": STACKS.replace("|30|", f"|{typed}|")}).sources[1].height == pytest.approx(30 * FT)


def test_the_meaning_of_a_heading_is_stated_once(load):
    rates = "Stack|Pollutant|Uncontrolled (lb/hr)|Controlled (lb/hr)\nS1|Xylenes|40|4"
    with pytest.raises(InputError, match="means the same as"):
        load({"Rates": rates})
    [emission] = load({"Rates": rates}, headings={"uncontrolled (lb/hr)": "Note"}).emissions
    assert emission.rate.g_s == pytest.approx(4 * LB_HR)


def test_a_permitted_total_keeps_its_year_in_the_filled_form(load):
    facility = load({"Rates": "Stack|Pollutant|Rate (lb/hr)|Permitted Rate (tpy)\nS1|Xylenes|4|20"})
    assert form_rows(facility)[RATES_TABLE][0]["permitted_rate"] == "20 tpy"
