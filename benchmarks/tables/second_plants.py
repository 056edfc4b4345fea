"""Fifteen more tables of the plant. They were written after the reader had been mended for the first thirty."""

# fmt: off
from __future__ import annotations

from benchmarks.tables.first_plants import plain_rates, plain_stacks
from benchmarks.tables.plant import CAS, EMISSIONS, POLLUTANTS, STACKS, TOTALS, sexagesimal, times
from benchmarks.tables.plant import G_S_PER_LB_HR as G_S
from benchmarks.tables.plant import TPY_PER_LB_HR as TPY
from benchmarks.tables.saving import Saved, Sheet, Shown


def risk_model_inputs() -> Saved:
    return Saved([
        Sheet("Emissions_Location", [
            ["Facility ID", "Source ID", "Coordinate System (U = UTM, L = lat/long)", "X-coordinate (m)",
             "Y-coordinate (m)", "UTM zone", "Source type (P = point, C = capped, H = horizontal)", "Stack height (m)",
             "Stack diameter (m)", "Exit velocity (m/s)", "Exit temperature (K)"],
            *[["Fac1", s.id, "U", s.x, s.y, 16, s.said("P", "C", "H"), s.height_m, s.diameter_m, s.m_s, s.kelvin]
              for s in STACKS]]),
        Sheet("HAP_Emissions", [["Facility ID", "Source ID", "Pollutant", "Emissions (lb/hr)"],
                                *[["Fac1", s.id, name.lower(), rate] for s, name, rate in EMISSIONS]]),
    ])


def texas_modeling_workbook() -> Saved:
    return Saved([
        Sheet("Point Source Parameters", [
            ["Electronic Modeling Evaluation Workbook"], ["Company Name:", "Example Finishing"], [],
            ["EPN", "Model ID", "Modeling Scenario", "Source Description", "Point Source Type",
             "Point Source Justification", "Easting: X [m]", "Northing: Y [m]", "Base Elevation [m]", "Height [m]",
             "Exit Temperature [K]", "Exit Velocity [m/s]", "Diameter [m]"],
            *[[f"STK{s.id[-1]}", s.id, "Routine", s.name, s.said("POINT", "POINTCAP", "POINTHOR"), "As built", s.x, s.y,
               300, s.height_m, s.kelvin, s.m_s, s.diameter_m] for s in STACKS]]),
        Sheet("Speciated Emissions", [
            ["EPN", "Model ID", "Modeling Scenario", "Chemical Species", "CAS #", "Modeled Emission Rate [lb/hr]",
             "Basis of Emission Rate"],
            *[[f"STK{s.id[-1]}", s.id, "Routine", name, CAS[name], rate, "Maximum allowable"]
              for s, name, rate in EMISSIONS]]),
    ])


def pivot_of_rates() -> Saved:
    return Saved([plain_stacks(), Sheet("Pivot", [
        [], [], ["Sum of lb/hr", "Column Labels"], ["Row Labels", *POLLUTANTS, "Grand Total"],
        *[[s.id, *s.rates(), sum(s.lb_hr.values())] for s in STACKS], ["Grand Total", *TOTALS, sum(TOTALS)]])])


def ontario_source_summary() -> Saved:
    return Saved([Sheet("Source Summary Table", [
        ["Source Identifier", "Source Description", "Source Data", *[None] * 6, "Emission Data"],
        [None, None, "Stack Volumetric Flow Rate (m³/s)", "Stack Exit Gas Temperature (°C)", "Stack Inner Diameter (m)",
         "Stack Height Above Grade (m)", "Discharge Type", "X (m)", "Y (m)", "Contaminant", "CAS No.",
         "Maximum Emission Rate (g/s)", "Emission Estimating Technique", "Emissions Data Quality",
         "% of Overall Emissions"],
        *[[*([s.id, s.name, round(s.acfm / 2118.88, 4), s.deg_c, s.diameter_m, s.height_m, s.outlet.title(), s.x, s.y]
             if name == next(iter(s.lb_hr)) else [None] * 9), name, CAS[name], times(rate, G_S), "MB", "Average",
           Shown(rate / TOTALS[POLLUTANTS.index(name)], "0%")] for s, name, rate in EMISSIONS],
    ], merged="A1:A2 B1:B2 C1:I1 J1:O1")])


