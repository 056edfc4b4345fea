"""Thirty tables of the plant, each as another engineer, consultant or inventory would lay it out."""

# fmt: off
from __future__ import annotations

from benchmarks.tables.plant import CAS, EMISSIONS, POLLUTANTS, STACKS, TOTALS, sexagesimal, times
from benchmarks.tables.plant import G_S_PER_LB_HR as G_S
from benchmarks.tables.plant import TPY_PER_LB_HR as TPY
from benchmarks.tables.saving import Saved, Sheet, Shown, marked, revised


def consultant_report() -> Saved:
    return Saved([
        Sheet("Table 1", [
            ["Table 1. Modeled Stack Parameters"], ["Example Finishing Plant - Toxic Impact Assessment"], [],
            ["Model ID", "Description", "UTM Coordinates (NAD83, Zone 16)", None, "Stack Height", None,
             "Stack Diameter", None, "Exit Temperature", None, "Exit Velocity", None, "Discharge Orientation"],
            [None, None, "East (m)", "North (m)", "(ft)", "(m)", "(ft)", "(m)", "(°F)", "(K)", "(ft/s)", "(m/s)"],
            *[[s.id, s.name, s.x, s.y, s.height_ft, s.height_m, s.diameter_ft, s.diameter_m, s.deg_f, s.kelvin, s.ft_s,
               s.m_s, s.said("Vertical", "Vertical w/ rain cap", "Horizontal")] for s in STACKS],
            [], ["Notes:"], ["1. Stack parameters provided by the facility on 3/12/2024."],
        ], merged="A1:M1 A4:A5 B4:B5 C4:D4 E4:F4 G4:H4 I4:J4 K4:L4 M4:M5"),
        Sheet("Table 2", [
            ["Table 2. Modeled Emission Rates"], [],
            ["Model ID", "Description", "Potential Emissions (lb/hr)"], [None, None, *POLLUTANTS],
            *[[s.id, s.name, *s.rates(blank="--")] for s in STACKS], ["Facility Total", None, *TOTALS],
        ], merged="A3:A4 B3:B4 C3:F3"),
    ])


def national_inventory_flat_file() -> Saved:
    return Saved([Sheet("point", [
        ["country_cd", "region_cd", "facility_id", "unit_id", "rel_point_id", "process_id", "scc", "poll",
         "pollutant_desc", "hourly_emis (lb/hr)", "facility_name", "stkhgt (ft)", "stkdiam (ft)", "stktemp (F)",
         "stkflow (ft3/s)", "stkvel (ft/s)", "naics", "longitude", "latitude", "release point type"],
        *[["US", "13121", "7742111", f"U{s.id[-1]}", s.id, 1, s.scc, CAS[name].replace("-", ""), name, rate,
           "Example Finishing", s.height_ft, s.diameter_ft, s.deg_f, round(s.acfm / 60, 2), s.ft_s, 332812,
           *s.degrees()[::-1], s.said("Vertical", "Vertical with Rain Cap", "Horizontal")]
          for s, name, rate in EMISSIONS],
    ])], "csv")


def texas_table_1a() -> Saved:
    return Saved([
        Sheet("Table 1(a) p1", [
            ["Table 1(a) Emission Point Summary"], ["Date:", "May 2024", "Permit No.:", "TBD"], [],
            ["1. Emission Point", None, None, "2. Component or Air Contaminant Name",
             "3. Air Contaminant Emission Rate"],
            ["(A) EPN", "(B) FIN", "(C) Name", None, "(A) Pound Per Hour", "(B) TPY"],
            *[[s.id, f"FIN{s.id[-1]}", s.name, name, rate, times(rate, TPY)] for s, name, rate in EMISSIONS],
            [], ["EPN = Emission Point Number"], ["FIN = Facility Identification Number"],
        ], merged="A4:C4 D4:D5 E4:F4"),
        Sheet("Table 1(a) p2", [
            ["Table 1(a) Emission Point Summary"], [],
            ["1. Emission Point", None, None, "4. UTM Coordinates of Emission Point", None, None,
             "6. Height Above Ground (Feet)", "7. Stack Exit Data", None, None, "Discharge"],
            ["(A) EPN", "(B) FIN", "(C) Name", "Zone", "East (Meters)", "North (Meters)", None, "(A) Diameter (Feet)",
             "(B) Velocity (FPS)", "(C) Temperature (°F)"],
            *[[s.id, f"FIN{s.id[-1]}", s.name, 16, s.x, s.y, s.height_ft, s.diameter_ft, s.ft_s, s.deg_f,
               s.said("Vertical", "Capped", "Horizontal")] for s in STACKS],
        ], merged="A3:C3 D3:F3 G3:G4 H3:J3 K3:K4"),
    ])


