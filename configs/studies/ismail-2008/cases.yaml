# The thesis' cases 1 to 10, each searched afresh.
extends: ramallah.yaml
checks: null
cases:
  base: {}
  1 no PV:
    system.pv: null
  2 no wind:
    system.wind: null
  3 higher rates:
    economics.discount_rate: 0.12
    economics.fuel_escalation_rate: 0.075
  4 cheaper PV:
    system.pv.capital_per_kw: 3300
  5 dearer fuel:
    system.generator.fuel_price_per_l: 2.25
  6 cheaper PV and dearer fuel:
    system.pv.capital_per_kw: 3300
    system.generator.fuel_price_per_l: 2.25
  7 a 15 kW diesel:
    system.generator.size_kw: 15
  8 diesel only:                  # the thesis has two sets that take turns
    system.pv: null
    system.wind: null
    system.battery: null
    system.converter: null
    economics.items: null
    dispatch.strategy: load_following
  9 PV and battery:
    system.wind: null
    system.generator: null
    system.pv.load_share: {min: 1, max: 4, step: 0.25}
    system.battery.autonomy_days: {min: 1, max: 6, step: 0.5}
  10 wind and battery:
    system.pv: null
    system.generator: null
    system.wind.size_kw: {min: 30, max: 120, step: 15}
    system.battery.autonomy_days: {min: 1, max: 20, step: 1}
