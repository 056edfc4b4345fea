"""Anyone's runs at a unit rate, times a table of rates, summed at each receptor and judged.

| Module | Job |
|---|---|
| `rates` | The table of rates as records, and the rate that each averaging period takes |
| `tying` | Which source of the table each run is of |
| `run_rates` | The listing or deck behind a file, and the rate that it shows |
| `agreement` | That the runs have the same receptors and weather |
| `unit_values` | Every source's µg/m³ at 1 g/s, on one set of receptors |
| `hourly` | Sums paired in time, from hourly POSTFILEs |
| `sums` | A pollutant's value at each receptor, exact or as an upper bound |
| `cover` | What the runs' receptors and weather cover |
| `combination` | Limits, risk and the verdict |
"""
