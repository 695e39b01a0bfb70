# What it costs the quickstart's village to emit less.
extends: quickstart.yaml
system:
  pv: {size_kw: {max: 2500}}
  wind: {count: {max: 20}}
  battery: {size_kwh: {max: 10000}}
methods: {name: lj, max_evaluations: 8000}
sweep:
  constraints.co2_kg.max: [250000, 150000, 100000, 70000, 45000, 25000, 10000]
