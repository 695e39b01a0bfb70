# An (2012), chapter 2: which way 4 kW of PV should face in Phoenix, under two tariffs.
# To use real weather: --set "site.weather={file: my_weather.csv}"
description: >-
  After An (2012), whose weather records are lost. The weather is a synthetic stand-in with the
  monthly means of the NSRDB's typical year. There is no load: every kWh earns the retail price.
site:
  weather:
    latitude: 33.43
    longitude: -112.12
    timezone: -7
    synthetic:
      ghi_kwh_m2_day: [3.4, 4.3, 5.8, 7.1, 8.1, 8.5, 7.5, 6.8, 6.2, 4.9, 3.8, 3.1]
      temp_air_c: [11, 11, 16, 20, 27, 32, 32, 31, 30, 25, 16, 11]
      temp_swing_c: 7
typical_days:
  days: seasonal
  seasons: [[2, 3, 4], [5, 6, 7], [8, 9, 10], [11, 12, 1]]

system:
  pv:
    count: 21
    unit_kw: 0.19
    tilt_deg: 18.4
    azimuth_deg: {choices: [90, 135, 180, 225, 270]}
    datasheet:
      model: single_diode
      max_power_v: 36.6
      max_power_a: 5.33
      open_circuit_v: 45.5
      short_circuit_a: 5.69
      current_a_per_c: 0.0021
      voltage_v_per_c: -0.155
    noct_c: 36                    # 0.02 °C for each W/m²
    losses_fraction: 0            # the thesis has none, not even an inverter's
    degradation_rate: 0.005
    capital_per_unit: 256.5
    sales_tax_fraction: 0.09
    items:
      - {name: inverter, price: 2104}
      - {name: cabling, price: 65}
      - {name: DC arrestor, price: 40}
      - {name: AC arrestor, price: 42}
      - {name: mounting rail, quantity: 3, price: 300}
      - {name: hours of labour, quantity: 35, price: 120, taxed: false}
    om_capital_fraction: 0.01
  grid:
    tariff: {price_per_kwh: 0.09397, export_at_retail: true}

economics:
  years: 30
  discount_rate: 0                # the thesis does not discount
  currency: USD
  incentives:
    - name: utility rebate
      components: pv
      tiers: [{up_to: 10, price: 600}]
      rating_fraction: 1.00250627 # 3.99 kW counts as 4
    - {name: federal credit, fraction: 0.3}
    - {name: state credit, fraction: 0.25, basis: gross, max_amount: 1000}
objective: npv                    # or pv_kwh, to rank by energy
methods: grid
cases:
  flat: {}
  time of use:
    system.grid.tariff.price_per_kwh: 0.06124
    system.grid.tariff.periods:
      - {months: [5, 6, 7, 8, 9, 10], days: weekdays, hours: [12, 19], price_per_kwh: 0.24445}
      - {months: [5, 6, 7, 8, 9, 10], price_per_kwh: 0.06126}
      - {days: weekdays, hours: [12, 19], price_per_kwh: 0.19825}
report: {metric: payback_years}
