"""Twelve lists of limits, laid out as a model recalls the agencies' own. Every figure is invented.

Each function returns the list, and the limits in µg/m³ that it sets on each substance.
"""

# fmt: off
from __future__ import annotations

from benchmarks.tables.saving import Saved, Sheet, marked

Limits = dict[str, dict[str, float]]


def texas() -> tuple[Saved, Limits]:
    return Saved([Sheet("ESL Summary Report", [
        ["Texas Commission on Environmental Quality"], ["TAMIS Tox ESL-Summary Report"], ["Report date: 03/04/2025"],
        [],
        ["Substance", "CAS #", "Phase", "Short-term ESL (ug/m3)", "Short-term ESL (ppb)", "Short-term ESL Basis",
         "Short-term ESL Status", "Short-term ESL Effective Date", "Long-term ESL (ug/m3)", "Long-term ESL (ppb)",
         "Long-term ESL Basis", "Long-term ESL Status", "Long-term ESL Effective Date", "Source"],
        ["toluene", "108-88-3", "Not Defined", 3770, 1000, "Health", "Final", "09/14/2015", 754, 200, "Health", "Final",
         "09/14/2015", "DSD"],
        ["formaldehyde", "50-00-0", "Not Defined", 24.6, 20, "Health", "Final", "08/07/2008", 2.46, 2, "Health",
         "Final", "08/07/2008", "DSD"],
        ["methanol", "67-56-1", "Not Defined", 2620, 2000, "Odor", "Interim", "10/01/2003", "--", "--", "--", "--",
         "--", "NIOSH"],
        ["limestone", "1317-65-3", "PM", "Must Meet NAAQS", "--", "--", "--", "--", "Must Meet NAAQS", "--"],
    ])], "csv", delimiter="|"), {
        "Toluene": {"1-hr": 3770, "annual": 754}, "Formaldehyde": {"1-hr": 24.6, "annual": 2.46},
        "Methanol": {"1-hr": 2620}}


def new_york() -> tuple[Saved, Limits]:
    return Saved([Sheet("AGC-SGC", [
        ["DAR-1 AGC/SGC Tables"], ["February 12, 2021"], [],
        [None, "CAS", "SGC", None, "AGC", None, None, "codes"],
        ["CHEMICAL NAME", "NUMBER", "ug/m3", "W", "ug/m3", "W", "T", "123456789012345"],
        ["TOLUENE", "00108-88-3", 31000.0, "D", 4100.0, "E", "L", "HI"],
        ["FORMALDEHYDE", "00050-00-0", 27.0, "H", "7.0E-02", "H", "H", "U HBC"],
        ["METHANOL", "00067-56-1", "----", None, 3100.0, "D", "M", "HI"],
    ])]), {"Toluene": {"1-hr": 31000, "annual": 4100}, "Formaldehyde": {"1-hr": 27, "annual": 0.07},
           "Methanol": {"annual": 3100}}


def washington() -> tuple[Saved, Limits]:
    return Saved([Sheet("WAC 173-460-150", [
        ["Common Name", "CAS #", "Averaging Period", "ASIL (µg/m3)", "SQER (lb/averaging period)",
         "De Minimis (lb/averaging period)"],
        ["Toluene", "108-88-3", "24-hr", "4.1E+03", "3.1E+02", "1.5E+01"],
        ["Formaldehyde", "50-00-0", "year", "1.9E-01", "3.1E+01", "1.5E+00"],
        ["Methyl alcohol (methanol)", "67-56-1", "1-hr", "1.7E+04", "1.3E+03", "6.4E+01"],
    ])], "csv", "cp1252"), {"Toluene": {"24-hr": 4100}, "Formaldehyde": {"annual": 0.19}, "Methanol": {"1-hr": 17000}}