def modeling_program_export() -> Saved:
    return Saved([
        Sheet("Sources", [
            ["Type", "ID", "Desc", "Base_Elev", "Height", "Diam", "Exit_Vel", "Exit_Temp", "Release_Type", "X1", "Y1"],
            [None, None, None, "[m]", "[m]", "[m]", "[m/s]", "[K]", None, "[m]", "[m]"],
            *[["POINT", s.id, s.name, 300, s.height_m, s.diameter_m, s.m_s, s.kelvin, s.outlet.upper(), s.x, s.y]
              for s in STACKS]]),
        Sheet("Emissions", [["ID", *POLLUTANTS], [None, *["[g/s]"] * 4], *[[s.id, *s.rates(G_S)] for s in STACKS]]),
    ])


def aermod_keywords() -> Saved:
    return Saved([Sheet("AERMOD inputs", [
        ["SrcID", "SrcTyp", "Xs (m)", "Ys (m)", "Hs (m)", "Ds (m)", "Ts (K)", "Vs (m/s)",
         *[f"Q {name} (g/s)" for name in POLLUTANTS]],
        *[[s.id, s.said("POINT", "POINTCAP", "POINTHOR"), s.x, s.y, *s.metric, *s.rates(G_S, 0)] for s in STACKS],
    ])])


def plant_engineer_shorthand() -> Saved:
    return Saved([
        Sheet("stack info", [
            ["Stack #", "Equipment", "Lat", "Long", "Ht. (ft)", "Dia. (in)", "Temp (F)", "ACFM", "Rain Cap?",
             "Vert/Horiz", "Comments"],
            *[[s.id, s.name, *s.degrees(), s.height_ft, s.inches, s.deg_f, s.acfm, s.said("no", "yes", "no"),
               s.said("V", "V", "H"), s.said(None, "per Bob", "north wall")] for s in STACKS]]),
        Sheet("emissions", [["Stack #", "Chemical", "lbs/hr"], *[[s.id, name, rate] for s, name, rate in EMISSIONS]]),
    ])


def stacks_across() -> Saved:
    lines = [("UTM Easting", "m", "x"), ("UTM Northing", "m", "y"), ("Stack Height", "ft", "height_ft"),
             ("Stack Inside Diameter", "ft", "diameter_ft"), ("Exhaust Temperature", "°F", "deg_f"),
             ("Exhaust Flow Rate", "acfm", "acfm"), ("Exit Velocity", "ft/s", "ft_s"), ("Orientation", None, "outlet")]
    return Saved([Sheet("Model Inputs", [
        ["Parameter", "Units", *[s.id for s in STACKS]], ["Description", None, *[s.name for s in STACKS]],
        *[[label, unit, *[getattr(s, key) for s in STACKS]] for label, unit, key in lines],
        ["Emission Rates"], *[[name, "lb/hr", *[s.lb_hr.get(name, "-") for s in STACKS]] for name in POLLUTANTS],
    ])])


