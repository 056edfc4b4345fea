"""Each verdict of `assess --aermod` beside AERMOD's own, on decks that the benchmark writes, with dense receptors.

MODELPREP_AERMOD=... MODELPREP_BPIPPRM=... MODELPREP_AERMAP=... python -m benchmarks.verdicts [--keep DIR]

The status is 1 if a pass is wrong by more than 2%, if more than one sound facility in twenty is withheld or refused,
if the whole draw misses a key that it is meant to use, or if EPA's programs refuse one of the benchmark's decks.
A sound facility is below its limits and has no deliberate fault.
"truth" and "product" are result ÷ limit, for the limit that truly decides.
"""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import CalledProcessError

from benchmarks.verdicts import tally
from benchmarks.verdicts.case import prepare
from benchmarks.verdicts.draw import draw_plant
from benchmarks.verdicts.facility_file import FacilityFile
from benchmarks.verdicts.keys import key_counts, missed_keys
from benchmarks.verdicts.product import assess

ROOT = Path(__file__).parents[2]
WHOLE_DRAW = 200


def options():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=WHOLE_DRAW, help="run the first so many seeds")
    parser.add_argument("--seeds", type=int, nargs="+", help="run these seeds")
    parser.add_argument("--keep", type=Path, help="keep the work here; a later run takes the truth from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="facilities at once")
    parser.add_argument("--product", type=Path, default=ROOT, help="another checkout of modelprep to try")
    parser.add_argument("--weather", type=Path, default=ROOT.parent / "shared" / "met", help="AERMET's files")
    parser.add_argument("--keys", action="store_true", help="only list how many of the whole draw use each key")
    chosen = parser.parse_args()
    if not chosen.keys:
        for variable in ("MODELPREP_AERMOD", "MODELPREP_BPIPPRM", "MODELPREP_AERMAP"):
            if not (Path(os.environ.get(variable, "")).is_absolute() and Path(os.environ[variable]).is_file()):
                parser.error(f"set {variable} to the full path of EPA's program")
        if not chosen.weather.is_dir():
            parser.error(f"there is no weather in {chosen.weather}")
        if not (chosen.product / "modelprep").is_dir():
            parser.error(f"{chosen.product} is no checkout of modelprep")
    return chosen


def main():
    chosen = options()
    counts = key_counts(FacilityFile(draw_plant(seed)).tables for seed in range(WHOLE_DRAW))
    unused = missed_keys(counts)
    if chosen.keys:
        print("\n".join(f"{count:4} {key}" for key, count in counts.items()))
    used = sum(count > 0 for count in counts.values())
    print(f"the {WHOLE_DRAW} seeds use {used} of {len(counts)} keys; missed by mistake: {unused or 'none'}")
    if chosen.keys:
        return 1 if unused else 0

    unsettled = []
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor(chosen.jobs) as pool:

        def compare(seed):
            folder = (chosen.keep or Path(temporary)).resolve() / f"seed-{seed:03}"
            try:
                truth = prepare(seed, chosen.weather, folder)
            except (RuntimeError, CalledProcessError) as error:
                unsettled.append(f"no truth for seed {seed}: {error}")
                return None
            answer = assess(chosen.product.resolve(), folder, truth)
            print(tally.line(truth, answer), file=sys.stderr, flush=True)
            return truth, answer

        pairs = [pair for pair in pool.map(compare, dict.fromkeys(chosen.seeds or range(chosen.count))) if pair]
    if pairs:
        print("\n".join(tally.summary(pairs)))
    for message in unsettled:
        print(message)
    return 0 if pairs and tally.holds(pairs) and not unused and not unsettled else 1


if __name__ == "__main__":
    sys.exit(main())
