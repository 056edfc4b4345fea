"""A fourth invented plant, a coating shop. Its tables stand in the text file of this name."""

from benchmarks.tables.plant import Stack

CAS = {"Toluene": "108-88-3", "Formaldehyde": "50-00-0", "Methanol": "67-56-1"}
STACKS = [
    Stack(*stack, "", "", {name: rate for name, rate in zip(CAS, rates, strict=True) if rate})
    for *stack, rates in (
        ("EP-1", "Paint booth", 739960, 3727020, 45, 3, 75, 50, "vertical", (3.2, 0, 0.8)),
        ("EP-2", "Cure oven", 740015, 3727045, 60, 2, 350, 38, "capped", (0.45, 0.06, 0)),
        ("EP-3", "Resin mixer", 740050, 3726970, 28, 1.5, 90, 42, "horizontal", (1.1, 0.02, 0.35)),
        ("EP-4", "Wash line", 739985, 3726950, 22, 1, 120, 30, "vertical", (0, 0, 1.5)),
    )
]