def pollutants_down() -> Saved:
    return Saved([
        Sheet("Release Points", [
            ["Release Point ID", "Release Point Description", "Release Point Type", "Stack Height (ft)",
             "Stack Diameter (ft)", "Exit Gas Temperature (°F)", "Exit Gas Velocity (ft/sec)",
             "Exit Gas Flow Rate (ACFM)", "Latitude (decimal degrees)", "Longitude (decimal degrees)",
             "Horizontal Reference Datum", "Operating Status"],
            *[[s.id, s.name, s.said("Vertical", "Vertical with Rain Cap", "Horizontal"), *s.english, s.acfm,
               *s.degrees(), "NAD83", "Operating"] for s in STACKS]]),
        Sheet("TAP Summary", [
            ["Maximum Hourly Emissions, lb/hr"], ["Toxic Air Pollutant", "CAS No.", *[s.id for s in STACKS], "Total"],
            *[[name, CAS[name], *[s.lb_hr.get(name) for s in STACKS], total]
              for name, total in zip(POLLUTANTS, TOTALS, strict=True)]]),
    ])


def plain_stacks(name: str = "Stacks", first: str = "Stack ID") -> Sheet:
    """A plain sheet of stacks, for the tables whose point is their rates."""
    return Sheet(name, [
        [first, "UTM E (m)", "UTM N (m)", "Height (ft)", "Diameter (ft)", "Temp. (°F)", "Velocity (fps)",
         "Orientation"],
        *[[s.id, s.x, s.y, *s.english, s.outlet.title()] for s in STACKS]])


def plain_rates(first: str = "Stack ID") -> Sheet:
    """A plain sheet of rates, for the tables whose point is their stacks."""
    return Sheet("Rates", [[first, "Pollutant", "Emission Rate (lb/hr)"], *[[s.id, *rest] for s, *rest in EMISSIONS]])


def merged_ids_and_subtotals() -> Saved:
    rows: list[list[object]] = [["Emission Point", "Process", "HAP", "CAS", "PTE (lb/hr)", "PTE (tpy)"]]
    merged = []
    for s in STACKS:
        first = len(rows) + 1
        for name, rate in s.lb_hr.items():
            rows.append([s.id, s.name, name, CAS[name], rate, times(rate, TPY)])
        merged += [f"A{first}:A{len(rows)}", f"B{first}:B{len(rows)}"]
        rows.append([None, None, f"{s.id} Subtotal", None, sum(s.lb_hr.values()), sum(s.lb_hr.values()) * TPY])
    rows.append(["Grand Total", None, None, None, sum(TOTALS), sum(TOTALS) * TPY])
    return Saved([plain_stacks(first="Emission Point"), Sheet("PTE", rows, " ".join(merged))])


def hourly_and_annual_pairs() -> Saved:
    return Saved([plain_stacks(first="Source"), Sheet("Emission Summary", [
        ["Source", *[cell for name in POLLUTANTS for cell in (name, None)]], [None, *["lb/hr", "ton/yr"] * 4],
        *[[s.id, *[cell for pair in zip(s.rates(1, "-"), s.rates(TPY, "-"), strict=True) for cell in pair]]
          for s in STACKS],
        ["TOTAL", *[cell for total in TOTALS for cell in (total, total * TPY)]],
    ], merged="A1:A2 B1:C1 D1:E1 F1:G1 H1:I1")])


def degrees_minutes_seconds() -> Saved:
    return Saved([Sheet("Stack Data", [
        ["Stack No.", "Latitude", "Longitude", "Datum", "Height Above Grade (ft)", "Exit Diameter (inches)",
         "Exit Temp (deg F)", "Exit Flow (acfm)", "Discharge Direction", "Obstructed? (Y/N)"],
        *[[s.id, "{}° {}' {}\" N".format(*sexagesimal(s.degrees()[0])),
           "{}° {}' {}\" W".format(*sexagesimal(s.degrees()[1])), "WGS84", s.height_ft, s.inches, s.deg_f, s.acfm,
           s.said("Up", "Up", "Horizontal"), s.said("N", "Y", "N")] for s in STACKS]]), plain_rates("Stack No.")])


