"""A third invented plant, a boat works. Its tables stand in the text file of this name, with every figure typed out."""

from benchmarks.tables.plant import Stack

CAS = {"Styrene": "100-42-5", "Methyl methacrylate": "80-62-6", "Toluene": "108-88-3", "Formaldehyde": "50-00-0"}
STACKS = [
    Stack(*stack, "", "", {name: rate for name, rate in zip(CAS, rates, strict=True) if rate})
    for *stack, rates in (
        ("EP-1", "Lamination bay", 739960, 3727040, 55, 3.5, 78, 52, "vertical", (6.4, 0, 0, 0)),
        ("EP-2", "Gelcoat booth", 739985, 3727015, 38, 2.5, 82, 44, "capped", (2.75, 0.62, 0, 0)),
        ("EP-3", "Post-cure oven", 740020, 3726990, 46, 1.5, 285, 31, "vertical", (0.18, 0, 0, 0.0034)),
        ("EP-4", "Resin mix room", 740045, 3726965, 16, 1, 72, 27, "horizontal", (0.35, 0, 0.09, 0)),
        ("EP-5", "Topcoat booth", 740010, 3727055, 42, 3, 90, 48, "vertical", (0, 0, 1.5, 0.012)),
    )
]
