"""Inhalation risk as EPA's HEM works it out, for ``assess`` and ``combine``.

| Module | Job |
|---|---|
| `values` | Each pollutant's unit risk, reference concentration, organs and acute levels |
| `sums` | Which pollutants add up to the cancer risk and to each organ's hazard index |
| `estimate` | Those sums and the acute quotients, from concentrations at receptors |
| `results` | The records, and their JSON |
| `scenarios` | The worst of each measure among a plant's ways of running |
| `thresholds` | What the verdict engine makes of them, where a threshold is given |
"""
