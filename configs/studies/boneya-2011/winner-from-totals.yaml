# The thesis' winner, priced from its published totals (table 6.4) with no simulation.
extends: bulbul.yaml
description: Boneya's (2011) best design, priced from the yearly totals that the thesis reports.
site: null
dispatch: null
baseline: null
constraints: null
methods: null
system:
  pv: {size_kw: 5}
  wind: {count: 3}
  battery: {count: 16, life_kwh_per_unit: null}    # its throughput was not published
  generator: {size_kw: 15}
  converter: {size_kw: 15}
totals:
  load_kwh: 26934
  pv_kwh: 8570
  wind_kwh: 26409
  generator_kwh: 6665
  generator_hours: 633
  fuel_l: 1955
