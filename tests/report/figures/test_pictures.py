"""``modelprep read --draw``. Expected values are those printed in the fixtures, which EPA's programs wrote."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from lxml import etree
from PIL import Image

import postproc
from modelprep.report.document import Figure
from modelprep.report.figures.drawing import INK, Label, Style
from modelprep.report.figures.file_curves import file_curves
from modelprep.report.figures.maps.of_file import file_map
from modelprep.report.figures.pictures import draw_files
from postproc.rules import default_rules


def labels(figure):
    return [item.text for item in (*figure.drawing.inside, *figure.drawing.items) if isinstance(item, Label)]


def test_a_plot_file_gives_a_map_that_works(command, fixtures, open_page, tmp_path):
    plot, fence = fixtures / "outputs/high-1hr.plt", fixtures / "outputs/fence.csv"
    result = command("read", plot, "--boundary", fence, "--draw", tmp_path / "map.html")
    assert result.exit_code == 0 and "Drew" in result.stderr
    page = open_page(tmp_path / "map.html")
    assert page.locator(".map.ready canvas").is_visible()
    assert page.locator("option").first.inner_text() == "1-hr, group ALL"
    assert "in ambient air" in page.locator("caption").inner_text()


def test_the_marked_maximum_is_the_highest_that_is_kept(fixtures):
    rows = np.loadtxt(fixtures / "outputs/high-1hr.plt", comments="*", usecols=(0, 1, 2))
    (x, y, _), (*place, value) = rows[np.argsort(-rows[:, 2])[:2]]
    site = postproc.Property(shapely.Point(x, y).buffer(2))
    [block] = file_map(postproc.ambient_only(postproc.read(fixtures / "outputs/high-1hr.plt"), site), (), None)
    [pin] = block.layers[0].pins
    assert [pin.x, pin.y] == pytest.approx(place, abs=0.01)
    assert float(pin.label.split()[0].replace(",", "")) == pytest.approx(value, rel=5e-4)
    assert (~block.site.receptors.counted).sum() == 1


@pytest.mark.parametrize("change", [{"coverage": "part"}, {"values": np.inf}], ids=["cut off", "overflowed"])
def test_an_unknown_maximum_is_not_marked(fixtures, change):
    file = postproc.read(fixtures / "outputs/high-1hr.plt")
    [entry] = file.values
    if "values" in change:
        change = {"values": np.append(entry.values[:-1], np.inf)}
    [block] = file_map(replace(file, values=(replace(entry, **change),)), (), None)
    assert "maximum unknown" in block.site.layers[0].name
    assert not block.layers[0].pins and "Maximum" not in labels(block.figures[0])


@pytest.mark.parametrize(("background", "limit"), [({}, 5000), ({"annual": 10.0}, None)])
def test_a_limit_is_drawn_only_on_the_values_that_were_compared(fixtures, background, limit):
    file = postproc.read(fixtures / "outputs/year-annual.plt")
    verdict = postproc.compare(file, "toluene", rate_g_s=3, background=background)
    [block] = file_map(file, verdict.comparisons, 3)
    [layer] = block.site.layers
    assert (layer.limit, layer.values.max()) == (limit, pytest.approx(3 * file.maxima[0].concentration_ug_m3))


def test_screen3_gives_a_curve_for_each_limit_and_the_printed_one(fixtures):
    file = postproc.read(fixtures / "cross-check/pseudo-point.out")
    verdict = postproc.compare(file, "toluene", rate_g_s=2, fence_distance_m=50)
    blocks = file_curves(file, [file], verdict.comparisons, 2, 50, default_rules())
    annual, _, hourly = (block for block in blocks if isinstance(block, Figure))
    # 5,517 µg/m³ at the fence × 2 g/s × 0.08.
    assert {"Limit: 5,000 µg/m³", "Compared value: 882.7 µg/m³", "Fence, 50 m"} <= set(labels(annual))
    [level] = [shape.parts[0] for shape in annual.drawing.inside if shape.style == Style(INK)]
    assert level[0, 1] == pytest.approx(annual.drawing.inside[-1].parts[0][:, 1].mean(), abs=0.05)  # the peak
    assert not any(text.startswith("Limit") for text in labels(hourly))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("listings/every.out", "Area or line source"),
        ("listings/every.inp", "Receptor"),
        ("listings/bpip.inp", "Building"),
        ("listings/screen3-cavity.out", "may be higher"),
        ("outputs/over-100.max", "listed values only"),
        ("outputs/hourly.pst", "Maximum"),
        ("outputs/weather.sfc", "Wind speed"),
    ],
)
def test_each_kind_gives_an_svg(fixtures, tmp_path, name, words):
    draw_files(postproc.read(fixtures / name), tmp_path / "picture.SVG")
    assert words in " ".join(" ".join(etree.parse(tmp_path / "picture.SVG").getroot().itertext()).split())


def test_several_files_share_a_page_under_their_verdict(command, fixtures, tmp_path):
    files = [fixtures / "outputs" / name for name in ("year-1hr.plt", "year-annual.plt", "weather.pfl")]
    result = command("read", *files, "--pollutant", "benzene", "--draw", tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert (result.exit_code, page.count('<div class="map">'), "<strong>Fail</strong>" in page) == (1, 2, True)


def test_a_png(command, fixtures, tmp_path):
    assert command("read", fixtures / "screen3/boiler.out", "--draw", tmp_path / "curve.png").exit_code == 0
    assert Image.open(tmp_path / "curve.png").width == 1400


@pytest.mark.parametrize(
    ("name", "picture", "words"),
    [("outputs/vent.bin", "a.html", "nothing to draw"), ("outputs/period.plt", "a.jpg", ".html, .svg or .png")],
)
def test_what_cannot_be_drawn_is_refused(command, fixtures, tmp_path, name, picture, words):
    result = command("read", fixtures / name, "--draw", tmp_path / picture)
    assert (result.exit_code, words in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_the_file_is_never_drawn_over(command, fixtures, tmp_path):
    content = (fixtures / "outputs/period.plt").read_bytes()
    (path := tmp_path / "plot.html").write_bytes(content)
    assert (command("read", path, "--draw", path).exit_code, path.read_bytes()) == (2, content)
