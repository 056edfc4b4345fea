"""Ten tables of the plant's rates, as an analyst would hand them to ``combine``."""

# fmt: off
from __future__ import annotations

from benchmarks.tables.plant import CAS, EMISSIONS, POLLUTANTS, STACKS, TOTALS, times
from benchmarks.tables.plant import G_S_PER_LB_HR as G_S
from benchmarks.tables.plant import TPY_PER_LB_HR as TPY
from benchmarks.tables.saving import Saved, Sheet, Shown, marked

IDS = [s.id for s in STACKS]


def groups_down() -> Saved:
    return Saved([Sheet("rates", [
        ["Modeled emission rates (g/s)"], [], ["Source Group", "Description", *POLLUTANTS],
        *[[s.id, s.name, *s.rates(G_S, 0)] for s in STACKS]])], "csv")


def groups_across() -> Saved:
    return Saved([Sheet("ER", [
        ["Chemical", "CAS No.", "Maximum Hourly Emission Rate (lb/hr)", *[None] * 4, "Facility Total (lb/hr)"],
        [None, None, *IDS],
        *[[name, CAS[name], *[s.lb_hr.get(name, "--") for s in STACKS], total]
          for name, total in zip(POLLUTANTS, TOTALS, strict=True)]], merged="A1:A2 B1:B2 C1:G1 H1:H2")])


def hot_spots_import() -> Saved:
    return Saved([Sheet("emissions", [
        ["SrcID", "StkID", "ProID", "PolID", "PolAbbrev", "Multiplier", "Annual Ems (lbs/yr)", "MaxHr Ems (lbs/hr)"],
        *[[s.id, 0, 0, CAS[name].replace("-", ""), name, 1, times(rate, TPY * 2000), rate]
          for s, name, rate in EMISSIONS]])], "csv")


def texas_workbook() -> Saved:
    return Saved([Sheet("Speciated Emissions", [
        ["EPN", "Model ID", "Chemical Species", "CAS #", "Short-Term Emission Rate [lb/hr]",
         "Long-Term Emission Rate [tpy]", "Basis of Emission Rate"],
        *[[s.id, s.id, name.lower(), CAS[name], rate, times(rate, TPY), "Maximum allowable"]
          for s, name, rate in EMISSIONS]])])


def pairs_under_each_source() -> Saved:
    return Saved([Sheet("Toxics", [
        ["TAP", *[cell for name in IDS for cell in (name, None)]], [None, *["lb/hr", "tpy"] * 5],
        *[[name, *[times(s.lb_hr.get(name, 0), factor) for s in STACKS for factor in (1, TPY)]] for name in POLLUTANTS],
    ], merged="A1:A2 B1:C1 D1:E1 F1:G1 H1:I1 J1:K1")])


def sheet_for_each_period() -> Saved:
    return Saved([
        Sheet(title, [["Source ID", *POLLUTANTS], [None, *[unit] * 4], *[[s.id, *s.rates(factor)] for s in STACKS]])
        for title, unit, factor in (("Hourly", "lb/hr", 1), ("Annual", "tons/yr", TPY))], "xls")


def pivot_table() -> Saved:
    return Saved([Sheet("Pivot", [
        [], [], ["Sum of lb/hr", "Column Labels"], ["Row Labels", *POLLUTANTS, "Grand Total"],
        *[[s.id, *s.rates(), sum(s.lb_hr.values())] for s in STACKS], ["Grand Total", *TOTALS, sum(TOTALS)]])])


def row_of_cas_numbers() -> Saved:
    rows = [[s.id, *[Shown(s.lb_hr[n], "0.00E+00") if n in s.lb_hr else "-" for n in POLLUTANTS]] for s in STACKS]
    rows[1][1] = marked(1.8, "1")
    return Saved([Sheet("Table 3", [
        ["Table 3 - Air Toxics Emission Rates"], ["Emission Point", *POLLUTANTS], ["CAS No.", *CAS.values()],
        ["Units", *["lb/hr"] * 4], *rows, ["1. Worst-case coating."]])])


def averaging_period_column() -> Saved:
    return Saved([Sheet("rates", [
        ["AERMOD ID", "Pollutant", "Avg. Period", "Rate", "Units"],
        *[[s.id, name, period, str(times(rate, factor)).replace(".", ","), "g/s"] for s, name, rate in EMISSIONS
          for period, factor in (("1-hr", G_S), ("Annual", G_S * 4000 / 8760))]])], "csv", "cp1252", ";")


def ids_written_once() -> Saved:
    rows: list[list[object]] = [["Stack", "Unit Description", "Air Contaminant", "Emissions (lb/hr)",
                                 "Emissions (g/s)"]]
    for s in STACKS:
        for number, (name, rate) in enumerate(s.lb_hr.items()):
            rows.append([*([None, None] if number else [s.id, s.name]), name, rate, times(rate, G_S)])
        rows.append([None, None, "Total HAPs", sum(s.lb_hr.values()), sum(s.lb_hr.values()) * G_S])
    return Saved([Sheet("Rates", rows)], "ods")


LAYOUTS = [groups_down, groups_across, hot_spots_import, texas_workbook, pairs_under_each_source, sheet_for_each_period,
           pivot_table, row_of_cas_numbers, averaging_period_column, ids_written_once]