def degrees_in_three_columns() -> Saved:
    return Saved([Sheet("EIQ", [
        ["Emission Point ID No.", "Latitude (N)", None, None, "Longitude (W)", None, None, "Stack Height (ft)",
         "Diameter (ft)", "Stack Gas Temp. (°F)", "Stack Gas Exit Velocity (ft/sec)", "Stack Type"],
        [None, *["Deg", "Min", "Sec"] * 2],
        *[[s.id, *sexagesimal(s.degrees()[0]), *sexagesimal(s.degrees()[1]), *s.english,
           s.said("Vertical", "Raincap", "Horizontal")] for s in STACKS],
    ], merged="A1:A2 B1:D1 E1:G1 H1:H2 I1:I2 J1:J2 K1:K2 L1:L2"), plain_rates("Emission Point ID No.")])


def arcgis_attribute_table() -> Saved:
    return Saved([
        Sheet("stacks", [
            ["OBJECTID", "Shape", "STACK_ID", "STK_HT_FT", "STK_DIA_FT", "TEMP_F", "VEL_FPS", "ORIENT", "POINT_X",
             "POINT_Y"],
            *[[number, "Point", s.id, *s.english, s.said("VERT", "CAP", "HORIZ"), s.x, s.y]
              for number, s in enumerate(STACKS, 1)]]),
        Sheet("emis", [["OBJECTID", "STACK_ID", "POLLUTANT", "CAS_NO", "EMIS_LB_HR"],
                       *[[number, s.id, name.upper(), CAS[name], rate]
                         for number, (s, name, rate) in enumerate(EMISSIONS, 1)]]),
    ], "csv", "utf-8-sig")


def european_parent_company() -> Saved:
    def commas(values: list[object]) -> list[str]:
        return ["" if value is None else str(value).replace(".", ",") for value in values]

    return Saved([Sheet("sources", [
        ["Source", "X [m]", "Y [m]", "Height [m]", "Diameter [mm]", "Temperature [°C]", "Volume flow [m³/h]", "Outlet",
         *[f"{name} [kg/h]" for name in POLLUTANTS]],
        *[commas([s.id, s.x, s.y, s.height_m, round(s.diameter_m * 1000), s.deg_c, round(s.acfm * 1.699011),
                  s.said("vertical", "rain cap", "horizontal"), *s.rates(0.45359237)]) for s in STACKS],
    ])], "csv", "cp1252", ";")


def ms_dos_text() -> Saved:
    return Saved([Sheet("EI", [
        ["POINT ID", "UTME (KM)", "UTMN (KM)", "UTM ZONE", "STACK HGT (FT)", "STACK DIAM (FT)", "GAS TEMP (°F)",
         "GAS VEL (FT/MIN)", "STACK CONFIG", "SCC", "POLLUTANT", "MAX LB/HR"],
        *[[s.id, s.x / 1000, s.y / 1000, 16, s.height_ft, s.diameter_ft, s.deg_f, s.ft_s * 60, s.outlet.upper(), s.scc,
           name.upper(), f"{rate:.2E}"] for s, name, rate in EMISSIONS]])], "csv", "cp437")


def macintosh_text() -> Saved:
    return Saved([Sheet("vents", [
        ["Vent", "Easting, m", "Northing, m", "Release height, m", "Inner diameter, m", "Gas temperature, °C",
         "Gas velocity, m/s", "Capped", "Horizontal", *[f"{name}, g/s" for name in POLLUTANTS]],
        *[[s.id, s.x, s.y, s.height_m, s.diameter_m, s.deg_c, s.m_s, s.said("FALSE", "TRUE", "FALSE"),
           s.said("FALSE", "FALSE", "TRUE"), *s.rates(G_S)] for s in STACKS]])], "csv", "mac_roman")


def old_excel_with_formulas() -> Saved:
    return Saved([
        Sheet("STACKS", [
            ["EXAMPLE FINISHING PLANT"], ["STACK PARAMETERS"], [],
            [None, "UTM", "UTM", "Stack", "Stack", "Exit", "Flow", "Exit", "Stack"],
            ["Source", "East", "North", "Height", "Diameter", "Temp.", "Rate", "Velocity", "Orientation"],
            ["ID", "(m)", "(m)", "(ft)", "(ft)", "(°F)", "(acfm)", "(ft/sec)"],
            *[[s.id, s.x, s.y, s.height_ft, s.diameter_ft, s.deg_f, s.acfm, f"=G{row}/60/(PI()*E{row}^2/4)",
               s.outlet.title()] for row, s in enumerate(STACKS, 7)]]),
        Sheet("RATES", [
            ["Source ID", "Pollutant", "Emission Rate (lb/hr)", "Emission Rate (g/s)"],
            *[[s.id, name, rate, f"=C{row}*0.126"] for row, (s, name, rate) in enumerate(EMISSIONS, 2)]]),
    ], "xls")


