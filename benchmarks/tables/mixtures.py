"""Eight tables of what one invented primer holds, as data sheets and coating inventories give them."""

# fmt: off
from __future__ import annotations

from benchmarks.tables.saving import Saved, Sheet, Shown

FRACTIONS = {"Toluene": 0.25, "Xylenes": 0.10, "Methanol": 0.05, "Formaldehyde": 0.001}
_ROWS = [("Toluene", "108-88-3", 10, 25), ("Xylenes", "1330-20-7", 5, 10), ("Methanol", "67-56-1", 1, 5),
         ("Formaldehyde", "50-00-0", 0, 0.1)]


def section_3() -> Saved:
    return Saved([Sheet("SDS", [
        ["Section 3. Composition/information on ingredients"], ["Substance/mixture", ": Mixture"], [],
        ["Ingredient name", "% by weight", "CAS number"],
        *[[name, f"≥{low} - ≤{high}" if low else f"≤{high}", cas] for name, cas, low, high in _ROWS],
        ["Any concentration shown as a range is to protect confidentiality or is due to batch variation."]])])


def european_data_sheet() -> Saved:
    return Saved([Sheet("sds", [
        ["Chemical name", "CAS-No.", "EC-No.", "Classification", "Concentration (% w/w)"],
        *[[name, cas, "203-625-9", "Flam. Liq. 2; H225", f">= {low} - < {high}".replace(".", ",")]
          for name, cas, low, high in _ROWS]])], "csv", "cp1252", ";")


def lowest_and_highest() -> Saved:
    return Saved([Sheet("Primer", [
        ["Component", "CAS #", "Weight Percent", None, "HAP?", "Vapor Pressure (mmHg)"], [None, None, "Low", "High"],
        *[[name, cas, low, high, "Y", 22] for name, cas, low, high in _ROWS], ["Total", None, 16, 40.1],
    ], merged="A1:A2 B1:B2 C1:D1 E1:E2 F1:F2")])


def percent_format() -> Saved:
    return Saved([Sheet("Speciation", [
        ["Product:", "Primer"], ["Density (lb/gal):", 9.2], [], ["Constituent", "CAS", "Wt %", "lb/gal"],
        *[[name, cas, Shown(high / 100, "0.0%"), round(high * 0.092, 4)] for name, cas, _, high in _ROWS]])])


def products_down() -> Saved:
    return Saved([Sheet("Coatings", [
        ["Product Name", "Density (lb/gal)", "HAP Content (wt %)"], [None, None, *FRACTIONS],
        ["Topcoat", 8.7, 2, 30, None, None], ["Primer", 9.2, *[high for *_, high in _ROWS]],
    ], merged="A1:A2 B1:B2 C1:F1")])


def products_across() -> Saved:
    return Saved([Sheet("Composition", [
        ["Composition, weight fraction"], ["Chemical", "CAS", "Topcoat", "Primer", "Thinner"],
        *[[name, cas, 0.02, high / 100, 0.2] for name, cas, _, high in _ROWS]])], "ods")


def speciation_profile() -> Saved:
    return Saved([Sheet("profile", [
        ["PROFILE_CODE", "PROFILE_NAME", "SPECIES_ID", "SPECIES_NAME", "CAS", "WEIGHT_PERCENT", "SPEC_MW"],
        *[[1019, "Primer", 700 + number, name, cas, high, 92.1] for number, (name, cas, _, high) in enumerate(_ROWS)],
    ])], "csv")


def environmental_data_sheet() -> Saved:
    return Saved([Sheet("EDS", [
        ["Volatile Ingredients"],
        ["Chemical / Compound", "SARA 302 EHS", "CERCLA", "HAPS 112", "% by Volume", "% by Weight"],
        *[[f"{name}\n{cas}", "N", "Y", "Y", round(high * 1.3, 2), high] for name, cas, _, high in _ROWS]])], "xls")


LAYOUTS = [section_3, european_data_sheet, lowest_and_highest, percent_format, products_down, products_across,
           speciation_profile, environmental_data_sheet]
