"""Mixtures and hazardous air pollutants. Every expected rate is arithmetic by hand."""

import csv
import datetime
import json

import openpyxl
import pytest

from modelprep.facility.loading.load import load_facility
from modelprep.facility.model.shares import read_share
from modelprep.facility.model.units import LB_PER_HR, BadValueError
from modelprep.methods.hazardous import hazardous_totals
from modelprep.methods.requirements import find_requirements
from postproc.limits import identify
from postproc.limits.hazardous import hazardous_listing
from postproc.support.errors import InputError

SHEET = """Section 3: Composition
Ingredient name,CAS No.,% by weight
Xylene,1330-20-7,≥25 - ≤50
*Toluene,108-88-3,30-Oct
Ethylbenzene,100-41-4,<5
Acetone,67-64-1,Trade secret
Water,7732-18-5,20
"""
TOPS = {"Xylene": 0.5, "Toluene": 0.3, "Ethylbenzene": 0.05, "Acetone": 0.45, "Water": 0.2}


def mixture(name="Paint", **shares):
    return {"name": name, "constituents": [{"pollutant": key, "fraction": share} for key, share in shares.items()]}


def paint(**keys):
    return {"source": "S1", "mixture": "Paint", "rate": "10 lb/hr", **keys}


def tops(plant, text=None, table="sds.csv"):
    if text:
        (plant.path.parent / table).write_text(text, encoding="utf-8")
    (read,) = plant.load(emission=[paint()], mixture=[{"name": "Paint", "table": table}]).mixtures
    return {part.pollutant: pytest.approx(part.fraction) for part in read.constituents}


def pounds(facility):
    """The modeled lb/hr of X, by period."""
    required = [item for item in find_requirements(facility).items if item.pollutant.name == "X"]
    return {item.period: item.rates["S1"].modeled_g_s / LB_PER_HR for item in required}


X = [{"name": "X", "limit_15min": "9 ug/m3", "limit_24hr": "9 ug/m3", "limit_annual": "9 ug/m3"}]


@pytest.mark.parametrize(
    ("texts", "low", "high"),
    [
        (["10 - 30%", "10–30", "10% to 30 %", ">=10 - <30", "≥ 10 – ≤ 30 wt%", "20 ± 10", "10 <= x < 30"], 10, 30),
        (["30-Oct", "Oct-30", "2026-10-30", "10/30/2026", "1930-10-01", "10-30 (trade secret)"], 10, 30),
        (["2026-01-05", "5-Jan", "1-May"], 1, 5),
        (["<0.1", "≤0,1", "< .1 %", "up to 0.1", "0.1 max"], 0, 0.1),
        (["balance", "Trade Secret", "Proprietary", "q.s."], 0, None),
        ([">90", "90+", "min. 90%"], 90, None),
    ],
)
def test_a_share_as_data_sheets_word_it(texts, low, high):
    assert {text: read_share(text)[1:3] for text in texts} == dict.fromkeys(texts, (low, high))


@pytest.mark.parametrize("text", ["2025-10-01", "-20", "1/5", "10 30", "ND", "1,500 ppm", "108-88-3", "5 vol%"])
def test_an_unclear_share_is_refused(text):
    with pytest.raises(BadValueError):
        read_share(text)


def test_a_data_sheet_is_taken_at_the_top_of_each_range_and_never_scaled_down(plant):
    assert tops(plant, SHEET) == TOPS  # the secret may be all that 25 + 10 + 20% leave
    emitted = {e.pollutant: e.rate.g_s / LB_PER_HR for e in load_facility(plant.path).emissions}
    assert emitted == pytest.approx({"Xylene": 5, "Toluene": 3, "Ethylbenzene": 0.5, "Acetone": 4.5})


