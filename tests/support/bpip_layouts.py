"""Seeded layouts of buildings and stacks, for telling a stale BPIPPRM output from a current one.

Each layout is run through EPA's program, changed in each of several ways, and run again. An output is stale for a
stack if the second run gives that stack other arrays.
"""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import shapely
from shapely import affinity

from modelprep.decks.bpip.downwash import read_arrays
from modelprep.decks.bpip.wakes import KEYWORDS, BasedTier, WakeLayout
from modelprep.run.programs.preprocessors import preprocessors

EAST, NORTH = 281000, 3636000
CHANGES = (
    "stack moved 2-5 m",
    "stack moved far",
    "moved 2-5 m",
    "resized",
    "raised",
    "turned",
    "added",
    "removed",
    "base",
)


def random_building(draw, name, level):
    """A box, an L or a tower, at any angle, with up to two higher tiers."""
    length, width = (
        (draw.uniform(3, 12), draw.uniform(3, 12))
        if draw.random() < 0.3
        else (draw.uniform(15, 70), draw.uniform(10, 40))
    )
    shapes = [shapely.box(0, 0, length, width)]
    if draw.random() < 0.35:
        shapes[0] = shapes[0].difference(
            shapely.box(length * draw.uniform(0.4, 0.7), width * draw.uniform(0.4, 0.7), 99, 99)
        )
    shapes += [shapely.box(0, 0, length * share, width * share) for share in (0.4, 0.25)[: draw.choice((0, 0, 1, 2))]]
    angle = draw.choice((0, draw.uniform(0, 360)))
    east, north = EAST + draw.uniform(-60, 60), NORTH + draw.uniform(-60, 60)
    height = draw.choice((8, 12, round(draw.uniform(4, 30), 1)))
    base = 100 if level else round(draw.uniform(95, 105), 1)
    placed = [affinity.translate(affinity.rotate(shape, angle, (0, 0)), east, north) for shape in shapes]
    return [BasedTier(name, height + 5 * floor, base, shape) for floor, shape in enumerate(placed)]


def random_layout(draw):
    """The tiers, each stack's place and base, and whether the ground is level."""
    level = draw.random() < 0.6
    tiers = [tier for n in range(draw.randint(1, 6)) for tier in random_building(draw, f"B{n}", level)]
    places = [shapely.Point(EAST + draw.uniform(-100, 100), NORTH + draw.uniform(-100, 100)) for _ in range(4)]
    return tiers, [(place, 100 if level else round(draw.uniform(95, 105), 1)) for place in places], level


def changed(draw, change, tiers, stacks, level):
    name, turn = draw.choice(tiers).building, draw.uniform(0, 2 * np.pi)
    distance = draw.uniform(10, 80) if change.endswith("far") else draw.uniform(2, 5)
    shift = (distance * np.sin(turn), distance * np.cos(turn))
    centre = next(tier for tier in tiers if tier.building == name).footprint.centroid
    factor, angle, rise = draw.choice((0.8, 1.2)), draw.uniform(5, 85), draw.choice((-8, -3, 3, 8))
    if change.startswith("stack"):
        return tiers, [(affinity.translate(place, *shift), base) for place, base in stacks], level
    if change == "added":
        return tiers + random_building(draw, "NEW", level), stacks, level
    if change == "removed":
        return [tier for tier in tiers if tier.building != name] or tiers, stacks, level
    edit = {
        "moved 2-5 m": lambda tier: replace(tier, footprint=affinity.translate(tier.footprint, *shift)),
        "resized": lambda tier: replace(tier, footprint=affinity.scale(tier.footprint, factor, factor, origin=centre)),
        "raised": lambda tier: replace(tier, height=tier.height + 2),
        "turned": lambda tier: replace(tier, footprint=affinity.rotate(tier.footprint, angle, centre)),
        "base": lambda tier: replace(tier, base=tier.base + rise),
    }[change]
    return [edit(tier) if tier.building == name else tier for tier in tiers], stacks, level and change != "base"


def arrays_from(bpipprm, tiers, stacks):
    """Each stack's arrays from EPA's program."""
    names = list(dict.fromkeys(tier.building for tier in tiers))
    lines = ["'Trial'", "'P'", "'METERS' 1.0", "'UTMY' 0.0", str(len(names))]
    for name in names:
        own = [tier for tier in tiers if tier.building == name]
        lines.append(f"'{name}' {len(own)} {own[0].base}")
        for tier in own:
            corners = tier.footprint.exterior.coords[:-1]
            lines += [f"{len(corners)} {tier.height}", *(f"{x:.3f} {y:.3f}" for x, y in corners)]
    lines += [str(len(stacks)), *(f"'S{n}' {base} 15 {p.x:.3f} {p.y:.3f}" for n, (p, base) in enumerate(stacks))]
    return list(
        read_arrays(preprocessors(bpipprm, None).bpipprm("\n".join(lines) + "\n")["bpip.out"], "BPIPPRM").values()
    )


def doubted(tiers, stacks, level, outputs):
    layout = WakeLayout(tiers)
    return [bool(layout.mismatch(*stack, arrays, level=level)) for stack, arrays in zip(stacks, outputs, strict=True)]


def trial(bpipprm, seed, changes=CHANGES):
    """Counts of stacks, by the change and by whether their arrays are current or stale, and doubted or not."""
    draw, counts = random.Random(seed), Counter()
    first = random_layout(draw)
    old = arrays_from(bpipprm, *first[:2])
    counts.update(("current", doubt) for doubt in doubted(*first, old))
    for change in changes:
        second = changed(draw, change, *first)
        new = arrays_from(bpipprm, *second[:2])
        counts.update(("current", doubt) for doubt in doubted(*second, new))
        for before, after, doubt in zip(old, new, doubted(*second, old), strict=True):
            if any(not np.allclose(before[keyword], after[keyword], rtol=0, atol=1) for keyword in KEYWORDS):
                counts[change, doubt] += 1
    return counts