def old_datum() -> Saved:
    return Saved([Sheet("1998 Title V", [
        ["Stack", "Zone", "UTM East (km)", "UTM North (km)", "Horizontal Datum", "Stack Ht., ft", "Stack Dia., ft",
         "Stack Temp., F", "Stack Vel., ft/s", "Exhaust Orientation"],
        *[[s.id, "16N", *[value / 1000 for value in s.projected("EPSG:26716")], "NAD 27", *s.english,
           s.said("Vertical", "Vertical - Capped", "Horizontal")] for s in STACKS]]), plain_rates("Stack")], "xls")


def unobstructed_question() -> Saved:
    return Saved([Sheet("Stack Restrictions", [
        ["Stack & Vent ID", "Maximum Exhaust Diameter (inches)", "Minimum Height Above Ground (feet)",
         "Exhaust Temp (°F)", "Exhaust Flow (acfm)", "Discharge unobstructed vertically? (Y/N)", "If no, describe",
         "UTM X (m)", "UTM Y (m)"],
        *[[s.id, s.inches, s.height_ft, s.deg_f, s.acfm, s.said("Y", "N", "N"), s.said(None, "Rain cap", "Horizontal"),
           s.x, s.y] for s in STACKS]]), plain_rates("Stack & Vent ID")])


def cas_numbers_over_names() -> Saved:
    return Saved([plain_stacks(first="Emission Point"), Sheet("TACs", [
        ["Toxic air contaminant emissions"], [None, *CAS.values()], ["Emission Point", *POLLUTANTS],
        [None, *["(lb/hr)"] * 4], *[[s.id, *s.rates(blank="--")] for s in STACKS]])])


def sheet_for_each_stack() -> Saved:
    return Saved([Sheet(s.id, [
        ["Emission Point Data Sheet"], ["Stack ID:", s.id], ["Description:", s.name], ["UTM Easting:", s.x, "m"],
        ["UTM Northing:", s.y, "m"], ["Stack height:", s.height_ft, "ft"], ["Stack diameter:", s.inches, "in"],
        ["Exit temperature:", s.deg_f, "°F"], ["Flow rate:", s.acfm, "acfm"], ["Orientation:", s.outlet], [],
        ["Pollutant", "CAS", "lb/hr", "tpy"], *[[n, CAS[n], r, times(r, TPY)] for n, r in s.lb_hr.items()],
    ]) for s in STACKS])


def python_data_frame() -> Saved:
    return Saved([Sheet("frame", [
        ["", "source_id", "x_utm", "y_utm", "stack_height_m", "stack_diameter_m", "exit_temp_k", "exit_velocity_m_s",
         "is_capped", "is_horizontal", *[f"{name.lower()}_g_s" for name in POLLUTANTS]],
        *[[number, s.id, float(s.x), float(s.y), *s.metric, s.said(False, True, False), s.said(False, False, True),
           *s.rates(G_S, "")] for number, s in enumerate(STACKS)]])], "csv")


def stack_test_summary() -> Saved:
    return Saved([Sheet("Test results", [
        ["Sampling Location", "Latitude", "Longitude", "Stack Height (ft)", "Duct Diameter (in.)",
         "Avg. Stack Temp. (°F)", "Moisture (%)", "Avg. Velocity (ft/sec)", "Flow (dscfm)", "Flow (acfm)", "Outlet"],
        *[[s.id, "N{} {} {}".format(*sexagesimal(s.degrees()[0])), "W{} {} {}".format(*sexagesimal(s.degrees()[1])),
           s.height_ft, s.inches, s.deg_f, 2.1, s.ft_s, round(s.acfm * 0.979 * 528 / (s.deg_f + 460)), s.acfm, s.outlet]
          for s in STACKS]]), plain_rates("Sampling Location")])


