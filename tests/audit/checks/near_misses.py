"""Sound work that the checks of an AERMOD run must pass."""

from tests.audit.checks.planting import (
    CAP,
    DAYTIME,
    DRYER,
    ROAD,
    added,
    bare,
    dryer,
    flare,
    limit,
    local,
    on_fence,
    peak_at,
    results,
    several,
    with_background,
)
from tests.audit.sample import DECK, GRID

# Each is as close to the faults of the checks that it names as sound work comes.
NEAR_MISSES = {
    "as it is": (lambda s: s, "run.finished run.plots results.summary results.precision weather.files"),
    "notes and spacing": (
        lambda s: s.edit(DECK, "   SRCPARAM DRYER 1.26 ", "** revised\n   srcparam  dryer  1.260E0  ").edit(
            DECK, "year.sfc", r"C:\\met\\YEAR.SFC"
        ),
        "run.echo run.deck run.files run.readable run.messages",
    ),
    "newer version": (lambda s: results(s, r"(AERMOD (- VERSION |\())24142", r"\g<1>26135"), "run.version"),
    "usual units and options": (
        several(
            added("EMISUNIT 1.0E6 GRAMS/SEC MICROGRAMS/M**3"),
            lambda s: s.deck("CONC$", "CONC ELEV").deck("SRCGROUP ALL", "SRCGROUP A DRYER\n   SRCGROUP B DOOR-VENT"),
        ),
        "run.units run.options run.groups",
    ),
    "rounded": (
        several(
            dryer(DRYER, "1.26 12.2 394 10.7 0.46"),
            lambda s: s.deck("1.526E-3", "1.53E-3").deck("281265 3636260", "281266 3636261.5"),
        ),
        "application.parameters application.rate application.shroud application.position buildings.stacks",
    ),
    "other IDs": (lambda s: s.deck("VENT", "EP07"), "application.missing application.extra"),
    "unit rates": (
        lambda s: s.deck(r"(SRCPARAM (DRYER|VENT|DOOR)) \S+", r"\1 1.0").deck("1.526E-3", "0.013455"),
        "application.rate",
    ),
    "no credit taken": (lambda s: s.deck("1.526E-3", "5.086E-3"), "application.rate"),
    "local origin": (
        local,
        "application.position receptors.shift receptors.fence sources.property application.buildings",
    ),
    "capped": (lambda s: s.application(*CAP).deck("DRYER POINT", "DRYER POINTCAP"), "application.outlet"),
    "capped, the old way": (
        lambda s: dryer("10.668", "0.001")(s.application(*CAP)),
        "application.outlet sources.pseudo_point",
    ),
    "limited hours": (
        lambda s: s.deck(*DAYTIME).application(
            'id = "DRYER"', f'id = "DRYER"\nhourly_factors = {[0] * 8 + [1] * 8 + [0] * 8}'
        ),
        "application.factors application.land_use",
    ),
    "gap of 100 m": (
        lambda s: s.receptors(lambda x, y: None if on_fence(x, y) and (x % 100 or y % 100) else (x, y)),
        "receptors.fence receptors.ambient",
    ),
    "fence 1 m out": (lambda s: s.receptors(lambda x, y: (x + 1, y + 1)), "receptors.shift receptors.fence"),
    "road covered": (
        lambda s: s.application("boundary =", ROAD).edit(GRID, r"\Z", "   DISCCART 281245 3636200 120 120\n").unrun(),
        "receptors.ambient",
    ),
    "at the levels": (
        lambda s: bare(s).deck(DRYER, "1.26 65 2000 50 20").deck("12.192 6.096", "2000 20").deck("2.0 2.79", "22 200"),
        "sources.stack sources.gep sources.area sources.volume receptors.dead_zone sources.rate",
    ),
    "winter air and offset": (lambda s: bare(s).deck("394.26", "255").deck("4.572 0 ", "4.572 -5 "), "sources.cold"),
    "flare": (flare("30 1273 20 1"), "sources.flare"),
    "twins": (
        lambda s: added("LOCATION V2 POINT 281268 3636260 120", "SRCPARAM V2 0.063 4.572 0 0.001 0.001")(s.alone()),
        "sources.duplicate",
    ),
    "BPIP rounded": (lambda s: s.deck(r" 9\.14", " 9.1"), "buildings.downwash buildings.arrays buildings.bpip"),
    "hills": (
        lambda s: s.receptors(lambda x, y: (x, 49_000 if (x, y) == (0, 500) else y, 120 + x / 5, 400)).deck(
            "   RUNORNOT", "   FLAGPOLE 0\n   RUNORNOT"
        ),
        "receptors.elevations application.terrain receptors.distance receptors.flagpoles",
    ),
    "every day": (
        lambda s: s.deck(
            "   PROFBASE 130", "   STARTEND 21 1 1 21 12 31\n   DAYRANGE 1-365\n   PROFBASE 800 FEET"
        ).weather(days=400),
        "weather.days weather.whole_years weather.base_elevation",
    ),
    "leap year": (
        lambda s: (
            s.deck("2021", "2020")
            .deck("DATA 9", "DATA 009")
            .weather(year=2020, days=366, calm_every=11, missing_every=10)
        ),
        "weather.whole_years weather.stations weather.calms weather.missing",
    ),
    "on site": (lambda s: (s.thresholds.clear(), s.edit("year.sfc", "OS_ID:      ", "OS_ID: 12345")), "weather.years"),
    "inner maximum": (lambda s: peak_at(s, 200, 0), "receptors.edge receptors.spacing receptors.on_property"),
    "SO2's rank": (lambda s: with_background(s, "SO2").deck("FIRST", "FOURTH"), "results.periods results.background"),
    "just below": (lambda s: limit(s, 70.1), "results.limits"),
}
