# An (2012), chapter 3: one small turbine in Arizona and in California.
description: >-
  After An (2012), but with the correct quadratic power curve and a Rayleigh wind at the hub. The
  thesis' own curve has an error, and its yields are about twice these.
site:
  annual:
    wind: {mean_m_s: 5.4}
system:
  wind:
    count: 1
    unit_kw: 2.1                  # at 11 m/s
    power_curve: {shape: quadratic, cut_in_m_s: 3.5, rated_m_s: 11, cut_out_m_s: 27}
    hub_height_m: 10              # no correction for height
    degradation_rate: 0.005
    capital_per_unit: 15210
    items: [{name: labour, price: 1500}]
    om_capital_fraction: 0.01
  grid:
    tariff: {price_per_kwh: 0.1, export_at_retail: true}
dispatch: {strategy: annual_balance}
economics: {years: 30, discount_rate: 0, currency: USD}
objective: npv
sweep:
  site.annual.wind.mean_m_s: [5.4, 5.8, 6.2, 7, 9, 11, 13]
cases:
  Arizona:
    economics.incentives:
      # The rebate is on the nameplate's 2.4 kW.
      - {name: rebate, components: wind, per_size: 2250, rating_fraction: 1.14285714, max_fraction: 0.5}
      - {name: federal credit, fraction: 0.3}
      - {name: state credit, fraction: 0.25, basis: gross, max_amount: 1000}
  California:
    system.grid.tariff.price_per_kwh: 0.037
    economics.incentives:
      - name: rebate
        components: wind
        tiers: [{up_to: 10, price: 3000}, {up_to: 30, price: 1500}]
      - {name: federal credit, fraction: 0.3}
