# The thesis' comparison of paths, at 31 rotors (32.2 m²), 5 modules and 5 batteries, on one day.
extends: edmonton-1.yaml
task: dispatch
site:
  period: {start: 2018-04-08, days: 1}
system:
  wind: {count: 31}
  pv: {count: 5}
  battery: {count: 5}
  generator: {size_to_peak: null, size_kw: 2.5}
  converter: {size_to_peak: null, size_kw: 1}
  rectifier: {size_to_peak: null, size_kw: 1}
dispatch: {strategy: null, renewable_only_hours: null}
methods:
  - lj_hourly
  - {name: dp, label: dp from a coarse grid, levels: 20, first_stride: 4}
  - dp
  - lj
  - milp
# What only sizing uses:
typical_days: null
replay: null
economics: null
objective: null
constraints: null
