"""Whether a BPIPPRM output that the user supplies was made for the present layout."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import shapely

from modelprep.decks.aermod.preprocessing import files_beside, read_output
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.bpip import downwash as bpip
from modelprep.decks.bpip.wakes import SAME_PLACE_M, Arrays, BasedTier, WakeLayout
from postproc.readers.bpip import BpipFile, BpipStack, read_bpip, recognises
from postproc.support.errors import InputError
from postproc.support.wording import some
from postproc.verdict.ledger import Fact, not_honoured, replaced, used

_KEY = "aermod.bpip_output"
_RUN_AGAIN = "Name BPIPPRM with --bpipprm, or run it on the bpip/bpip.inp that 'modelprep decks' writes."
_RUN_YOURS = "Run BPIPPRM again with every stack in its present place, or give the buildings as [[building]] entries."
_SAME_FRAME_M = 10_000  # coordinates farther than this from the facility's have an origin of their own
_TITLE_LENGTH = 60


def facts(setup: Setup, tiers: Sequence[BasedTier], layout: WakeLayout) -> Iterator[Fact]:
    """For the ledger: whether the user's own BPIPPRM output, ``bpip_output``, still fits the site.

    ``tiers`` are those of the facility's buildings, and ``layout`` their wakes. The output is held against a new run of
    BPIPPRM if there is one, and else against the tiers' geometry. With no tiers, it is held against BPIPPRM's other
    files in its folder.
    """
    path, stacks = setup.facility.aermod.bpip_output, bpip.based_stacks(setup.facility, setup.sources, setup.ground)
    # A scenario's variant takes its original's dimensions. With no buildings given, none is known near a neighbour.
    stacks = [stack for stack in stacks if stack.source.id not in setup.facility.originals]
    stacks = [stack for stack in stacks if tiers or stack.downwash or stack.source.status not in ("nearby", "retired")]
    if path is None or not stacks:
        return
    output = read_output(path)
    arrays = bpip.read_arrays(output, str(path))
    if not tiers:
        yield from _by_files_beside(path, stacks, arrays)
    elif setup.files["bpip/bpip.out"] != output:
        names = [stack.source.id for stack in stacks if not bpip.same_arrays(stack, arrays)]
        reason = (
            f"bpip_output does not fit the present layout at {some(names)}. BPIPPRM was run again on the facility's "
            "[[building]] entries, and its output is used."
        )
        yield replaced(_KEY, reason, sources=names)
        yield from _other_buildings(stacks, tiers, arrays)
    elif setup.preprocessors.bpipprm:
        yield used(_KEY, "bpip_output has the building dimensions that a new run of BPIPPRM gives.")
    else:
        bases = {tier.base for tier in tiers}
        level = len(bases) == 1 and bases == {stack.elevation for stack in stacks} and bpip.made_on_level(output)
        yield from _by_geometry(stacks, layout, level)


def _other_buildings(
    stacks: Sequence[ModelSource], tiers: Sequence[BasedTier], arrays: Mapping[str, Arrays]
) -> Iterator[Fact]:
    """A fact that withholds the verdict for each stack where ``bpip_output`` has a height that no stated tier has.

    ``arrays`` are that output's building dimensions, by stack and keyword. A new run of BPIPPRM cannot stand for a
    building that only the supplied output knows, such as a neighbour's.
    """
    known = [0.0, *(tier.height for tier in tiers)]
    for stack in stacks:
        heights = arrays.get(bpip.name_among(stack, arrays) or "", {}).get("BUILDHGT", ())
        if unknown := [h for h in heights if min(abs(h - height) for height in known) > bpip.PRINTED_M]:
            name = stack.source.id
            reason = f"bpip_output has a building {max(unknown):g} m high near {name}, and the facility has none."
            cure = "Add it as a [[building]], or remove bpip_output if the building is gone."
            yield not_honoured(_KEY, reason, cure, sources=[name])


def _by_geometry(stacks: Sequence[ModelSource], layout: WakeLayout, level: bool) -> Iterator[Fact]:
    """A ledger fact for each stack: whether its building dimensions from ``bpip_output`` fit the present buildings.

    ``layout`` holds those buildings. ``level`` says that the output was made with every base at one elevation, as they
    now are. A stack that the output lacks gets a fact only if a wake may reach it.
    """
    for stack in stacks:
        name, spot = stack.source.id, shapely.Point(stack.location)
        if not stack.downwash:
            if layout.highest_wake(spot, stack.elevation) > 0:
                reason = f"{name} is in the wake of a building, and bpip_output does not have that stack."
                yield not_honoured(_KEY, reason, _RUN_AGAIN, sources=[name])
        elif fault := layout.mismatch(spot, stack.elevation, stack.downwash, level=level):
            reason = f"bpip_output was made for another layout: for {name}, {fault}."
            yield not_honoured(_KEY, reason, _RUN_AGAIN, sources=[name])
        else:
            yield used(_KEY, "bpip_output fits the present places of the stacks and buildings.", sources=[name])


def _by_files_beside(path: Path, stacks: Sequence[ModelSource], arrays: Mapping[str, Arrays]) -> Iterator[Fact]:
    """Ledger facts on whether BPIPPRM's input or summary, in the folder of its output at ``path``, bears that out.

    A stack is confirmed if such a file has it in its present place, with buildings that give its dimensions in
    ``arrays``. With no such file, the output is taken as stated. A stack that the output lacks withholds the verdict,
    unless a file shows no building near it. This is the only check there can be on a facility that has no buildings of
    its own.
    """
    layouts = list(_layouts_beside(path))
    for stack in stacks:
        name = stack.source.id
        if not stack.downwash:
            if not any(_is_clear(stack, file, layout, arrays) for file, layout in layouts):
                reason = f"bpip_output does not have {name}, so it is not known whether a building's wake reaches it."
                yield not_honoured(_KEY, reason, _RUN_YOURS, sources=[name])
            continue
        confirmed, faults = False, []
        for file, layout in layouts:
            if (twin := _twin(stack, file)) is not None:
                its_own, in_place = _layout_gives(stack.downwash, twin, file, layout), _in_place(stack, stacks, file)
                confirmed |= its_own and bool(in_place)
                if its_own and in_place is False:
                    faults.append(f"{file.file.name} beside it has {name} at another place")
                elif in_place and not its_own:
                    faults.append(f"it does not show the buildings that {file.file.name} beside it has near {name}")
        if confirmed:
            yield used(
                _KEY, "BPIPPRM's files beside bpip_output have the stacks in their present places.", sources=[name]
            )
        elif faults:
            reason = f"bpip_output was made for another layout: {faults[0]}."
            yield not_honoured(_KEY, reason, _RUN_YOURS, sources=[name])
        else:
            how = "bpip_output is taken as stated: with no [[building]] entries, its layout cannot be checked."
            yield used(_KEY, how, sources=[name])


def _layouts_beside(path: Path) -> Iterator[tuple[BpipFile, WakeLayout]]:
    """Each BPIPPRM input or summary that belongs with the output at ``path``, and the wakes of its buildings.

    A file belongs if it is in the same folder and has the same title, whatever its name.
    """
    title = ""
    with suppress(InputError):  # the arrays alone, as pasted from a deck
        title = read_bpip(path).title[:_TITLE_LENGTH].strip()
    for other, head in files_beside(path):
        with suppress(InputError):
            if recognises(head) and (file := read_bpip(other)).title.startswith(title):
                tiers = [
                    BasedTier(
                        b.name,
                        t.height_m,
                        b.base_elevation_m,
                        shapely.Polygon([_to_true_north(file, *c) for c in t.corners]),
                    )
                    for b in file.buildings
                    for t in b.tiers
                    if len(t.corners) > 2
                ]
                if tiers:
                    yield file, WakeLayout(tiers)


def _to_true_north(file: BpipFile, x: float, y: float) -> tuple[float, float]:
    """A point of a BPIP file, whose y axis is the plant's north, turned about the origin so that y is true north."""
    turn = math.radians(file.plant_north_deg)
    return x * math.cos(turn) + y * math.sin(turn), y * math.cos(turn) - x * math.sin(turn)


