"""Agency methods that turn facility data into model sources and rates. Each equation is a function, with its source.

| Module | Job |
|---|---|
| `stacks`, `volumes`, `shrouds`, `blasting` | The equations of each kind of source |
| `hours`, `rates` | Operating hours, and the rate that each averaging period is modeled with |
| `source_rates`, `permitted` | Those rates for every source of a limit, and how far a permitted rate is above them |
| `pollutant_limits`, `requirements` | Each pollutant's limits, and all that a facility has to show |
| `consistency` | Stated values that disagree |
| `working` | A derived value with its method, and the titles of the documents |
"""