def north_carolina() -> tuple[Saved, Limits]:
    return Saved([Sheet("AALs", [
        ["Acceptable Ambient Levels (AAL) in Milligrams per Cubic Meter (mg/m3) Except Where Noted"],
        ["Pollutant (CAS Number)", "Annual (Carcinogens)", "24-hour (Chronic Toxicants)",
         "1-hour (Acute Systemic Toxicants)", "1-hour (Acute Irritants)"],
        ["benzene (71-43-2)", "1.7 x 10-4"], ["formaldehyde (50-00-0)", None, None, None, 0.19],
        ["toluene (108-88-3)", None, 4.1, None, 51], ["arsenic (7440-38-2)", marked("2.9 x 10", "-6")],
    ])]), {"Benzene": {"annual": 0.17}, "Formaldehyde": {"1-hr": 190}, "Toluene": {"24-hr": 4100, "1-hr": 51000},
           "Arsenic": {"annual": 0.0029}}


def georgia() -> tuple[Saved, Limits]:
    return Saved([Sheet("Appendix A", [
        ["Appendix A: List of Toxic Air Pollutants, Acceptable Ambient Concentrations and Minimum Emission Rates"],
        ["Revised October 2018"],
        ["CAS No.", "Pollutant", "Long Term AAC", None, None, "15-min AAC", None, "MER"],
        [None, None, "Averaging Period", "(µg/m3)", "Source", "(µg/m3)", "Source", "(lb/yr)"],
        [108883, "Toluene", "Annual", 4100, "IRIS", 101000, "OSHA", 997000],
        [50000, "Formaldehyde", "Annual", 0.9, "IRIS", 210, "OSHA", 219],
        [67561, "Methanol", "24-hr", 590, "OSHA", None, None, 28700],
    ], merged="A3:A4 B3:B4 C3:E3 F3:G3")]), {
        "Toluene": {"annual": 4100, "15-min": 101000}, "Formaldehyde": {"annual": 0.9, "15-min": 210},
        "Methanol": {"24-hr": 590}}


def south_carolina() -> tuple[Saved, Limits]:
    return Saved([Sheet("Standard 8", [
        ["Standard No. 8 Toxic Air Pollutants"],
        ["Chemical Name", "CAS No.", "Maximum Allowable 24-Hour Average Concentration (µg/m3)*"],
        ["Category I: Low Toxicity"], ["Toluene", "108-88-3", "1,900.00"], ["Category II: Moderate Toxicity"],
        ["Formaldehyde", "50-00-0", "13.00"], ["Category III: High Toxicity"], ["Methanol", "67-56-1", "1,170.00"],
        ["Acetamide", "60-35-5", "+"], ["* Rounded to two decimal places."], ["+ To be determined."],
    ])]), {"Toluene": {"24-hr": 1900}, "Formaldehyde": {"24-hr": 13}, "Methanol": {"24-hr": 1170}}


def idaho() -> tuple[Saved, Limits]:
    return Saved([
        Sheet("585", [
            ["585. Toxic Air Pollutants Non-Carcinogenic Increments. The AACs are twenty-four (24) hour averages."],
            ["CAS NUMBER", "SUBSTANCE", "OEL (mg/m3)", "EL (lb/hr)", "AAC (mg/m3)"],
            ["108-88-3", "Toluene (toluol)", 340, 22.7, 17], ["67-56-1", "Methanol", 240, 16, 12]]),
        Sheet("586", [
            ["586. Toxic Air Pollutants Carcinogenic Increments. The AACCs are annual averages."],
            ["CAS NUMBER", "SUBSTANCE", "URF", "EL lb/hr", "AACC ug/m3"],
            ["50-00-0", "Formaldehyde", "1.1E-05", "6.0E-04", "9.1E-02"]]),
    ]), {"Toluene": {"24-hr": 17000}, "Methanol": {"24-hr": 12000}, "Formaldehyde": {"annual": 0.091}}


def michigan() -> tuple[Saved, Limits]:
    return Saved([Sheet("Screening levels", [
        ["CAS Number", "Chemical Name", "Notes", "Status", "ITSL (µg/m3)", "Averaging Time", "Second ITSL (µg/m3)",
         "Second ITSL Averaging Time", "IRSL (µg/m3)", "SRSL (µg/m3)", "Carc Avg Time"],
        [108883, "toluene", None, "FINAL", 4100, "24 hr"],
        [50000, "formaldehyde", None, "FINAL", 27, "24 hr", None, None, 0.07, 0.7, "annual"],
        [67561, "methanol", None, "FINAL", 17000, "24 hr", 24000, "1 hr"],
    ])], "xls"), {"Toluene": {"24-hr": 4100}, "Formaldehyde": {"24-hr": 27, "annual": 0.07},
                  "Methanol": {"24-hr": 17000, "1-hr": 24000}}


