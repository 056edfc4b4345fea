"""The vocabulary of AERMOD and ISC decks."""

from __future__ import annotations

from typing import NamedTuple

PATHWAYS = ("CO", "SO", "RE", "ME", "TG", "EV", "OU")

_BY_PATHWAY = {
    "": "STARTING FINISHED INCLUDED ELEVUNIT INPUTFIL",
    "CO": """TITLEONE TITLETWO MODELOPT AVERTIME POLLUTID HALFLIFE DCAYCOEF DEBUGOPT FLAGPOLE RUNORNOT EVENTFIL SAVEFILE
        INITFILE MULTYEAR ERRORFIL GASDEPDF GDSEASON GDLANUSE GASDEPVD URBANOPT NO2EQUIL NO2STACK OZONEVAL OZONEFIL
        O3VALUES OZONUNIT O3SECTOR NOXVALUE NOX_FILE NOX_VALS NOX_UNIT NOXSECTR LOW_WIND ARMRATIO AWMADWNW ORD_DWNW
        ARCFTOPT TERRHGTS VEGSTATE""",
    "SO": """LOCATION SRCPARAM BUILDHGT BUILDWID BUILDLEN XBADJ YBADJ LOWBOUND EMISFACT EMISUNIT CONCUNIT DEPOUNIT
        PARTDIAM MASSFRAX PARTDENS PARTSLIQ PARTSICE GAS-SCAV METHOD_2 GASDEPOS HOUREMIS NO2RATIO AREAVERT URBANSRC
        SRCGROUP OLMGROUP PSDGROUP BLPGROUP BACKGRND BACKUNIT BGSECTOR BLPINPUT RBARRIER RDEPRESS RLEMCONV PLATFORM
        VBARRIER ARCFTSRC HBPSRCID""",
    "RE": "GRIDCART GRIDPOLR DISCCART DISCPOLR EVALCART BOUNDARY BOUNDELV",
    "ME": """SURFFILE PROFFILE PROFBASE SURFDATA UAIRDATA SITEDATA STARTEND DAYRANGE SCIMBYHR WDROTATE WINDCATS NUMYEARS
        NOTURB NOTURBST NOTURBCO NOSA NOSW NOSAST NOSWST NOSACO NOSWCO ANEMHGHT WINDPROF DTHETADZ AVESPEED""",
    "EV": "EVENTPER EVENTLOC",
    "OU": """RECTABLE MAXTABLE DAYTABLE SUMMFILE MAXIFILE POSTFILE PLOTFILE TOXXFILE SEASONHR EVENTOUT RANKFILE EVALFILE
        FILEFORM MAXDAILY MXDYBYYR MAXDCONT NOHEADER""",
}
KEYWORDS = {keyword: pathway for pathway, words in _BY_PATHWAY.items() for keyword in words.split()}
"""Each keyword's pathway; ``""`` if it has several."""

GRID_WORDS = frozenset(
    {"STA", "END", "XYINC", "XPNTS", "YPNTS", "ORIG", "DIST", "DDIR", "GDIR", "ELEV", "HILL", "FLAG"}
)
BUILDING = ("BUILDHGT", "BUILDWID", "BUILDLEN", "XBADJ", "YBADJ")
FACTOR_COUNTS = {
    "SEASON": 4,
    "MONTH": 12,
    "HROFDY": 24,
    "WSPEED": 6,
    "SEASHR": 96,
    "HRDOW": 72,
    "HRDOW7": 168,
    "SHRDOW": 288,
    "SHRDOW7": 672,
    "MHRDOW": 864,
    "MHRDOW7": 2016,
}
"""How many values AERMOD takes for each kind of emission factor."""


class SourceParameters(NamedTuple):
    """The numbers of a source type's SRCPARAM line."""

    required: int  # how many must be given
    names: tuple[str, ...]  # of all that may be, in order


_STACK = SourceParameters(5, ("emission_rate", "height_m", "temperature_k", "velocity_m_s", "diameter_m"))
_LINE = SourceParameters(3, ("emission_rate", "height_m", "width_m", "sigma_z_m"))
PARAMETERS: dict[str, SourceParameters] = {
    "POINT": _STACK,
    "POINTCAP": _STACK,
    "POINTHOR": _STACK,
    "VOLUME": SourceParameters(4, ("emission_rate", "height_m", "sigma_y_m", "sigma_z_m")),
    "AREA": SourceParameters(3, ("emission_rate", "height_m", "x_side_m", "y_side_m", "angle_deg", "sigma_z_m")),
    "AREAPOLY": SourceParameters(3, ("emission_rate", "height_m", "vertex_count", "sigma_z_m")),
    "AREACIRC": SourceParameters(3, ("emission_rate", "height_m", "radius_m", "vertex_count", "sigma_z_m")),
    "OPENPIT": SourceParameters(5, ("emission_rate", "height_m", "x_side_m", "y_side_m", "volume_m3", "angle_deg")),
    "LINE": _LINE,
    "RLINE": _LINE,
    "RLINEXT": SourceParameters(4, ("emission_rate", "centerline_offset_m", "width_m", "sigma_z_m")),
    "BUOYLINE": SourceParameters(2, ("emission_rate", "height_m")),
    "SWPOINT": SourceParameters(
        6,
        (
            "emission_rate",
            "height_m",
            "building_width_m",
            "building_length_m",
            "building_height_m",
            "building_angle_deg",
        ),
    ),
}
"""For each source type, how many SRCPARAM values it needs, and the names of all that it takes.

``emission_rate`` is in the model's units: g/s/m² for areas, pits, LINE and RLINE, g/s/m for RLINEXT, else g/s.
"""

FOOT = 0.3048  # metres