def _twin(stack: ModelSource, file: BpipFile) -> BpipStack | None:
    """The stack of a BPIP file that has this one's name; None if none has."""
    named = {other.name.upper(): other for other in file.stacks}
    return named.get(bpip.name_among(stack, named) or "")


def _layout_gives(arrays: Arrays, twin: BpipStack, file: BpipFile, layout: WakeLayout) -> bool:
    """Whether ``arrays``, a stack's building dimensions for 36 directions, fit the buildings of a BPIP ``file``.

    ``twin`` is that stack as the file has it, and ``layout`` holds the wakes of the file's buildings.
    """
    return not layout.mismatch(shapely.Point(_to_true_north(file, twin.x, twin.y)), twin.base_elevation_m, arrays)


def _in_place(stack: ModelSource, stacks: Sequence[ModelSource], file: BpipFile) -> bool | None:
    """Whether a BPIP file has ``stack`` within 0.5 m of where it is now; None if that cannot be told.

    A file that has it 10 km away or more is taken to have its own origin. The stack is then in place if its distance to
    most of the other ``stacks`` is unchanged within 1 m, and the answer is None if the file has no other.
    """
    places = {s.id: (s.location, (twin.x, twin.y)) for s in stacks if (twin := _twin(s, file))}
    if (distance := math.dist(*places[stack.id])) < _SAME_FRAME_M:
        return distance <= SAME_PLACE_M
    if len(places) < 2:
        return None
    now, then = places.pop(stack.id)
    changes = [abs(math.dist(now, here) - math.dist(then, there)) for here, there in places.values()]
    return 2 * sum(change <= 2 * SAME_PLACE_M for change in changes) > len(changes)  # as far as ever from most others


def _is_clear(stack: ModelSource, file: BpipFile, layout: WakeLayout, arrays: Mapping[str, Arrays]) -> bool:
    """Whether a BPIP ``file`` shows that no building's wake reaches a stack that the output leaves out.

    The file counts only if it uses the facility's coordinates, and if its buildings, in ``layout``, fit the output's
    building dimensions, ``arrays``, for its own stacks.
    """
    whole = [t for t in file.stacks if bpip.is_whole(arrays.get(t.name.upper(), {}))]
    return (
        bool(whole)
        and all(_layout_gives(arrays[twin.name.upper()], twin, file, layout) for twin in whole)
        and math.dist(stack.location, (whole[0].x, whole[0].y)) < _SAME_FRAME_M
        and not layout.buildings_near(shapely.Point(_to_true_north(file, *stack.location)))
    )
