"""Every column that a form can have: how it is headed when written, and how people head it."""

from __future__ import annotations

from typing import NamedTuple

from modelprep.facility.model import units
from modelprep.facility.model.emissions import PERIODS
from modelprep.facility.model.units import UnitKind

BUOYANCY = UnitKind("buoyancy", "120 m4/s3", {"m4/s3": 1.0, "m4/sec3": 1.0, "ft4/s3": units.FOOT**4})
EVERY_PERIOD = "max hourly"
"""In place of an averaging period: the highest hourly rate, from which each period's rate is derived."""
FLARE_IF_UNKNOWN = {"velocity": (65.5, "ft/s"), "temperature": (1831.7, "degf"), "heat_loss": (0.55, "")}
"""What the instructions say to enter."""

_SCHEDULE = "(max(imum)?|annual|daily)*(operating|operation|op)?(schedule|time|(hours|hrs)(operation)?)?"


class FormColumn(NamedTuple):
    """One column that a table of the form may have.

    ``pattern`` matches its heading's words run together, without the unit. ``unit`` is the one that the form prints.
    """

    key: str
    title: str
    pattern: str
    kind: UnitKind | None = None
    unit: str = ""
    choices: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        """The heading as the form prints it, like "Release Height (ft)"."""
        return f"{self.title} ({self.unit})" if self.unit else self.title


def _feet(key: str, title: str, pattern: str) -> FormColumn:
    """A column of lengths, which the form asks for in feet."""
    return FormColumn(key, title, pattern, units.LENGTH, "ft")


def _rate(key: str, title: str, pattern: str) -> FormColumn:
    """A column of emission rates, which the form asks for in lb/hr."""
    return FormColumn(key, title, pattern, units.RATE, "lb/hr")


def _yes_no(key: str, title: str, pattern: str) -> FormColumn:
    """A column that is answered with Yes or No."""
    return FormColumn(key, title, pattern, choices=("Yes", "No"))


def _building(word: str, spellings: str) -> FormColumn:
    """The column for a building's height, length or width, which ``word`` names and ``spellings`` matches."""
    owner = "(average|avg|nearest|nearby|controlling)?(building|bldg|structure)(dimensions?|heightlengthwidth)?"
    return _feet(f"building_{word}", f"Building {word.title()}", f"{owner}({spellings})")


def _hours(span: str, spellings: str) -> FormColumn:
    """The column for the hours of operation in a day, week or year, which ``span`` names and ``spellings`` matches."""
    pattern = f"{_SCHEDULE}(hours|hrs?|h)(operation)?(per|a)?({spellings})"
    if span == "year":
        pattern += "|annual(operating|op)?(hours|hrs)(operation)?"
    return FormColumn(f"hours_per_{span}", f"Hours per {span.title()}", pattern)


_GAS = "(stack|stk|exit|exhaust|exh|discharge|outlet|release|flue|gas|air|actual|design){0,4}"
_OWNER = "(emissions?(point|pt|source)|rel(ease)?(point|pt)|epn?|source|src|stack(vent)?|stk|vent|point|flare)"
_STACK = "(stack|stk|vent|duct|exit|outlet|discharge|exhaust|opening|tip|top)"
_NUMBER = "ids?|no|idno|num(ber)?|idnumber|identifi(er|cation)|code|tag|designation"
_SIZE = "(dimension|dim|length|size)"

