"""A part's share in each violation, by arithmetic on a few hours that are set by hand."""

import numpy as np
import pytest

from postproc.averages.averager import Average
from postproc.averages.hours import Hours, hour_dates, hour_numbers
from postproc.averages.violations import find_violations

YEAR = 8760


def found(average, threshold, cells):
    """The record of one receptor over 2021 and 2022. ``cells`` gives the total and the part in some hours."""
    never = np.zeros(2 * YEAR, bool)
    hours = Hours(hour_dates(hour_numbers(2021010101) + np.arange(2 * YEAR)), never, never)
    total, part = np.zeros((2, 1, 2 * YEAR))
    for hour, values in cells.items():
        total[0, hour], part[0, hour] = values
    return find_violations(hours, average, threshold, total, part)[0].tolist()


def test_daily_maxima_are_paired_by_the_hour_and_averaged_by_rank():
    first = {0: (900, 90), 24: (300, 1), 25: (290, 80), 48: (220, 10), 72: (100, 70)}
    second = {YEAR: (800, 90), YEAR + 24: (180, 4), YEAR + 48: (260, 3)}
    # Ranks 2 and 3 are 280 and 200, with parts of 2 and 7. Rank 1 is allowed, and rank 4 is 50.
    assert found(Average("1-hr", 2, "mean_of_daily_max_highs"), 196, first | second) == (2, 3, 7, 3, 200)


DAYS = {0: (4800, 2400), 24: (4320, 24), YEAR: (3840, 240), YEAR + 24: (3600, 120), YEAR + 48: (24, 24)}


@pytest.mark.parametrize(
    ("average", "threshold", "expected"),
    [
        (Average("24-hr", 3), 150, (2, 4, 10, 3, 160)),  # the days are 200, 180, 160, 150 and 1
        (Average("24-hr", 2, "highest_of_yearly_highs"), 150, (2, 2, 5, 2, 150)),
        (Average("24-hr", 2, "mean_of_yearly_highs"), 150, (1, 2, 3, 2, 165)),
        (Average("8-hr", 2, "highest_of_yearly_highs"), 500, (1, 2, 3, 2, 540)),
        (Average("annual", 1, "highest_of_yearly_highs"), 1, (1, 1, 2424 / YEAR, 1, 9120 / YEAR)),
        (Average("annual"), 0.9, (1, 1, 1404 / YEAR, 1, 8292 / YEAR)),
        (Average("annual"), 1, (0, 0, 0, 0, 0)),
    ],
)
def test_each_form_of_standard(average, threshold, expected):
    assert found(average, threshold, DAYS) == pytest.approx(expected)