def open_document() -> Saved:
    return Saved([Sheet("Sheet1", [
        [], [None, "Air toxics modeling inputs"], [],
        [None, "Emission Unit", "X Coord (m)", "Y Coord (m)", "Stack ht (m)", "Stack dia (m)", "Exhaust temp (K)",
         "Exhaust vel (m/s)", "Release", "Emission rates (g/s)"],
        [*[None] * 9, *POLLUTANTS],
        *[[None, s.id, s.x, s.y, *s.metric, s.outlet, *s.rates(G_S, "n/a")] for s in STACKS],
    ], merged="B4:B5 C4:C5 D4:D5 E4:E5 F4:F5 G4:G5 H4:H5 I4:I5 J4:M4")], "ods")


def revision_marks() -> Saved:
    stacks = [list(row) for row in plain_stacks().rows]
    stacks[2][3] = revised(45, 35)
    stacks.insert(4, ["EP-6", 740000, 3727000, 25, 1, 90, 30, "Vertical", "Removed 2021"])
    stacks[0].append("Remarks")
    rates = [list(row) for row in plain_rates().rows]
    rates.insert(3, ["EP-2", "Toluene", 1.2])
    rates.append(["EP-6", "Toluene", 3.0])
    return Saved([Sheet("Stacks Rev 2", stacks, struck_rows=[5]),
                  Sheet("Rates Rev 2", rates, struck_rows=[4, len(rates)])])


def filtered_rows() -> Saved:
    rows = [["Stack ID", "SCC", "Control Device", "Pollutant", "CAS Number", "Max Hourly Emissions (lb/hr)", "Basis"],
            *[[s.id, s.scc, s.control, name, CAS[name], rate, "Mass balance"] for s, name, rate in EMISSIONS]]
    hidden = [number for number, row in enumerate(rows, 1) if row[3] in ("Methanol", "Formaldehyde")]
    return Saved([plain_stacks(), Sheet("Inventory", rows, hidden_rows=hidden, hidden_columns="B")])


def units_in_number_formats() -> Saved:
    formats = ['0" ft"', '0.0" ft"', '0"°F"', '0.0" ft/s"']
    return Saved([Sheet("Summary", [
        ["Stack", "Easting", "Northing", "Height", "Diameter", "Temperature", "Velocity", "Exhaust Direction",
         *POLLUTANTS],
        *[[s.id, Shown(s.x, '#,##0" m"'), Shown(s.y, '#,##0" m"'), *map(Shown, s.english, formats), s.outlet,
           *[Shown(s.lb_hr[name], '0.0000" lb/hr"') if name in s.lb_hr else None for name in POLLUTANTS]]
          for s in STACKS]])])


def footnotes() -> Saved:
    stacks = [[s.id, s.x, s.y, s.height_ft, s.diameter_ft, s.deg_f, s.ft_s, s.outlet.title()] for s in STACKS]
    stacks[3][3] = marked(18, "2")
    stacks[2][5] = "280*"
    rates = [[s.id, *s.rates(blank="–")] for s in STACKS]
    rates[1][1] = marked(1.8, "b")
    return Saved([
        Sheet("Table B-1", [
            ["Source ID", marked("UTM X", "1", " (m)"), marked("UTM Y", "1", " (m)"), "Release Height (ft)",
             "Stack Diameter (ft)", "Stack Temperature (°F)", "Stack Velocity (ft/s)", "Stack Orientation"], *stacks,
            [], ["1 Coordinates are UTM NAD83 Zone 16."], ["2 Measured from grade."], ["* From the 2019 stack test."]]),
        Sheet("Table B-2", [
            ["Source ID", *[marked(f"{name} (lb/hr)", "a") for name in POLLUTANTS]], *rates,
            ["a Potential to emit, after controls."], ["b Based on the worst-case coating."]]),
    ])


