# An (2012), chapter 4: 4 kW shared between PV and wind. The other two configs extend this.
description: After An (2012), with the yields that the thesis reports entered as they stand.
site: {annual: {load_kwh: 0}}
system:
  pv:
    size_kw: 2
    yield_kwh_per_kw_year: 1420.5
    degradation_rate: 0.005
    capital_per_kw: 3400
    om_capital_fraction: 0.01
  wind:
    size_kw: 2
    yield_kwh_per_kw_year: 3164
    degradation_rate: 0.005
    capital_per_kw: 6300
    om_capital_fraction: 0.01
  grid:
    tariff: {price_per_kwh: 0.09397, export_at_retail: true}
dispatch: {strategy: annual_balance}
economics:
  years: 30
  discount_rate: 0
  currency: USD
  incentives:
    - {name: PV rebate, components: pv, per_size: 2500}
    - name: wind rebate
      components: wind
      tiers: [{up_to: 10, price: 3000}, {up_to: 30, price: 1500}]
    - {name: federal credit, fraction: 0.3}
objective: npv
cases:
  all wind: {system.pv.size_kw: 0, system.wind.size_kw: 4}
  1 kW of PV: {system.pv.size_kw: 1, system.wind.size_kw: 3}
  2 kW of PV: {}
  3 kW of PV: {system.pv.size_kw: 3, system.wind.size_kw: 1}
  all PV: {system.pv.size_kw: 4, system.wind.size_kw: 0}
report: {metric: payback_years}
