"""Compact copies bound every statistic. The expected values are those of the hourly values in full."""

import numpy as np
import pytest

from modelprep.run.compact_hours import BYTES_AN_HOUR, compact_width, compacted, error_in_steps, expanded
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.sums import averaged
from postproc.averages.averager import Average
from postproc.averages.hours import Hours, hour_dates, hour_numbers

AVERAGES = [
    *(Average(period) for period in ("1-hr", "3-hr", "8-hr", "24-hr", "month", "3-month", "annual", "period")),
    Average("24-hr", 6),
    Average("3-hr", 2, "highest_of_yearly_highs"),
    Average("annual", 1, "highest_of_yearly_highs"),
    Average("24-hr", 8, "mean_of_yearly_highs"),
    Average("1-hr", 4, "mean_of_daily_max_highs"),
    Average("1-hr", 8, "mean_of_daily_max_highs"),
]


def some_hours(draw, count):
    dates = hour_dates(hour_numbers(2019010101) + draw.integers(0, 9000) + np.arange(count))
    calm = draw.random(count) < draw.choice([0, 0.1, 0.5])
    return Hours(dates, calm, np.repeat(draw.random(count // 30 + 1) < 0.03, 30)[:count])


def plumes(draw, hours, receptors):
    """Values that are near zero unless the wind blows their way, over many orders of magnitude."""
    shape = receptors, len(hours)
    off_axis = draw.uniform(-1, 1, shape) / draw.choice([0.03, 0.2, 5], (receptors, 1))
    return np.exp(-(off_axis**2)) * draw.lognormal(0, 1, shape) * hours.valid * 10 ** draw.uniform(-1, 1)


def some_weight(draw, hours):
    """A steady rate, one by the hour of the day, or one for each hour. A retired source's is negative."""
    shapes = [1.0, draw.choice([0, 0.5, 1], 24)[hours.dates % 100 - 1], draw.random(len(hours))]
    return shapes[draw.integers(3)] * draw.choice([-1, 0.3, 1, 4])


@pytest.mark.parametrize("seed", range(20))
def test_every_statistic_of_a_sum_is_within_its_error(seed):
    draw = np.random.default_rng(seed)
    hours = some_hours(draw, 2 * 8784 + draw.integers(0, 3000))
    width = compact_width(len(hours), draw.choice(BYTES_AN_HOUR))
    true = np.zeros((5, len(hours))) + draw.choice([0, 1]) * draw.random(24)[hours.dates % 100 - 1] * hours.valid
    estimate, errors = true.copy(), dict.fromkeys(AVERAGES, 0)
    for _ in range(draw.integers(1, 4)):
        values, weight = plumes(draw, hours, 5), some_weight(draw, hours)
        copy, steps = expanded(compacted(values, width))
        true += weight * values
        estimate += weight * copy
        for average in AVERAGES:
            errors[average] += steps * error_in_steps(hours, average.period, weight)
    exact, estimated = averaged(hours, true, AVERAGES), averaged(hours, estimate, AVERAGES)
    for average in AVERAGES:
        assert (abs(estimated[average].values - exact[average].values) <= errors[average]).all(), average
        bounded = DatedValues(estimated[average].values, estimated[average].dates, errors=errors[average])
        assert bounded.may_be_highest()[exact[average].values.argmax()]


def test_a_copy_takes_a_fortieth_and_is_near_for_an_hour_and_nearer_for_a_year():
    draw = np.random.default_rng(0)
    hours = some_hours(draw, 43_824)
    values = np.exp(-((draw.uniform(-1, 1, (3, len(hours))) / 0.1) ** 2)) * draw.random(len(hours)) * hours.valid
    values[2] = 0
    table = compacted(values, compact_width(len(hours), BYTES_AN_HOUR[0]))
    copy, steps = expanded(table)
    assert table.nbytes < values.nbytes / 39
    assert (steps <= 0.1 * values.max(axis=1)).all()
    assert not copy[2].any()
    assert not copy[:, ~hours.valid].any()
    assert error_in_steps(hours, "1-hr", 2.0) == pytest.approx(2, rel=0.01)
    assert error_in_steps(hours, "annual", 1.0) < 1 / 4000


def test_only_a_receptor_whose_bounds_reach_the_best_may_be_highest():
    found = DatedValues(np.array([10, 9, 8, 3.0]), np.zeros(4, np.int64), errors=np.array([0.5, 0.6, 1.4, 0]))
    assert found.may_be_highest().tolist() == [True, True, False, False]
    assert found.may_be_highest(over=10).tolist() == [True, False, False, False]
    assert found.may_be_highest(among=np.arange(4) > 1).tolist() == [False, False, True, False]