def two_tables_on_a_sheet() -> Saved:
    return Saved([Sheet("Modeling", [
        ["Client:", "Example Finishing"], ["Project No.:", 24117], ["Prepared by:", "JKL"], [],
        ["Stack Parameters"], *plain_stacks(first="EP ID").rows, [], [],
        ["Emission Rates (lb/hr)"], ["EP ID", *POLLUTANTS], *[[s.id, *s.rates()] for s in STACKS], ["Sum", *TOTALS],
    ])])


def sheet_for_each_pollutant() -> Saved:
    return Saved([Sheet(name, [
        ["Source ID", "Source Description", "Easting (X) (m)", "Northing (Y) (m)", "Stack Height (ft)",
         "Stack Diameter (ft)", "Temperature (°F)", "Exit Velocity (fps)", "Stack Release Type", f"{name} (lb/hr)"],
        *[[s.id, s.name, s.x, s.y, *s.english, s.said("DEFAULT", "RAINCAP", "HORIZONTAL"), s.lb_hr[name]]
          for s in STACKS if name in s.lb_hr]]) for name in POLLUTANTS])


def calculation_sheet() -> Saved:
    def row(stack_id: str, name: str, rate: float, control: str) -> list[object]:
        efficiency = 0.98 if control == "RTO" else 0
        return [stack_id, name, times(rate, 1 / (1 - efficiency)), control, Shown(efficiency, "0%"), rate,
                times(rate, TPY)]

    return Saved([
        Sheet("Cover", [["Example Finishing Plant"], ["Permit application, Appendix C"], ["Revision", 2]]),
        plain_stacks("Stack Params"),
        Sheet("Calcs", [
            ["Stack ID", "Pollutant", "Uncontrolled Emissions (lb/hr)", "Control Device", "Control Efficiency (%)",
             "Controlled Emissions (lb/hr)", "Controlled Emissions (tons/yr)"],
            *[row(s.id, name, rate, s.control) for s, name, rate in EMISSIONS]]),
    ])


def units_typed_in_cells() -> Saved:
    def feet_and_inches(feet: float) -> str:
        return f"{int(feet)}'-{round(feet % 1 * 12)}\""

    return Saved([
        Sheet("Field survey", [
            ["Tag", "Serves", "GPS Coordinates", "Stack Height", "Stack Diameter", "Exhaust Temp", "Airflow",
             "Discharge"],
            *[[s.id, s.name, "{}, {}".format(*s.degrees()), feet_and_inches(s.height_ft), f'{s.inches:g}"',
               f"{s.deg_f} F", f"{s.acfm:,} acfm", s.said("Vertical, unobstructed", "Vertical, rain cap", "Horizontal")]
              for s in STACKS]]),
        Sheet("Emissions", [["Tag", "Compound", "Rate"], *[[s.id, name, f"{r} lb/hr"] for s, name, r in EMISSIONS]]),
    ])


def state_database_export() -> Saved:
    return Saved([
        Sheet("ReleasePoints", [
            ["FacilityID", "ReleasePointID", "StackHeight", "StackHeightUOM", "StackDiameter", "StackDiameterUOM",
             "ExitGasTemperature", "ExitGasTemperatureUOM", "ExitGasVelocity", "ExitGasVelocityUOM",
             "ReleasePointType", "UTMZone", "UTMEasting", "UTMNorthing", "Datum"],
            *[["121-00042", s.id, s.height_ft, "FT", s.diameter_ft, "FT", s.deg_f, "F", s.ft_s, "FPS",
               s.said("Vertical", "Vertical with Rain Cap", "Horizontal"), 16, s.x, s.y, "NAD83"] for s in STACKS]]),
        Sheet("Emissions", [
            ["FacilityID", "ReleasePointID", "InventoryYear", "PollutantCode", "PollutantName", "EmissionRate",
             "EmissionRateUOM", "CalculationMethod"],
            *[["121-00042", s.id, 2023, int(CAS[name].replace("-", "")), name, rate, "LB/HR", "Material Balance"]
              for s, name, rate in EMISSIONS]]),
    ])


