name: two-days
description: Two days of synthetic load and PV output, with made-up prices.
site:
  load: {file: ../days.csv, column: load_kw, unit: kW}
  allow_partial_year: true
system:
  pv:
    size_kw: {min: 0, max: 40, step: 5}
    profile: {file: ../days.csv, column: pv_kw_per_kw}
    capital_per_kw: 1000
  battery:
    size_kwh: {min: 0, max: 100, step: 10}
    initial_soc: 0.2
    capital_per_kwh: 300
    life_years: 8
  generator: {size_kw: 8, fuel_l_per_kwh: 0.3, fuel_price_per_l: 1.2, capital_per_kw: 500}
economics: {years: 10, discount_rate: 0.06}
baseline: generator_only
constraints:
  unmet_fraction: {max: 0.01}
repeats: 3
methods:
- grid
- {name: lj, max_evaluations: 60}
