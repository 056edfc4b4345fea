"""The command, a reviewer's settings, the page and the docs."""

import json
import re
import shlex
import shutil

import pytest

from modelprep.audit.checking.thresholds import THRESHOLDS
from modelprep.audit.checks import CHECKS
from tests.audit.sample import DECK, LISTING, Sample


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


@pytest.fixture
def audit(command, sample):
    def run(*more, settings=None):
        if settings is not None:
            (sample.root / "review.toml").write_text(settings, encoding="utf-8")
            more += "--settings", sample.root / "review.toml"
        return command("audit", sample.folder, "--facility", sample.facility, *more)

    return run


def test_json_accounts_for_every_check(audit, sample):
    assert audit().exit_code == 0
    sample.application('"250 degF"', '"200 degF"')
    result = audit("--json")
    review = json.loads(result.stdout)
    assert result.exit_code == 1
    assert list(review) == [
        *("format", "decision", "reproductions"),
        *("findings", "accepted", "passed", "not_evaluated", "partly_evaluated", "comparisons", "runs"),
        *("thresholds", "withheld"),
    ]
    first = review["findings"][0]
    assert {key: first[key] for key in ("check", "severity", "file", "line", "found", "expected", "effect")} == {
        **{"check": "application.parameters", "severity": "error", "file": DECK, "line": 13},
        **{"found": "394.3 K", "expected": "366.5 K", "effect": "understates"},
    }
    named = [*review["passed"], *(entry["check"] for entry in review["findings"] + review["not_evaluated"])]
    assert sorted(named) == sorted(CHECKS)


def test_a_threshold_and_an_accepted_finding(audit, sample):
    sample.application('"35 ft/s"', '"34 ft/s"')
    accept = '[[accept]]\ncheck = "application.parameters"\nsource = "{}"\nreason = "Tested in May."\n'
    assert audit().exit_code == 1
    assert audit(settings="[thresholds]\nvalue_percent = 4").exit_code == 0
    assert audit(settings=accept.format("VENT")).exit_code == 1
    result = audit("--json", settings=accept.format("dryer"))
    assert (result.exit_code, json.loads(result.stdout)["accepted"][0]["accepted"]) == (0, "Tested in May.")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("[thresholds]\nfence_gap = 50", "fence_gap_m"),
        ('[thresholds]\nfence_gap_m = "50 m"', "plain number"),
        ('[[accept]]\ncheck = "run.files"', "without a reason"),
        ("[[accept]]\ncheck = “run.files”", "straight quotes"),
    ],
)
def test_bad_settings(audit, settings, words):
    result = audit(settings=settings)
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_a_boundary_alone_and_a_folder_without_runs(command, sample, tmp_path):
    result = command("audit", sample.folder / LISTING, "--boundary", sample.root / "fence.csv", "--json")
    assert "receptors.fence" in json.loads(result.stdout)["passed"]
    (tmp_path / "empty").mkdir()
    assert [command("audit", tmp_path / name).exit_code for name in ("empty", "absent")] == [2, 2]


def test_the_page(audit, sample, open_page, tmp_path):
    name = "</script><img src=x onerror=alert(1)> {{ 7*7 }} é"
    sample.application("Example Boat Works", name).application("281265, 3636260", "281265, 3636240")
    audit("-o", tmp_path / "out")
    review = json.loads((tmp_path / "out" / "review.json").read_text("utf-8"))
    page = open_page(tmp_path / "out" / "review.html")
    text = page.inner_text("body")
    assert page.inner_text("h1") == name
    assert all(finding["message"] in text for finding in review["findings"])
    assert all(check in text for check in CHECKS)
    assert "70.03" in text
    assert (tmp_path / "out" / "comments.txt").read_text("utf-8").strip() == page.inner_text("pre").strip()
    canvas, view = page.locator("canvas"), lambda: json.loads(page.locator(".map").get_attribute("data-view"))
    canvas.scroll_into_view_if_needed()
    box, before = canvas.bounding_box(), view()
    page.mouse.move(box["x"] + 300, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 380, box["y"] + 200)
    page.mouse.up()
    canvas.dblclick()
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert view()["x"] < before["x"]
    assert view()["scale"] > before["scale"]


def test_the_reference_page_lists_every_check_and_threshold(fixtures):
    text = (fixtures.parent / "docs" / "audit-checks.md").read_text("utf-8")
    rows = re.findall(r"^\| `([\w.]+)`†? \| ([^|]+) \|", text.partition("## JSON")[0], re.MULTILINE)
    expected = {name: check.severity for name, check in CHECKS.items()}
    assert dict(rows) == expected | {name: f"{threshold.default:g}" for name, threshold in THRESHOLDS.items()}
    assert set(re.findall(r"`(\w+)`†", text)) == {name for name, one in THRESHOLDS.items() if one.practice}
    assert {name for check in CHECKS.values() for name in check.thresholds} == set(THRESHOLDS)


def test_the_guide_runs(command, fixtures, tmp_path, monkeypatch, capsys):
    guide = (fixtures.parent / "docs" / "guide-review.md").read_text("utf-8")
    for name in ("audit", "diff"):
        shutil.copytree(fixtures / name, tmp_path / name)
    monkeypatch.chdir(tmp_path / "audit")
    lines = re.findall(r"^modelprep (.*)", guide, re.MULTILINE)
    assert [command(*shlex.split(line)).exit_code for line in lines] == [0, 0, 1, 0, 0, 0, 1]
    assert (fixtures / "audit" / "review.toml").read_text("utf-8") in guide
    exec(re.search(r"```python\n(.*?)```", guide, re.DOTALL)[1], {})
    assert "0 errors" in capsys.readouterr().out
