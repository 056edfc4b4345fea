"""The highest hour, day and year of seeded decks, from the hourly model and from AERMOD.

    python -m benchmarks.hourly.agreement --aermod EXE --weather ../shared/met --answers FOLDER [--plot FILE.svg]

AERMOD runs only for the decks whose listings the folder lacks. Seeds from 100 on are kept out of all tuning.
"""

import argparse
import shutil
import subprocess
from pathlib import Path

import numpy as np

import postproc
from benchmarks.hourly.decks import KINDS, kind_of, seeded_deck
from modelprep.run.hourly import answer, read_run
from postproc.readers.deck import read_deck

FIRST_KEPT_OUT = 100
MARGINS = dict.fromkeys(KINDS, 0.02) | {"areas": 0.05, "downwash": 0.10}


def answered(folder, name, text, aermod):
    """The path of a deck with this text, beside which AERMOD's listing stands."""
    deck, listing = folder / f"{name}.inp", folder / f"{name}.out"
    if not (listing.exists() and deck.exists() and deck.read_text() == text):
        listing.unlink(missing_ok=True)
        deck.write_text(text)
        subprocess.run([aermod, deck.name, f"{name}.part"], cwd=folder, stdout=subprocess.DEVNULL, check=True)
        (folder / f"{name}.part").replace(listing)
    return deck


def pairs_of(path):
    """AERMOD's and the hourly model's µg/m³ for each of a deck's maxima."""
    deck = read_deck(path).deck
    ours = {top.period: top.concentration_ug_m3 for top in answer(deck, read_run(deck)).maxima}
    theirs = {top.period: top.concentration_ug_m3 for top in postproc.read(path.with_suffix(".out")).maxima}
    return np.array([(theirs[period], ours[period]) for period in ("1-hr", "24-hr", "annual")])


def worst_error(pairs):
    return np.abs(pairs[:, 1] / pairs[:, 0] - 1).max()


def print_table(found):
    """Print each kind's errors, of the worst of a deck's three values; return whether all are within the margins."""
    print("| Kind | Decks | Margin | Within it | Median error | Worst | Worst of those kept out |\n" + "|---" * 7 + "|")
    met = True
    for kind, margin in MARGINS.items():
        errors = {seed: worst_error(pairs) for seed, pairs in found.items() if kind_of(seed) == kind}
        if errors:
            values = np.array(list(errors.values()))
            unseen = max((error for seed, error in errors.items() if seed >= FIRST_KEPT_OUT), default=np.nan)
            cells = f"{(values <= margin).sum()} | {np.median(values):.2%} | {values.max():.2%} | {unseen:.2%}"
            print(f"| {kind.capitalize()} | {len(values)} | {margin:.0%} | {cells} |")
            met &= (values <= margin).mean() >= 0.95 and values.max() <= 2.5 * margin
    return met


def plot(found, path):
    """Draw the two models' values against each other, and their difference."""
    import matplotlib

    matplotlib.use("svg")
    from matplotlib import pyplot

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "hourly", "font.size": 9})
    figure, (both, difference) = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")
    for kind, marker in zip(reversed(MARGINS), "+xs^vD", strict=True):
        theirs, ours = np.concatenate([pairs for seed, pairs in found.items() if kind_of(seed) == kind]).T
        both.loglog(theirs, ours, marker, markersize=3.5, fillstyle="none", label=kind.capitalize())
        difference.semilogx(theirs, 100 * (ours / theirs - 1), marker, markersize=3.5, fillstyle="none")
    both.axline((1, 1), (10, 10), color="grey", linewidth=0.5)
    both.set(xlabel="AERMOD (µg/m³)", ylabel="Hourly model (µg/m³)")
    both.legend(frameon=False)
    difference.set(xlabel="AERMOD (µg/m³)", ylabel="Hourly model less AERMOD (%)")
    figure.suptitle(f"The highest hour, day and year of {len(found)} seeded decks")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in ("--aermod", "--weather", "--answers"):
        parser.add_argument(flag, type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 200), metavar=("FIRST", "STOP"))
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    options.answers.mkdir(parents=True, exist_ok=True)
    for file in options.weather.iterdir():
        if not (options.answers / file.name).exists():
            shutil.copy(file, options.answers)
    found = {}
    for seed in range(*options.seeds):
        found[seed] = pairs = pairs_of(answered(options.answers, f"seed{seed}", seeded_deck(seed), options.aermod))
        print(seed, kind_of(seed), *(f"{ours / theirs - 1:+.2%}" for theirs, ours in pairs), flush=True)
    met = print_table(found)
    if options.plot:
        plot(found, options.plot)
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
