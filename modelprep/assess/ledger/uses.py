"""How each key of the facility file is used, unless a tier or a method reports otherwise.

A key that is not listed here is not honoured, and withholds the verdict. So a key that is added to the schema cannot be
dropped unseen. ``tests/assess/ledger/test_every_key.py`` shows that each use which is claimed here is real.
"""

from __future__ import annotations

FOR_THE_RECORD = "Shown in the report or the state form. It bears on no concentration or limit."
_TOXICITY = """molecular_weight osha_twa osha_stel osha_ceiling acgih_twa acgih_stel acgih_ceiling niosh_twa niosh_stel
    niosh_ceiling rfc unit_risk weight_of_evidence known_carcinogen ld50 safety_factor"""

_KEYS_BY_USE = (
    ("facility", "name permit address prepared_by", FOR_THE_RECORD),
    ("facility", "rules", "Chooses the limits, factors and defaults, and the credit for a part day."),
    ("facility", "crs", "Places every coordinate."),
    ("facility", "land_use", "Chooses rural or urban dispersion."),
    ("facility", "elevation", "The base of each source, building and receptor that has none of its own."),
    ("facility", "boundary public_access", "Marks out ambient air."),
    ("facility", "tables area_coordinates", "Read as sources and emissions."),
    ("facility", "headings", "Says how each of these headings is read, in any table that has it."),
    ("source", "id", "Ties the source to its emissions, decks and results."),
    ("source", "description previous_id owner", FOR_THE_RECORD),
    ("source", "status", "Says whether the source is the project's, the facility's, another plant's, or retired."),
    ("source", "consumes_increment", "Says whether the source counts in the PSD increments."),
    ("source", "location center southwest start end vertices first_vertex angle elevation", "Places the source."),
    ("source", "fence_distance", "Ambient air begins there, or at the boundary if that is nearer."),
    ("source", "hours_per_day hours_per_week hours_per_year", "Sets the rates and limits of the longer periods."),
    ("source", "hourly_factors", "AERMOD applies them. The screen takes the highest rate in each hour that runs."),
    ("source", "monthly_factors", "AERMOD applies them. The screen takes the highest, if it is above 1."),
    ("source", "intermittent", "Its yearly mean rate serves the 1-hour NO2 and SO2 standards, and no other limit."),
    (
        "source",
        "in_stack_ratio",
        "The share of its NOx that OLM, PVMRM and GRSM take as NO2. No other method needs it.",
    ),
    ("source", "terrain", "The ground that the screen takes for this source."),
    (
        "source",
        "height temperature velocity flow diameter opening rain_cap orientation heat_release heat_loss",
        "Sets the height and rise of the plume.",
    ),
    ("source", "sigma_y sigma_z easterly_length northerly_length radius width volume", "Sets the size of the source."),
    ("source", "side depth setting", "Sets the size of the volume, or is checked against its stated sigma."),
    ("source", "area length vertex_count", "Checked against the coordinates. A circle is drawn with its vertices."),
    (
        "source",
        "side_heights work_height shade_factor connected wider_than_item item_height item_width item_length",
        "Decides the shroud's factor and release height.",
    ),
    (
        "source",
        "building_length building_height building_width building_separation average_width buoyancy group",
        "Sets the rise of the buoyant line.",
    ),
    ("source", "path modeled_as", "Lays out the road's volumes or areas."),
    ("source", "lanes vehicle_height vehicle_width", "Sizes the road's plume. A vehicle's width counts on one lane."),
    ("source", "building buildings_elsewhere", "Counts for building downwash, unless that is turned off."),
    ("emission", "source pollutant cas", "Says what is emitted, and from where."),
    ("emission", "rate period batch", "Gives the rate of each averaging period."),
    ("emission", "hourly_file", "AERMOD takes each hour from it. The screen takes its highest rate."),
    ("emission", "mixture", "Each of the mixture's constituents is emitted at its share of the rate."),
    ("emission", "part_of", "What is emitted in each mixture is added, whatever periods it is stated for."),
    ("mixture", "name constituents table", "Gives each constituent's share, at the top of its range."),
    ("mixture", "not_emitted", "These constituents do not reach the air, and get no rate."),
    ("emission", "existing_rate", "Counts in the test of no net increase, which never changes the verdict."),
    ("emission", "permitted_rate", "Shown beside the modeled rate. If it is higher, the limits must hold at it too."),
    ("emission", "same_as_permitted controlled", FOR_THE_RECORD),
    ("pollutant", "name cas", "Says which pollutant the entry is for."),
    ("pollutant", _TOXICITY, "Goes into the derivation of the limits."),
    ("pollutant", "limit_15min limit_1hr limit_8hr limit_24hr limit_annual", "The limit for its period."),
    ("pollutant", "limit_30min", "Divided by the rules' factor for 30 minutes, it is the limit for an hour."),
    ("limits", "table", "Gives the limits of the substances on it, in place of every derived one."),
    ("limits", "name date", "Cited with each limit that the list gives."),
    ("pollutant", "background", "Added to the modeled value of its period."),
    ("pollutant", "secondary", "Added to every modeled value of PM2.5, before it is set against any limit."),
    ("pollutant", "significant_impact_level", "An impact below it needs no background."),
    ("pollutant", "new_source_mact", "Shown for a pollutant that is over its limit. It never changes the verdict."),
    ("building", "id height footprint tiers elevation", "Counts for GEP heights, and for downwash unless that is off."),
    ("additive", "name pollutants", "The members' shares of their limits are added."),
    ("blasting", "source abrasive nozzles abrasive_flow", "Gives the rates of dust and metals."),
    ("blasting", "wet_share control pm10_control pm25_share metals", "Gives the rates of dust and metals."),
    (
        "blasting",
        "nozzle_diameter pressure density sand_flow sand_flow_diameter",
        "Gives the flow of abrasive, unless that is stated.",
    ),
    ("blasting", "process_weight", "Checked against the process weight limit, which is no ambient limit."),
    ("screen", "downwash terrain", "Sets how the screen takes buildings and ground."),
    ("scenario", "name off source emission", "Every limit is judged in this scenario too, and the worst decides."),
    ("scenario", "description", FOR_THE_RECORD),
    (
        "exclusive",
        "sources at_most",
        "Each choice among them is a scenario. All count where one has credit for idle hours, and in health risk.",
    ),
    ("criteria", "significance", "Says which sources are tested for a significant impact."),
    ("criteria", "inventory", "Read as nearby and retired sources, with their emissions."),
    ("criteria", "psd_class", "Asks for the PSD increments of each criteria pollutant."),
    ("risk", "cancer_threshold hazard_threshold acute_threshold", "Must not be reached anywhere in ambient air."),
    ("risk", "accept_no_value", "These pollutants' lack of a value does not keep a threshold from being met."),
    ("meteorology", "surface profile station_elevation", "The weather that AERMOD runs on."),
    ("receptors", "points fence_spacing grids refine", "Sets where AERMOD computes."),
    ("receptors", "industrial", "Left out of the highest value on non-industrial land, which decides no verdict."),
    ("receptors", "sensitive", "Each is a receptor, at its own height."),
    ("aermod", "urban_population no2 downwash flat", "An option of AERMOD's decks."),
    ("aermod", "ozone in_stack_ratio", "Goes into OLM, PVMRM and GRSM. No other method for NO2 needs it."),
    ("aermod", "nox_background", "Goes into GRSM. No other method for NO2 needs it."),
    ("aermod", "combine_plumes", "Says whether OLM's plumes share the ozone. No other method for NO2 needs it."),
    ("aermod", "bpip_output", "Gives AERMOD its building dimensions."),
    ("aermod", "elevation_files aermap_output", "Gives the ground under the sources and receptors."),
    ("aermod", "partial_year", "Lets less than a year of weather pass a limit of up to 24 hours."),
    ("aermod", "all_remedies scratch_gb", "Bounds the work. It bears on no concentration or limit."),
)