def test_a_workbook_with_dates_and_cells_shown_as_percent(plant):
    book = openpyxl.Workbook()
    book.active.append(["Component", "Weight %"])
    for row in (["Toluene", datetime.date(2026, 5, 10)], ["Xylene", 0.25], ["Benzene", 0.5]):
        book.active.append(row)
    book.active["B3"].number_format = "0%"
    book.save(plant.path.parent / "sds.xlsx")
    assert tops(plant, table="sds.xlsx") == {"Toluene": 0.1, "Xylene": 0.25, "Benzene": 0.005}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Chemical,Weight fraction\nA,0.3\nB,0.05\n", {"A": 0.3, "B": 0.05}),
        ("Chemical,Concentration\nA,30\nB,0.05\n", {"A": 0.3, "B": 0.0005}),
        ("Chemical,Min %,Max %\nA,10,30\nB,,balance\n", {"A": 0.3, "B": 0.9}),
        ("Product,Chemical,ppm\nThinner,A,7\nPaint,A,300\n,B,50\n", {"A": 3e-4, "B": 5e-5}),
        ("Chemical,Concentration\nA,0.3\nB,0.05\n", "cell B2.*percent or a fraction"),
        ("Chemical,Weight %\nA,0.3\nB,0.7\n", "add up to 1"),
        ("Chemical,Weight fraction\nA,30\n", "over the whole weight"),
        ("Chemical,Weight %\nA,46325\n", "into a date"),
        ("Chemical,Volume %\nA,30\n", "not by weight"),
        ("Chemical,Weight %\nA,30\nToluene,\n", "cell B3.*no share"),
        ("Chemical,Weight %\n1,2,4-Trimethylbenzene,30\n", "more cells than headings"),
    ],
)
def test_a_table_is_read_rightly_or_refused(plant, text, expected):
    if isinstance(expected, dict):
        assert tops(plant, text) == expected
    else:
        with pytest.raises(InputError, match=expected):
            tops(plant, text)


@pytest.mark.parametrize(
    ("stated", "keys", "said"),
    [
        (mixture(A="30-60", B=0.2), {}, "percent or a fraction"),
        (mixture(A="30%"), {"mixture": "Pant"}, 'Did you mean "Paint"'),
        (mixture(A="100%", B="balance"), {}, "leave nothing"),
        ({**mixture(Resin="30%"), "not_emitted": "Resins"}, {}, 'Did you mean "Resin"'),
    ],
)
def test_a_faulty_mixture_is_named(plant, stated, keys, said):
    with pytest.raises(InputError, match=said):
        plant.load(emission=[paint(**keys)], mixture=[stated])


def test_mixtures_and_a_lone_emission_add_up_whatever_their_periods_also_on_the_form(plant, command, tmp_path):
    batch = {"emitted": "8 lb", "length": "2 hr", "peak_rate": "20 lb/hr", "per_year": 1095}
    emissions = [
        paint(),
        paint(rate="5 lb/hr", period="24-hr"),
        {"source": "S1", "pollutant": "Thinner", "batch": batch},
        {"source": "S1", "pollutant": "X", "rate": "1 lb/hr"},
    ]
    mixtures = [mixture(X="10 - 30%"), mixture("Thinner", X=0.5)]
    facility = plant.load(emission=emissions, mixture=mixtures, pollutant=X)
    expected = pytest.approx({"15-min": 3 + 10 + 1, "24-hr": 1.5 + 2 + 1, "annual": 3 + 0.5 + 1})
    assert pounds(facility) == expected
    command("assess", plant.path, "-o", tmp_path / "out")
    assert pounds(plant.load([], [], {"tables": "out/tables.xlsx"}, pollutant=X)) == expected


def test_existing_and_permitted_rates_carry_through(plant, command, tmp_path):
    lone = {"source": "S1", "pollutant": "X", "rate": "3 lb/hr", "existing_rate": "1 lb/hr"}
    emissions = [paint(permitted_rate="20 lb/hr", existing_rate="4 lb/hr"), lone]
    facility = plant.load(emission=emissions, mixture=[mixture(X="30%")], pollutant=X)
    assert [item.at_permitted_rates for item in find_requirements(facility).items] == pytest.approx([9 / 6] * 3)
    command("assess", plant.path, "-o", tmp_path / "out")
    (change,) = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))["net_changes"]
    assert (change["before_g_s"], change["after_g_s"]) == pytest.approx((2.2 * LB_PER_HR, 6 * LB_PER_HR))


