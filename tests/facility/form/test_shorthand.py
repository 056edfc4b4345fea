"""Ditto marks, legends and the trade's words for outlets. Each expected value is what a person reads in the table."""

import pytest

from modelprep.facility.form.heads import read_head
from modelprep.facility.form.outlets import read_discharge
from modelprep.facility.form.unread import column_may_matter
from postproc.support.errors import InputError

HEADS = "Stack ID|UTM-E (m)|UTM-N (m)|Height (ft)|Temp (°F)|Velocity (ft/s)|Diameter (ft)"
RATES = "Stack ID|Pollutant|Rate (g/s)\nS1|Xylenes|4\nS2|Xylenes|8"


@pytest.fixture
def load(plant):
    def run(heading="Orientation", first="V", second="V", note="", rates=RATES):
        stacks = (
            f'{HEADS}|{heading}\nS1|281200|3636200|40|212|50|2|{first}\nS2|281230|3636210|30|"|25|1|{second}\n{note}'
        )
        for name, text in (("stacks.csv", stacks), ("rates.csv", rates)):
            rows = (
                ",".join('"' + cell.replace('"', '""') + '"' for cell in row.split("|")) for row in text.split("\n")
            )
            (plant.path.parent / name).write_text("\n".join(rows), encoding="utf-8")
        return plant.load([], [], {"tables": ["stacks.csv", "rates.csv"]})

    return run


@pytest.mark.parametrize(
    "cells",
    [
        ("Outlet Type", "R", "S", "R = vertical, with rain cap; S = sidewall. Heights are above grade."),
        ("Orientation", "1", "2", "Key: 1 - vertical (capped), 2 - horizontal"),
        ("Orientation", "V", "H", "V = vertical; capped\nH = horizontal\nH = height"),
        ("Orientation (C = vertical, capped, H = horizontal)", "C", "H"),
        ("Exhausts Horizontally?|Rain Cap or Obstruction? (Y/N)", "N|Y", "Y|N"),
        ("Termination", "Mushroom cap", "Wall louver"),
        ("Capped or Horizontal?", "Capped", "Horizontal"),
    ],
)
def test_an_outlet_is_read_with_all_that_its_legend_says(load, cells):
    facility = load(*cells)
    assert [(stack.orientation, stack.rain_cap) for stack in facility.sources] == [(0, True), (90, False)]
    assert not any(fact.withholds for fact in facility.facts)


@pytest.mark.parametrize("note", ["V = vertical, H = hinged cap", "H = horizontal\nH = hat"])
def test_a_code_that_the_legend_leaves_in_doubt_is_refused(load, note):
    with pytest.raises(InputError, match="is not one orientation"):
        load(second="H", note=note)


def test_a_note_on_something_else_is_no_legend(load):
    assert load(second="H", note="H = height above grade").sources[1].orientation == 90


def test_a_ditto_mark_repeats_the_cell_above_in_any_column(load):
    facility = load(rates='Pollutant|CAS|Stack ID|Rate (g/s)\nXylenes|1330-20-7|S1|4\n"|"|S2|"\nToluene||Ditto|3')
    assert facility.sources[1].temperature == pytest.approx(373.15)
    read = [(emission.source, emission.pollutant, emission.rate.g_s) for emission in facility.emissions]
    assert read == [("S1", "Xylenes", 4), ("S2", "Xylenes", 4), ("S2", "Toluene", 3)]


@pytest.mark.parametrize("between", ["Total||12", ""])
def test_a_ditto_mark_under_a_total_or_a_gap_is_refused(load, between):
    with pytest.raises(InputError, match="A5"):
        load(rates=f'{RATES}\n{between}\n"|Toluene|3')


@pytest.mark.parametrize(
    ("text", "outlet"),
    [
        ("UPBLAST", (0, None)),
        ("Open top", (0, False)),
        ("No-loss stack", (0, None)),
        ("Vertical with no rain cap", (0, False)),
        ("Non-capped", (None, False)),
        ("Downblast fan", (180, None)),
        ("Vertical, hinged cap", None),
        ("Not vertical", None),
        ("Roof", None),
        ("Exhaust fan", None),
    ],
)
def test_the_trades_words_for_an_outlet(text, outlet):
    assert read_discharge(text) == outlet


def test_a_mark_that_may_be_inches_is_no_ditto(plant):
    heads = HEADS.replace("Diameter (ft)", "Diameter|Units").replace("|", ",")
    rows = 'S1,281200,3636200,40,212,50,2,ft\nS2,281230,3636210,30,77,25,18,""""'
    (plant.path.parent / "stacks.csv").write_text(f"{heads}\n{rows}\n\n{RATES.replace('|', ',')}", encoding="utf-8")
    assert plant.load([], [], {"tables": "stacks.csv"}).sources[1].diameter == pytest.approx(18 * 0.0254)


def test_an_unread_column_that_may_tell_of_a_worse_outlet_matters():
    assert column_may_matter("Where", ["Roof", "Sidewall"])
    assert column_may_matter("Blows vertically at all times", ["Y", "N"])
    assert not column_may_matter("Where", ["Roof", "North side"])


def test_aermods_own_names_are_headings():
    assert [read_head(text).key for text in ("QS (g/s)", "Ptemis (g/s)", "Stktmp (K)")] == [
        "rate",
        "rate",
        "temperature",
    ]


def test_no_under_a_choice_of_worse_outlets_is_a_plain_stack(load):
    facility = load("Capped/Horizontal?", "No", "Capped")
    assert [(stack.orientation, stack.rain_cap) for stack in facility.sources] == [(0, False), (0, True)]


@pytest.mark.parametrize("cells", [("Capped/Horizontal?", "Yes", "No"), ("Vertical?", "No", "Horizontal")])
def test_an_answer_that_does_not_say_which_outlet_is_refused(load, cells):
    with pytest.raises(InputError):
        load(*cells)


def test_words_after_an_id_across_describe_the_source(load):
    facility = load(rates="Pollutant|S1 Booth (g/s)|S2 Cure oven (g/s)\nXylenes|4|8")
    assert [(each.source, each.rate.g_s) for each in facility.emissions] == [("S1", 4), ("S2", 8)]


@pytest.mark.parametrize("heads", ["S1 summer (g/s)|S2 summer (g/s)", "S1 Booth increase (g/s)|S2 Oven (g/s)"])
def test_words_after_an_id_that_may_qualify_the_rate_give_no_verdict(load, heads):
    try:
        facility = load(rates=f"Pollutant|{heads}\nXylenes|4|8")
    except InputError:
        return
    assert any(fact.withholds for fact in facility.facts)


def test_a_heading_that_runs_on_over_two_rows_is_not_read_by_its_last(plant):
    rows = "Stack,UTM,UTM,Stack,Exit,Exit,Stack,Capped or\nID,E (m),N (m),Ht (ft),T (F),V (ft/s),D (ft),Horizontal\n"
    (plant.path.parent / "stacks.csv").write_text(rows + "S1,281200,3636200,40,212,50,2,Y", encoding="utf-8")
    with pytest.raises(InputError, match="Capped or Horizontal"):
        plant.load([], [], {"tables": ["stacks.csv"]})
