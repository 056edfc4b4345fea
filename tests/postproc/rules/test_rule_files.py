"""Rule files: those that ship, the mistakes that `check` finds, and that no code names a state."""

import ast
import re
from pathlib import Path

import pytest

from postproc.limits import FEDERAL_FACTORS, GEORGIA_FACTORS, standards
from postproc.rules import load_rules, shipped_rules

ROOT = Path(__file__).parents[3]
STATES = re.compile(
    "alabama|alaska|arizona|arkansas|california|colorado|connecticut|delaware|florida|georgia|hawaii(?!an)|idaho|illinois|"
    r"indiana|iowa|kansas|kentucky|louisiana|\bmaine\b|maryland|massachusetts|michigan|minnesota|mississippi|missouri|"
    "montana|nebraska|nevada|hampshire|jersey|new.mexico|new.york|carolina|dakota|ohio|oklahoma|oregon|pennsylvania|"
    "rhode.island|tennessee|texas|utah|vermont|virginia|washington|wisconsin|wyoming|tceq",
    re.IGNORECASE,
)
THE_FORM = ("modelprep/facility/form/", "modelprep/report/form/")


def mentions_a_state(text):
    """A quick sieve, by the last word of each state's name."""
    text = text.lower()
    return any(re.findall("[a-z]{4,}", state.replace("\\b", ""))[-1] in text for state in STATES.pattern.split("|"))


def named_in(path):
    """The names and texts of a module that have a state in them. Comments and docstrings may cite their sources."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if node not in docstrings:
            texts = [getattr(node, part, None) for part in ("value", "id", "attr", "name", "arg", "module")]
            yield from (text for text in texts if isinstance(text, str) and STATES.search(text))


def test_no_code_names_a_state_but_the_form_and_a_released_name():
    found = {
        (name, text)
        for package in ("modelprep", "postproc")
        for path in (ROOT / package).rglob("*.py")
        if not (name := path.relative_to(ROOT).as_posix()).startswith(THE_FORM)
        and mentions_a_state(name + path.read_text(encoding="utf-8"))
        for text in (*named_in(path), *STATES.findall(name))
    }
    assert found == {(f"postproc/limits/{file}.py", "GEORGIA_FACTORS") for file in ("__init__", "factors")}


def test_the_released_factors_are_those_of_the_rule_files():
    assert load_rules("georgia").factors.items() >= GEORGIA_FACTORS.items()
    for name in shipped_rules():
        assert load_rules(name).factors.items() >= FEDERAL_FACTORS.items()


def test_federal_figures_are_cited_as_federal():
    rows = [row for symbol in ("NO2", "SO2", "CO", "PM10", "PM2.5", "Pb") for row in standards(symbol)]
    assert not [row.origin for row in rows if STATES.search(row.origin)]


@pytest.mark.parametrize("name", ["georgia", "South Carolina", "TEXAS", "federal"])
def test_a_copy_of_a_shipped_file_checks_and_is_the_same_rules(command, tmp_path, name):
    path = tmp_path / "mine.toml"
    assert command("rules", name, "-o", path).exit_code == 0
    assert "no errors" in command("check", path).stdout
    assert load_rules(path) == load_rules(name)
    assert "exists already" in command("rules", name, "-o", path).stderr


MISTAKES = [
    ("usual_years = 5", "usual_yaers = 5", 'Did you mean "usual_years"'),
    ("[part_day]", "[partday]", 'Did you mean "part_day"'),
    ("annual = 0.08", "annual = 0.8", "the annual factor, 0.8, is above the month factor"),
    ("annual = 0.08", "annual = -0.08", "-0.08 is not possible"),
    ("annual = 0.08", "annual = nan", "nan is not possible"),
    ("annual = 0.08", 'annual = "0.08"', "not a plain number"),
    ('"15-min" = 1.32', '"15-min" = 0.9', "above the 15-min factor"),
    ('"1-hr" = 1\n', '"1-hr" = 1.1\n', "can only be 1"),
    ('"8-hr" = 0.7', '"7-hr" = 0.7', '"7-hr" is not one of the choices'),
    ('periods = ["15-min", "24-hr", "annual"]', 'periods = ["24-hr"]', "annual is missing"),
    ('periods = ["15-min", "24-hr", "annual"]', "periods = []", "there is no period"),
    ("required = []", 'required = ["8-hr"]', "8-hr is not among the periods"),
    ('derive = "built-in"', 'derive = "builtin"', 'Did you mean "built-in"'),
    ('standards = "none"', 'standards = "concentration"', "not one of the choices"),
    ("usual_years = 5", "usual_years = 2.5", "a whole number"),
    ("property_line = []", 'property_line = ["Sulfer"]', "not a known substance"),
    ('# "PM2.5" = { "24-hr" = 1.0, annual = 0.1 }', '"PM2.5" = { "24-hr" = 40 }', "not below the standard"),
    ('# "PM2.5" = { "24-hr" = 1.0, annual = 0.1 }', "CO = { annual = 4 }", "CO has no annual standard"),
    ("format = 1", "format = 2", "not a known format"),
]


@pytest.mark.parametrize(("good", "bad", "said"), MISTAKES)
def test_a_mistake_is_reported_at_its_line(command, plant, tmp_path, good, bad, said):
    text = shipped_rules()["georgia"].read_text(encoding="utf-8")
    line = text[: text.index(f"\n{good}")].count("\n") + 2
    (tmp_path / "mine.toml").write_text(text.replace(f"\n{good}", f"\n{bad}", 1), encoding="utf-8")
    for path in (tmp_path / "mine.toml", plant.write(site={"rules": "mine.toml"})):
        result = command("check", path)
        message = " ".join(result.stderr.split())
        assert (result.exit_code, said in message) == (2, True), message
        assert re.search(rf"mine.toml, line {line + ('above the 15-min' in said)}\b", message), message


def test_a_missing_factor_and_an_unknown_name_are_refused(command, plant, tmp_path):
    text = shipped_rules()["texas"].read_text(encoding="utf-8")
    (tmp_path / "mine.toml").write_text(text.replace("annual = 0.08\n", ""), encoding="utf-8")
    assert "no factor for annual" in command("check", tmp_path / "mine.toml").stderr
    assert 'Did you mean "texas"?' in command("check", plant.write(site={"rules": "texsa"})).stderr
    assert "no such file" in command("check", plant.write(site={"rules": "ohio.toml"})).stderr
