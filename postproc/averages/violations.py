"""Every rank at which a total is over a standard, and one part's share of the total at those very times.

This is what AERMOD's MAXDCONT gives for the standards that are averaged over years (its User's Guide, 3.7.2.8), for
every form of standard. Concentrations are in µg/m³.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from postproc.averages.averager import BLOCK_HOURS, Average, block_divisor
from postproc.averages.hours import Days, Hours

VIOLATIONS = np.dtype([("count", int), ("last_rank", int), ("part", float), ("rank", int), ("total", float)])
"""At one receptor: the ``count`` of violations and the ``last_rank`` that is one; the part's highest share in any of
them; and the ``rank`` and ``total`` of that one. All are 0 where there is no violation."""

_Values = NDArray[np.float64]


def find_violations(
    hours: Hours, average: Average, threshold: float, total: _Values, part: _Values
) -> NDArray[np.void]:
    """One `VIOLATIONS` record for each receptor, from a ``total`` and a ``part`` of it as receptors × hours.

    A violation is a rank, from the ``average``'s own downward, at which the total is at or over the ``threshold``. If
    the 4th, 5th and 6th-highest days of 1-hour SO2 are over it, there are three. Where a standard is averaged over
    years, so are the totals and the shares of each rank. Where each year is judged alone, each year's ranks count.
    """
    found = np.zeros(len(total), VIOLATIONS)
    receptors = np.arange(len(total))
    for totals, parts in _ranked(hours, average, total, part):
        totals, parts = totals[:, average.rank - 1 :], parts[:, average.rank - 1 :]  # noqa: PLW2901
        if not totals.size:
            continue
        is_over = totals >= threshold
        count, worst = is_over.sum(axis=1), np.where(is_over, parts, -np.inf).argmax(axis=1)
        is_worse = (count > 0) & ((found["count"] == 0) | (parts[receptors, worst] > found["part"]))
        found["part"][is_worse] = parts[receptors, worst][is_worse]
        found["total"][is_worse] = totals[receptors, worst][is_worse]
        found["rank"][is_worse] = average.rank + worst[is_worse]
        found["last_rank"] = np.maximum(found["last_rank"], np.where(count, average.rank - 1 + count, 0))
        found["count"] += count
    return found


def _ranked(hours: Hours, average: Average, total: _Values, part: _Values) -> list[tuple[_Values, _Values]]:
    """The total from its highest value down, and the part at the same times, both as receptors × ranks.

    There is one such pair for each year that is judged alone, and otherwise one in all.
    """
    totals, parts, year = _period_means(hours, average, total, part)
    if average.form == "high" and average.period != "annual":
        return [_in_order(totals, parts)]
    is_averaged = average.form != "highest_of_yearly_highs"
    years = hours.whole_years if is_averaged or average.period == "annual" else np.unique(year).tolist()
    by_year = [_in_order(totals[:, year == number], parts[:, year == number]) for number in years]
    if not is_averaged or not by_year:
        return by_year
    ranks = min(of_year.shape[1] for of_year, _ in by_year)  # a leap year has one more
    mean_total = np.mean([of_year[:, :ranks] for of_year, _ in by_year], axis=0)
    return [(mean_total, np.mean([of_year[:, :ranks] for _, of_year in by_year], axis=0))]


def _in_order(totals: _Values, parts: _Values) -> tuple[_Values, _Values]:
    """Both arrays with each receptor's row put in falling order of the total. Of equal totals the earlier is first."""
    order = np.argsort(-totals, axis=1, kind="stable")
    return np.take_along_axis(totals, order, axis=1), np.take_along_axis(parts, order, axis=1)


def _period_means(
    hours: Hours, average: Average, total: _Values, part: _Values
) -> tuple[_Values, _Values, NDArray[np.int64]]:
    """The values that a standard ranks, for the total and the part as receptors × periods, and each period's year.

    For a standard on daily maxima, the part is taken in the hour of the total's maximum.
    """
    if average.period in ("annual", "period"):
        year = hours.year_index if average.period == "annual" else np.zeros(len(hours), np.int64)
        years, starts = np.unique(year, return_index=True)
        valid_hours = np.maximum(np.add.reduceat(hours.valid.astype(int), starts), 1)
        totals, parts = (np.add.reduceat(values, starts, axis=1) / valid_hours for values in (total, part))
        return totals, parts, years
    days = Days(hours)
    totals, parts = (days.lay_out(values.T, 0, len(days.dates)) for values in (total, part))  # days × 24 × receptors
    if average.form == "mean_of_daily_max_highs":
        hour = totals.argmax(axis=1)[:, None]
        return np.take_along_axis(totals, hour, 1)[:, 0].T, np.take_along_axis(parts, hour, 1)[:, 0].T, days.year
    length = BLOCK_HOURS[average.period]
    divisor = block_divisor(days.present.reshape(-1, length).sum(axis=1), days.valid.reshape(-1, length).sum(axis=1))
    ended = days.blocks_ended(length).ravel()
    totals, parts = (values.reshape(-1, length, len(total)).sum(axis=1).T / divisor for values in (totals, parts))
    return totals[:, ended], parts[:, ended], np.repeat(days.year, 24 // length)[ended]
