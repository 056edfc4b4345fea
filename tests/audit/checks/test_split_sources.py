"""A source that is modeled in pieces. DOOR is a volume 8.6 m wide, so its σy is 2 m, at 1.5 lb/hr or 0.189 g/s."""

import pytest

from tests.audit.sample import Sample


def split(sample, *pieces, name="DOOR"):
    """Each piece is its metres east of DOOR, its share of the rate and its σy."""
    places = [f"   LOCATION {name}{n} VOLUME {281150 + east} 3636150 120" for n, (east, _, _) in enumerate(pieces)]
    values = [f"   SRCPARAM {name}{n} {0.189 * share:.5f} 3 {sigma} 2.79" for n, (_, share, sigma) in enumerate(pieces)]
    return sample.deck(r"^.*LOCATION +DOOR .*", "\n".join(places)).deck(r"^.*SRCPARAM +DOOR .*", "\n".join(values))


@pytest.mark.parametrize("name", ["DOOR", "BAY"])
def test_halves_that_lie_on_the_source_are_sound(tmp_path, name):
    assert split(Sample(tmp_path), (-2.15, 0.5, 1), (2.15, 0.5, 1), name=name).raised() == []


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ([(-25, 0.5, 2), (25, 0.5, 2)], "spread beyond it"),
        ([(-6, 0.01, 2), (6, 0.99, 2)], "not shared evenly"),
        ([(-1, 0.5, 15), (1, 0.5, 15)], "15 m in the model, but 2 m"),
    ],
)
def test_pieces_that_thin_or_move_the_plume(tmp_path, pieces, words):
    (finding,) = split(Sample(tmp_path), *pieces).raised()
    assert words in finding.message