USES = {f"{table}.{key}": use for table, keys, use in _KEYS_BY_USE for key in keys.split()}
"""A sentence for each key, by its table and name, like ``source.height``."""

_AERMOD_ALONE = (
    ("receptors.industrial", "The screen decides, and takes all land as non-industrial."),
    (
        "meteorology.surface meteorology.profile meteorology.station_elevation aermod.partial_year",
        "The screen decides, with its whole range of weather. The hourly model's estimates use these hours.",
    ),
    (
        "receptors.points receptors.fence_spacing receptors.grids receptors.refine",
        "The screen decides, at every distance in ambient air, and at any heights and elevations that are given.",
    ),
    (
        "aermod.no2 aermod.ozone aermod.nox_background aermod.in_stack_ratio aermod.combine_plumes",
        "The screen decides, and takes all NOx as NO2.",
    ),
    (
        "aermod.urban_population aermod.downwash aermod.flat aermod.bpip_output aermod.elevation_files",
        "The screen decides, by its own methods for land use, buildings and ground. The key is in AERMOD's decks.",
    ),
)

REPLACED_BY_THE_SCREEN = {key: reason for keys, reason in _AERMOD_ALONE for key in keys.split()}
"""The keys that only AERMOD uses, with what stands in their place for a pollutant that the screen decides."""
