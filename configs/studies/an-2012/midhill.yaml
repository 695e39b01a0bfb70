# The same mixes at Midhill, where the thesis' stated wind does not even cover its upkeep.
extends: altamont.yaml
system:
  pv: {yield_kwh_per_kw_year: 1918}
  wind: {yield_kwh_per_kw_year: 411}