def three_averaging_times() -> Saved:
    return Saved([plain_stacks(first="ES ID"), Sheet("TAP rates", [
        ["Toxic Air Pollutant", "ES ID", "Emission Source Description", "Modeled Emission Rates"],
        [None, None, None, "lb/hr", "lb/day", "lb/yr"],
        *[[name, s.id, s.name, s.lb_hr[name], times(s.lb_hr[name], 24), times(s.lb_hr[name], 4000)]
          for name in POLLUTANTS for s in STACKS if name in s.lb_hr]], merged="A1:A2 B1:B2 C1:C2 D1:F1")], "ods")


def pasted_from_a_report() -> Saved:
    heads = ["Source\nID", "UTM-X\n(meters)", "UTM-Y\n(meters)", "Stack\nHeight\n(feet)", "Stack\nDiameter\n(feet)",
             "Exhaust\nTemp.\n(ºF)", "Exhaust\nVelocity\n(feet/sec)", "Release\nConfiguration"]
    rows = [[f"{s.id}\xa0", f"{s.x:,.1f}", f"{s.y:,.1f}", *[f" {value:.1f}" for value in s.english], s.outlet]
            for s in STACKS]
    return Saved([Sheet("Sheet1", [
        heads, *rows[:3], ["Page 12"], ["Table 4-1 (continued)"], heads, *rows[3:], [],
        ["Table 4-2. TAP Emission Rates"], ["Source\nID", *[f"{name}\n(lb/hr)" for name in POLLUTANTS]],
        *[[s.id, *[f"{s.lb_hr[n]:.2E}" if n in s.lb_hr else "N/A" for n in POLLUTANTS]] for s in STACKS]])])


def equipment_schedule() -> Saved:
    return Saved([Sheet("Exhaust fan schedule", [
        ["MARK", "SERVICE", "MANUFACTURER", "MODEL NO.", "CFM", "HP", "STACK DIA (IN)", "STACK HT (FT)",
         "TEMP (DEG F)", "TERMINATION", "EASTING", "NORTHING"],
        *[[s.id, s.name.upper(), "ACME", "TB-240", s.acfm, 5, s.inches, s.height_ft, s.deg_f,
           s.said("OPEN", "RAIN CAP", "SIDEWALL"), s.x, s.y] for s in STACKS]]), plain_rates("Source")])


def two_units_stacked() -> Saved:
    return Saved([plain_stacks(first="Point ID"), Sheet("Rates", [
        ["Point ID", "Units", *POLLUTANTS],
        *[row for s in STACKS for row in ([s.id, "lb/hr", *s.rates()], [None, "tpy", *s.rates(TPY)])],
    ], merged=" ".join(f"A{row}:A{row + 1}" for row in range(2, 12, 2)))])


def unicode_text_export() -> Saved:
    return Saved([Sheet("query", [
        ["Site Name", "Release Pt No", "Release Pt Name", "Rel Ht Ft", "Stack Diam Ft", "Exit Temp F", "Exit Vel Fps",
         "Stack Orientation Desc", "Lat Dec Deg", "Long Dec Deg", "Parameter Name", "CAS Nbr", "Rate Amt", "Rate Unit"],
        *[["Example Finishing", s.id, s.name, *s.english, s.said("Upward, no cap", "Upward, with cap", "Horizontal"),
           *s.degrees(), name, CAS[name], rate, "Pounds per hour"] for s, name, rate in EMISSIONS],
    ])], "csv", "utf-16", "\t")


LAYOUTS = [
    risk_model_inputs, texas_modeling_workbook, pivot_of_rates, ontario_source_summary, old_datum,
    unobstructed_question, cas_numbers_over_names, sheet_for_each_stack, python_data_frame, stack_test_summary,
    three_averaging_times, pasted_from_a_report, equipment_schedule, two_units_stacked, unicode_text_export,
]