def section_rows() -> Saved:
    rows: list[list[object]] = [["Source / Pollutant", "CAS #", "Hourly (lb/hr)", "Annual (tpy)"]]
    for s in STACKS:
        rows += [[f"{s.id} - {s.name}"], *[[f"   {n}", CAS[n], r, times(r, TPY)] for n, r in s.lb_hr.items()], []]
    return Saved([plain_stacks(first="Source"), Sheet("Emissions by source", rows)])


def surveyor_state_plane() -> Saved:
    return Saved([Sheet("Survey", [
        ["Point", "Northing (US ft)", "Easting (US ft)", "Coordinate System", "Ground Elev. (ft MSL)",
         "Stack Height (ft AGL)", "I.D. (in)", "Temp (°F)", "Flow (cfm)", "Weather Cap (Y/N)", "Horizontal (Y/N)"],
        *[[s.id, *s.projected("EPSG:2240")[::-1], "NAD83 / Georgia West (ftUS)", 984, s.height_ft, s.inches, s.deg_f,
           s.acfm, s.said("N", "Y", "N"), s.said("N", "N", "Y")] for s in STACKS]]), plain_rates("Point")])


def state_form_with_marks() -> Saved:
    return Saved([
        Sheet("Form 7.00", [
            ["FORM 7.00 – AIR MODELING INFORMATION: Stack Data"], [],
            ["Stack ID", "Emission Unit ID(s)", "Stack Information", *[None] * 5, "Exit Gas Conditions at Maximum Rate",
             None, "Location (UTM Zone 16)"],
            [None, None, "Height Above Grade (ft)", "Inside Diameter (ft)", "Vertical", "Horizontal", "Rain Cap",
             "Material", "Temperature (°F)", "Velocity (ft/sec)", "Easting (m)", "Northing (m)"],
            *[[s.id, f"EU0{s.id[-1]}", s.height_ft, s.diameter_ft, s.said("X", "X", None), s.said(None, None, "X"),
               s.said(None, "X", None), "Steel", s.deg_f, s.ft_s, s.x, s.y] for s in STACKS],
            [], ["NOTE: If emissions are not vented through a stack, describe the point of discharge below."],
        ], merged="A3:A4 B3:B4 C3:H3 I3:J3 K3:L3"),
        Sheet("Form 4.00", [
            ["FORM 4.00 – EMISSION INFORMATION"], [],
            ["Emission Unit ID", "Air Pollution Control Device ID", "Stack ID", "Pollutant Emitted", "Emission Rates"],
            [*[None] * 4, "Hourly Actual Emissions (lb/hr)", "Hourly Potential Emissions (lb/hr)",
             "Potential Annual Emission (tpy)", "Method of Determination"],
            *[[f"EU0{s.id[-1]}", s.control, s.id, name, times(rate, 0.6), rate, times(rate, TPY), "Mass balance"]
              for s, name, rate in EMISSIONS],
        ], merged="A3:A4 B3:B4 C3:C4 D3:D4 E3:H3"),
    ], "xls")


LAYOUTS = [
    consultant_report, national_inventory_flat_file, texas_table_1a, modeling_program_export, aermod_keywords,
    plant_engineer_shorthand, stacks_across, pollutants_down, merged_ids_and_subtotals, hourly_and_annual_pairs,
    degrees_minutes_seconds, degrees_in_three_columns, arcgis_attribute_table, european_parent_company, ms_dos_text,
    macintosh_text, old_excel_with_formulas, open_document, revision_marks, filtered_rows, units_in_number_formats,
    footnotes, two_tables_on_a_sheet, sheet_for_each_pollutant, calculation_sheet, units_typed_in_cells,
    state_database_export, section_rows, surveyor_state_plane, state_form_with_marks,
]