def test_dust_stays_a_pollutant_beside_its_metals(plant):
    facility = plant.load(emission=[paint(pollutant="PM10")], mixture=[mixture(Nickel="2%")])
    assert {e.pollutant: e.rate.g_s / LB_PER_HR for e in facility.emissions} == pytest.approx(
        {"PM10": 10, "Nickel": 0.2}
    )


def test_the_working_and_the_tons_are_in_every_output(plant, command, tmp_path):
    stated = {**mixture(Toluene="10-30%", Acetone="20%", Resin="25%"), "not_emitted": ["resin"]}
    metals = [plant.emission(pollutant=name, rate="0.01 tpy") for name in ("Nickel", "Nickel octoate", "Pigment 9")]
    plant.write([plant.stack(hours_per_year=2000)], [paint(), *metals], mixture=[stated])
    command("assess", plant.path, "-o", tmp_path / "out")
    results = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    totals = results["hazardous_air_pollutants"]  # 3 lb/hr for 2,000 hours is 3 tons
    assert totals["tpy_by_listing"] == pytest.approx({"Toluene": 3, "Nickel compounds": 0.02})
    assert (totals["total_tpy"], totals["unclassified"]) == (pytest.approx(3.02), ["Pigment 9"])
    assert results["mixtures"][0]["unaccounted_fraction"] == pytest.approx(0.25)
    assert "Not accounted for" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    rows = list(openpyxl.load_workbook(tmp_path / "out" / "tables.xlsx")["Speciation"].values)
    assert [row[-3:] for row in rows if "Toluene" in row] == [pytest.approx((10, 30, 3))]


def test_a_scenario_replaces_a_mixtures_rate_and_nothing_else(plant):
    lone = plant.emission(rate="1 lb/hr")
    scenario = {"name": "Rush", "emission": [paint(rate="20 lb/hr"), plant.emission(pollutant="PM10", rate="8 lb/hr")]}
    emissions = [paint(), lone, paint(pollutant="PM10", mixture="Slag", rate="4 lb/hr")]
    facility = plant.load(
        emission=emissions, mixture=[mixture(Toluene="30%"), mixture("Slag", Nickel="25%")], scenario=[scenario]
    )
    rush = facility.in_scenario(facility.scenarios[0]).emissions
    rates = sorted((emission.pollutant, round(emission.rate.g_s / LB_PER_HR, 6)) for emission in rush)
    assert rates == [("Nickel", 2), ("PM10", 8), ("Toluene", 1), ("Toluene", 6)]
    assert hazardous_totals(facility).tons_per_year == pytest.approx(9 * 4.38)


def test_tons_take_a_higher_permitted_rate(plant):
    facility = plant.load(emission=[plant.emission(rate="1 lb/hr", permitted_rate="2 lb/hr")])
    assert hazardous_totals(facility).tons_per_year == pytest.approx(8.76)


@pytest.mark.parametrize(
    ("name", "cas", "listed_as"),
    [
        ("Strontium chromate", "7789-06-2", "Chromium compounds"),
        ("Cobalt neodecanoate", "27253-31-2", "Cobalt compounds"),
        ("Mn", None, "Manganese compounds"),
        ("Diethylene glycol monobutyl ether", None, "Glycol ethers"),
        ("Solvent DB", "112-34-5", "Glycol ethers"),
        ("Benzo(a)pyrene", None, "Polycyclic organic matter"),
        ("Butyl cellosolve", None, None),
        ("Propylene glycol monomethyl ether", None, None),
        ("Methyl ethyl ketone", None, None),
        ("Isophorone diisocyanate", None, None),
    ],
)
def test_a_group_is_known_without_a_number_and_what_is_delisted_is_not(name, cas, listed_as):
    listing = hazardous_listing(name, cas, identify(name, cas))
    assert (listing and listing.listed_as) == listed_as


def test_every_entry_of_the_statute_is_flagged(shared):
    with (shared / "toxicity" / "hazardous_air_pollutants.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row for row in rows if not hazardous_listing(row["statute_name"], row["cas"] or None, None)] == []
