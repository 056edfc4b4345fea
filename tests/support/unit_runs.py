"""Invented runs at a unit rate, written as AERMOD writes its plot files, POSTFILEs and decks."""

import struct

import numpy as np

from postproc.averages.hours import hour_dates, hour_numbers

X, Y = 281200.0, 3636200.0


def grid(side, spacing=50.0):
    """The x and y of a square of receptors around (X, Y)."""
    steps = (np.arange(side) - (side - 1) / 2) * spacing
    return np.tile(X + steps, side), np.repeat(Y + steps, side)


def hours_of(year, count):
    return hour_dates(hour_numbers(year * 1_000_000 + 10101) + np.arange(count))


def write_plot(path, group, period, x, y, values, *, rank=1, year=2017, years=1, title="Works", flagpole=0.0):
    """A plot file of annual means, or of a ranked value whose dates are spread over the year."""
    if period == "ANNUAL":
        subject = f"ANNUAL VALUES AVERAGED ACROSS {years:3d} YEARS"
        form, heads = "2X,A6,2X,A8,2X,I8.8,2X,A8", "AVE     GRP      NUM YRS   NET ID"
        ends = [f"  ANNUAL  {group:8}  {years:08d}          "] * len(x)
    else:
        nth = {1: "1ST", 2: "2ND"}[rank]
        subject = f" HIGH   {nth} HIGH {period:>5} VALUES"
        form, heads = "3X,A5,2X,A8,2X,A5,5X,A8,2X,I8", "AVE     GRP       RANK     NET ID   DATE(CONC)"
        dates = hours_of(year, 8760)[23::24][np.arange(len(x)) * 37 % 365] % 100_000_000
        ends = [f"   {period:>5}  {group:8}    {nth}               {date:8d}" for date in dates.tolist()]
    lines = [
        f"* AERMOD (24142 ): {title:68}     12/24/26",
        "* AERMET ( 18081):",
        "* MODELING OPTIONS USED:   RegDFAULT  CONC  ELEV  RURAL",
        f"*         PLOT FILE OF {subject} FOR SOURCE GROUP: {group:8}",
        f"*         FOR A TOTAL OF {len(x):5d} RECEPTORS.",
        f"*         FORMAT: (3(1X,F13.5),3(1X,F8.2),{form})",
        f"*        X             Y      AVERAGE CONC    ZELEV    ZHILL    ZFLAG    {heads}",
        "* ____________  ____________  ____________   ______   ______   ______  ______  ________  ________  ________",
    ]
    for east, north, value, end in zip(x.tolist(), y.tolist(), np.asarray(values).tolist(), ends, strict=True):
        lines.append(f" {east:13.5f} {north:13.5f} {value:13.5f}   300.00   300.00 {flagpole:8.2f}{end}")
    path.write_text("\n".join(lines) + "\n", encoding="ascii")
    return path


def write_binary(path, records):
    """A binary POSTFILE from records of (YYYYMMDDHH, hours averaged or the year's number, group, values)."""
    with path.open("wb") as file:
        for date, hours, group, values in records:
            body = struct.pack("<ii8s", date % 100_000_000, hours, group.ljust(8).encode())
            body += np.asarray(values, "<f8").tobytes()
            file.write(struct.pack("<i", len(body)) + body + struct.pack("<i", len(body)))
    return path


def write_deck(path, sources, groups, outputs, *, options="", receptors=((X, Y + 100),)):
    """A deck. ``sources`` has each ID's type and SRCPARAM values, and ``outputs`` each group's annual plot file."""
    lines = ["CO STARTING", "CO TITLEONE Works", f"CO MODELOPT CONC {options}", "CO AVERTIME 1 ANNUAL"]
    lines += ["CO POLLUTID OTHER", "CO RUNORNOT RUN", "CO FINISHED", "SO STARTING"]
    for name, (kind, parameters) in sources.items():
        lines += [f"SO LOCATION {name} {kind} {X} {Y} 300", f"SO SRCPARAM {name} {parameters}"]
    lines += [f"SO SRCGROUP {group} {members}" for group, members in groups.items()]
    lines += ["SO FINISHED", "RE STARTING", *(f"RE DISCCART {x} {y} 300 300" for x, y in receptors), "RE FINISHED"]
    lines += ["ME STARTING", "ME SURFFILE a.sfc", "ME PROFFILE a.pfl", "ME SURFDATA 13874 2017"]
    lines += ["ME UAIRDATA 53819 2017", "ME PROFBASE 300", "ME FINISHED", "OU STARTING"]
    lines += [f"OU PLOTFILE ANNUAL {group} {name}" for group, name in outputs.items()]
    path.write_text("\n".join([*lines, "OU FINISHED", ""]), encoding="ascii")
    return path
