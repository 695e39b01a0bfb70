# Ismail (2008): the search over PV share and days of autonomy. The other configs extend this.
# Prices are in dollars, and are those that the published results imply. Results are in shekels.
description: >-
  After Ismail (2008), whose hourly data were never published. The weather is ten synthetic years
  with the thesis' means and wind histogram. The load's shape and the temperatures are assumed.
site:
  weather:
    latitude: 32
    longitude: 35.2
    wind_height_m: 15
    synthetic:
      years: 10
      ghi_kwh_m2_day: [2.89, 3.25, 5.23, 6.25, 7.56, 8.25, 8.17, 8.1, 6.3, 4.7, 3.56, 2.84]
      temp_air_c: [10, 11, 13, 17, 21, 24, 25, 25, 24, 21, 16, 12]
      temp_swing_c: 4
      wind_histogram:
        hours: [82, 589, 1058, 1209, 1242, 1240, 961, 728, 563, 390, 218, 159,
                103, 60, 56, 28, 15, 14, 10, 9, 4, 7, 7, 8]
      # The thesis' monthly means, raised by 1.3% to agree with its histogram.
      wind_speed_m_s: [6.83, 6.65, 6.58, 6.84, 4.97, 5.65, 5.91, 5.4, 4.97, 5.28, 3.95, 4.58]
      wind_persistence: 0.9       # not published; persistence.yaml shows how much it matters
  load:
    daily_kw: [6, 6, 6, 6, 6, 8, 12, 14, 12, 10, 10, 12, 14, 14, 12, 12, 14, 18, 22, 24, 22, 16, 14, 10]

system:
  pv:
    load_share: {min: 0.1, max: 1, step: 0.1}
    sizing_kwh_per_kw_day: 4.104  # 5.4 peak sun hours x 0.95 x 0.92, over a safety factor of 1.15
    tilt_deg: 30
    azimuth_deg: 180
    transposition: isotropic
    noct_c: 47
    losses_fraction: 0.05
    capital_per_kw: 5800          # with 800 for installation
  wind:
    size_kw: 30
    bus: dc
    power_curve: {shape: cubic, cut_in_m_s: 2, rated_m_s: 9.5, cut_out_m_s: 40}
    hub_height_m: 37
    air_density_kg_m3: 1.225      # no correction for density
    losses_fraction: 0.05
    capital_per_kw: 3000
    om_capital_fraction: 0.02
  battery:
    autonomy_days: {min: 0.1, max: 1, step: 0.1}
    autonomy_margin_fraction: 0.17647059   # the thesis also divides by the charge efficiency
    charge_efficiency: 0.85
    discharge_efficiency: 1
    min_soc: 0.2
    max_charge_kw_per_kwh: 100    # no limits on power
    max_discharge_kw_per_kwh: 100
    capital_per_kwh: 280
    life_years: 12
  generator:
    size_kw: 24
    fuel_l_per_kwh: 0.246
    fuel_l_per_rated_kw_hour: 0.08415
    fuel_price_per_l: 1.5
    co2_kg_per_l: 2.5
    om_per_hour: 0.462
    life_hours: 24000
    capital_per_kw: 500
    scrap_value: 1000
  converter:
    size_kw: 30
    inverter_efficiency: 0.92
    rectifier_efficiency: 0.92
    items: [{name: inverter, price: 25000}]

dispatch: {strategy: run_until_full}
economics:
  years: 24
  discount_rate: 0.08
  inflation_rate: 0.04
  fuel_escalation_rate: 0.05
  payments: start_of_year
  replacements: whole_years
  salvage_fraction: 0
  items: [{name: regulators, price: 25000}]
  om_per_year: 1800
  currency: NIS
  exchange_rate: 3.5
baseline: {energy_price_per_kwh: 0.42857143}   # a tariff of 1.5 NIS
objective: lcoe
constraints:
  unmet_fraction: {max: 0.001}
methods: grid
checks:
  battery_strings: {bus_v: 220, cell_v: 2, cell_ah: 648, cell_charge_v: 2.4}
  pv_strings: {module_w: 54, open_circuit_v: 21.7, max_power_v: 17.4}
  power_factor: {present: 0.7, wanted: 0.95}   # an example; the thesis gives only the formula
  pv_embodied_kwh_per_kw: 8900