_ALL = (
    FormColumn("id", "Emission Point ID", f"(model|aermod)?{_OWNER}({_NUMBER})?|(model|aermod)?id(no)?"),
    FormColumn(
        "alias", "Emission Unit", f"((emissions?)?unit|eu|fin|equip(ment)?|process|device)({_NUMBER}|name)?|tag"
    ),
    FormColumn("previous_id", "Previous ID", f"(previous|old|former){_OWNER}?id"),
    FormColumn(
        "description",
        "Description/Name",
        f"({_OWNER}|(emissions?)?unit|equipment|process)?(descriptionname|namedescription|description|descr?|name)",
    ),
    FormColumn("type", "Source Type", "((point)?source|src|model(source)?|(rel(ease)?|emission)(point|pt))?type?"),
    FormColumn("anchor", "Coordinates Refer To", "(coordinates?)(referto|are|at|reference)|referencepoint|anchor"),
    FormColumn("zone", "UTM Zone", "(utm)?(coordinates?|location)?(utm)?zone"),
    FormColumn(
        "datum",
        "Datum",
        "(utm|horiz(ontal)?|ref(erence)?|coord(inate)?s?)*datum|projection|coord(inate)?sys(tem)?|crs|epsg(code)?",
    ),
    _feet(
        "height",
        "Release Height – AGL",
        f"({_STACK}|source|flare|actual|physical|release|rel){{0,3}}(height|ht|hgt|hght)(hs?)?|hs|h",
    ),
    FormColumn("temperature", "Temperature", f"{_GAS}(te?mp(erature)?(ts?)?|ts?)", units.TEMPERATURE, "°F"),
    FormColumn("velocity", "Exit Velocity", f"{_GAS}(vel(oc(ity)?)?(vs?)?|speed|vs?)", units.VELOCITY, "ft/sec"),
    FormColumn("flow", "Exhaust Flow", f"{_GAS}(vol(ume|umetric)?)?{_GAS}flow(rate)?", units.FLOW, "acfm"),
    _feet(
        "diameter",
        "Inside Diameter",
        f"({_STACK}|inside|inner|internal|interior|int|equiv(alent)?|eq|effective){{0,3}}"
        f"(dia(m|meter)?(ds?|(or)?(dimensions?|size|lx?w))?|ds?)|{_STACK}+(size|dimensions)",
    ),
    _feet("opening_length", "Outlet Length", f"(rectangular)?{_STACK}+length"),
    _feet("opening_width", "Outlet Width", f"(rectangular)?{_STACK}+width"),
    FormColumn("outlet_area", "Outlet Area", f"{_STACK}+(crosssection(al)?)?area", units.AREA, "ft²"),
    FormColumn(
        "orientation",
        "Discharge Orientation",
        f"({_STACK}|release)*(orient(ation)?|direction|dir)(vh|hv|vhd)?|vh|hv|vert(ical)?(or)?horiz(ontal)?",
        choices=("Vertical", "Horizontal", "Downward"),
    ),
    FormColumn("outlet", "Outlet Type", f"({_STACK}|release)+(type|config(uration)?)|discharge|outlet|release"),
    _yes_no(
        "rain_cap",
        "Rain Cap (Y/N)",
        f"{_STACK}?(has)?((rain|weather)?(cap|capped|hat)|obstruct(ed|ion))(stack|present|installed)?",
    ),
    _yes_no("horizontal", "Horizontal (Y/N)", f"{_STACK}?horiz(ontal)?({_STACK}|release)?"),
    _yes_no("vertical", "Vertical (Y/N)", f"{_STACK}?vert(ical)?({_STACK}|release)?"),
    _yes_no("unobstructed", "Unobstructed (Y/N)", f"({_STACK}|vertical(ly)?)*unobstructed({_STACK}|vertical(ly)?)*"),
    _yes_no("downward", "Downward (Y/N)", f"{_STACK}?downward({_STACK}|release)?"),
    _feet(
        "fence_distance",
        "Distance to Nearest Property Boundary",
        "dist(ance)?(to)?(nearest|closest)?(property|plant|prop)?(boundary|line|fence|fenceline|pl)"
        "|(fence|fenceline|boundary|propertyline)dist(ance)?",
    ),
    _feet("building", "Building Height, Length, and Width", "(building|bldg)(dimensions)?(heightlengthwidth|hx?lx?w)"),
    _building("height", "height|ht|hgt|h"),
    _building("length", "length|len|l"),
    _building("width", "width|wid|w"),
    FormColumn("heat_release", "Heat Release Rate", "(total)?heatrelease(rate)?", units.HEAT, "BTU/hr"),
    FormColumn("heat_loss", "Heat Loss Fraction", "(radiative|radiant)?heatloss(fraction)?"),
    _feet("easterly_length", "Easterly Length", f"(easterly|eastwest|x)(side)?{_SIZE}|length(easterly|x)(side)?"),
    _feet("northerly_length", "Northerly Length", f"(northerly|northsouth|y)(side)?{_SIZE}|length(northerly|y)(side)?"),
    FormColumn("angle", "Angle from North", "(orientation|rotation)?angle(fromnorth)?", units.ANGLE, "deg"),
    _feet("radius", "Radius of Area", "(area)?radius(area|circle)?"),
    FormColumn("vertex_count", "Number of Vertices", "(number|no|num)?(vertices|sides)"),
    FormColumn("vertex", "Vertex", "vertex(no|number)?"),
    FormColumn("area", "Area", "(polygon|footprint|source)?area", units.AREA, "ft²"),
    _feet("side", "Physical Horizontal Dimension", f"(physical|actual)(horizontal|lateral){_SIZE}|side(length)?"),
    _feet("sigma_y", "Initial Horizontal Dimension", f"init(ial)?(horizontal|lateral){_SIZE}(sigmay0?)?|sigmay0?"),
    _feet("depth", "Physical Vertical Dimension", f"(physical|actual)vertical{_SIZE}|depth"),
    _feet("sigma_z", "Initial Vertical Dimension", f"init(ial)?vert(ical)?{_SIZE}(sigmaz0?)?|sigmaz0?"),
    FormColumn("setting", "Setting", "setting", choices=("surface", "building", "elevated")),
    FormColumn("volume", "Pit Volume", "(open)?(pit)?volume(pit)?", units.VOLUME, "ft³"),
    _feet("length", "Line Length", "(line(source)?)?length"),
    _feet("width", "Line Width", "(line(source)?)?width"),
    FormColumn("lanes", "Lanes", "(number|no|num)?lanes"),
    _feet("vehicle_height", "Vehicle Height", "(vehicle|truck)(height|ht)"),
    _feet("vehicle_width", "Vehicle Width", "(vehicle|truck)width"),
    FormColumn("modeled_as", "Road Modeled As", "(road)?modell?edas", choices=("volumes", "areas")),
    _feet("average_width", "Average Line Source Width", "(average|avg)line(source)?width"),
    _feet("building_separation", "Average Building Separation", "(average|avg)?(building|bldg)?separation"),
    FormColumn("buoyancy", "Average Buoyancy Parameter", "(average|avg)?buoyancy(parameter)?", BUOYANCY, "m⁴/s³"),
    FormColumn("group", "Line Group", "(buoyant)?(line)?group(id)?"),
    FormColumn(
        "pollutant",
        "Pollutant Name",
        "(source|air|toxic|regulated|hazardous|name|componentor)*(pollutant|poll|chemical|compound|substance|contaminant|constituent"
        "|pol|chem|contam|cmpd|specie|analyte|toxic|[ht]ap)s?(name|desc(ription)?|emitted|[ht]aps?)?",
    ),
    FormColumn("cas", "CAS #", "cas(registry)?(no|num|nbr|number|rn)?"),
    _rate("rate", "Emission Rate", "(max(imum)?)?(hourly)?(modeled)?(emissions?(rates?)?|rate)"),
    _yes_no("same_as_permitted", "Same as Permitted?", "sameaspermit(ted)?"),
    FormColumn(
        "controlled",
        "Controlled or Uncontrolled",
        "controlled(or)?(uncontrolled)?",
        choices=("Controlled", "Uncontrolled"),
    ),
    FormColumn(
        "period",
        "Averaging Period",
        "(averaging|avg|average)(period|time)s?|period",
        choices=(EVERY_PERIOD, *PERIODS[1:]),
    ),
    _rate("permitted_rate", "Permitted Rate", "permitted(emission)?rate"),
    _rate("existing_rate", "Existing Rate", "existing(emission)?rate"),
    FormColumn("batch.emitted", "Emitted per Batch", "emitted(per)?batch", units.MASS, "lb"),
    FormColumn("batch.length", "Batch Length", "batch(length|time)", units.DURATION, "hr"),
    FormColumn("batch.per_year", "Batches per Year", "batches(per|a)?(year|yr)"),
    FormColumn("batch.group", "Batch Group", "batchgroup"),
    FormColumn("part_of", "Emitted as Part of", "(emitted)?(as)?part(of)?"),
    _hours("day", "day|d"),
    _hours("week", "week|wk"),
    _hours("year", "year|yr"),
    FormColumn("days_per_week", "Days per Week", f"{_SCHEDULE}(days?|d)(per|a)?(week|wk)"),
    FormColumn("days_per_year", "Days per Year", f"{_SCHEDULE}(days?|d)(per|a)?(year|yr)"),
    FormColumn("weeks_per_year", "Weeks per Year", f"{_SCHEDULE}(weeks?|wks?)(per|a)?(year|yr)"),
    FormColumn(
        "working",
        "Emission Factor",
        "((un)?controlled)?(emissions?factor|ef)(units?|source|reference|lb.*|kg.*|g.*)?"
        "|(max(imum)?|design|rated)?(throughput|heatinput|capacity|(material|fuel|coating)us(ag)?e|processrate).*"
        "|(max(imum)?|design|rated|hourly|annual)*(usage|consumption|production|firing)(rate)?"
        "|(overall)?(control|capture|destruction|removal|transfer|filter|collection)eff(iciency)?",
    ),
    FormColumn("hourly_factors", "Hourly Factors", "(hourly|hourday)factors"),
    FormColumn("monthly_factors", "Monthly Factors", "month(ly)?factors"),
    _yes_no("intermittent", "Intermittent (Y/N)", "intermittent"),
    FormColumn("in_stack_ratio", "In-Stack Ratio", "(no2nox|no2)?(instack|stack)?(no2nox|no2)?ratio|isr"),
    _feet(
        "elevation",
        "Base Elevation",
        "(source|stack)?(base|ground|grade)?elev(ation)?(a?msl|asl|above(mean)?sealevel)?|zs|zelev|zbase",
    ),
    FormColumn("status", "Status", "(source)?status", choices=("new", "modified", "existing")),
    _feet("terrain", "Terrain, Distance: Height", "terrain(distanceheight)?"),
    FormColumn("order", "Source Order", "sourceorder"),
    _feet("side_heights", "Shroud Side Heights", "(shroud)?sideheights"),
    _feet("work_height", "Work Height", "workheight"),
    FormColumn("shade_factor", "Shade Factor", "shadefactor"),
    _yes_no("connected", "Sides Connected", "(sides)?connected"),
    _yes_no("wider_than_item", "Wider Than Item", "widerthanitem"),
    _feet("item_height", "Item Height", "itemheight"),
    _feet("item_width", "Item Width", "itemwidth"),
    _feet("item_length", "Item Length", "itemlength"),
)

COLUMNS = {column.key: column for column in _ALL}