def oregon() -> tuple[Saved, Limits]:
    return Saved([Sheet("Table 2", [
        ["OAR 340-245-8010 Table 2: Risk-Based Concentrations"],
        ["CAS#", "Chemical", "Notes", "Residential Chronic", None, "Non-Residential Chronic", None, "Acute"],
        [None, None, None, "Cancer RBC", "Non-cancer RBC", "Worker Cancer RBC", "Worker Non-cancer RBC",
         "Non-cancer RBC"],
        [None, None, None, *["(µg/m3)"] * 5],
        ["108-88-3", "Toluene", None, None, 4100, None, 18000, 6900],
        ["50-00-0", "Formaldehyde", None, 0.19, 8, 2.3, 35, 43],
    ], merged="A2:A4 B2:B4 C2:C4 D2:E2 F2:G2")]), {
        "Toluene": {"annual": 4100, "1-hr": 6900}, "Formaldehyde": {"annual": 0.19, "1-hr": 43}}


def new_hampshire() -> tuple[Saved, Limits]:
    return Saved([Sheet("Table 1450-1", [
        ["CAS Number", "Description", "Toxicity Class", "24-Hr AAL (µg/m3)", "Annual AAL (µg/m3)",
         "24-Hr De Minimis (lbs/day)", "Annual De Minimis (lbs/yr)"],
        ["108 – 88 – 3", "Toluene", "I", 4100, 3900, 49, 17800],
        ["50 – 00 – 0", "Formaldehyde", "I", 1.7, 0.9, 0.02, 7],
    ])], "ods"), {"Toluene": {"24-hr": 4100, "annual": 3900}, "Formaldehyde": {"24-hr": 1.7, "annual": 0.9}}


def louisiana() -> tuple[Saved, Limits]:
    return Saved([Sheet("Table 51.2", [
        ["Table 51.2 Louisiana Toxic Air Pollutant Ambient Air Standards"],
        ["Compounds", "CAS Number", "Class", "Ambient Air Standard [14]"],
        [None, None, None, "(µg/m3*) (8 Hour Avg.)", "(µg/m3**) (Annual Avg.)"],
        ["Toluene", "108-88-3", "III", "8,100.00"], ["Formaldehyde", "50-00-0", "I", None, 6.9],
        ["Methanol [2]", "67-56-1", "III", "5,900.00"],
    ], merged="A2:A3 B2:B3 C2:C3 D2:E2")]), {
        "Toluene": {"8-hr": 8100}, "Formaldehyde": {"annual": 6.9}, "Methanol": {"8-hr": 5900}}


def new_jersey() -> tuple[Saved, Limits]:
    return Saved([
        Sheet("Long-term", [
            ["Toxicity Values for Inhalation Exposure, April 2023"],
            ["HAP", "CAS No.", "Air Toxic", "Reference Concentration (µg/m3)", "RfC Source",
             "Unit Risk Factor [/(µg/m3)]", "URF Source"],
            ["*", 108883, "Toluene", 3300, "Cal 20"], ["*", 50000, "Formaldehyde", 8, "Cal 14", 1e-5, "IRIS"]]),
        Sheet("Short-term", [
            ["HAP", "CAS No.", "Air Toxic", "Short-Term RfC (µg/m3)", "Averaging Time (hr)", "Source"],
            ["*", 108883, "Toluene", 6100, 24, "ATSDR"], ["*", 50000, "Formaldehyde", 49, 1, "Cal 14"]]),
    ]), {"Toluene": {"annual": 3300, "24-hr": 6100}, "Formaldehyde": {"annual": 0.1, "1-hr": 49}}


LAYOUTS = [texas, new_york, washington, north_carolina, georgia, south_carolina, idaho, michigan, oregon, new_hampshire,
           louisiana, new_jersey]
