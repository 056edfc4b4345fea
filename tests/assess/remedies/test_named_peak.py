"""A stack height is found where the highest value lies at a named receptor."""

from modelprep.assess.ladder import assess_facility
from modelprep.geometry.receptors.points import Receptors
from tests.support.refined import PART_YEAR, THREE_DAYS


def test_a_named_receptor_that_is_known_is_not_new():
    receptors = Receptors.at([(0.0, 0.0), (5.0, 0.0)], "sensitive")
    receptors.name[0] = "Balcony"
    assert receptors.not_among(receptors[:1]).places == [(5.0, 0.0, 0.0)]


def test_the_height_that_clears_a_balcony_passes_when_typed_back(plant, epa, tmp_path):
    def assessed(height_ft):
        stack = plant.stack(height=f"{height_ft} ft", temperature="ambient", velocity="2 m/s")
        balconies = [
            {"name": f"Balcony {x} {y}", "location": plant.at(x, y), "height": "20 m"}
            for x in (-210, 0, 210)
            for y in (-210, 0, 210)
            if x or y
        ]
        facility = plant.load(
            [stack],
            [plant.emission(pollutant="X", rate="1 g/s")],
            pollutant=[{"name": "X", "limit_24hr": "25 ug/m3"}],
            meteorology=THREE_DAYS,
            aermod=PART_YEAR,
            receptors={"grids": [{"spacing": "100 m", "extent": "400 m"}], "sensitive": balconies},
        )
        return assess_facility(facility, aermod=epa("AERMOD"), scratch=tmp_path)

    (height,) = (remedy.value for remedy in assessed(60).remedies if remedy.kind == "stack height")
    assert assessed(height).verdict == "pass"
