# Jatzeck (2000), Edmonton load 1, with the limits of table 5.17-12. The other configs extend this.
# To use real weather: --set "site.weather={file: my_weather.epw}"
description: >-
  After Jatzeck (2000), whose hourly data were never published. The weather and the load are
  synthetic stand-ins that match the known means, so the designs are not the thesis' own.
site:
  # Monthly means of the CWEC typical year, with the wind scaled to the thesis' 785 Wh/m² a day.
  weather:
    latitude: 53.55
    longitude: -113.5
    timezone: -7
    synthetic:
      ghi_kwh_m2_day: [1.0, 1.8, 3.1, 4.7, 5.7, 6.2, 6.4, 5.4, 3.3, 2.2, 1.1, 0.8]
      temp_air_c: [-11, -9, -4, 2, 9, 14, 17, 15, 10, 4, -3, -12]
      wind_speed_m_s: [3.36, 3.1, 3.45, 3.71, 3.45, 3.45, 2.65, 2.74, 2.83, 3.1, 2.56, 2.56]
      weibull_k: 1.7
      wind_persistence: 0.8
  # An assumed shape, with the thesis' 24 kWh a day and its peak of 4.56 kW.
  load:
    daily_kw: [7, 6, 6, 6, 6, 7, 9, 10, 10, 10, 10, 10, 11, 10, 10, 10, 12, 13, 13, 13, 13, 12, 10, 8]
    monthly_factors: [1.15, 1.1, 1.05, 1, 0.9, 0.85, 0.85, 0.9, 0.95, 1, 1.1, 1.15]
    day_noise_fraction: 0.461
    step_noise_fraction: 0.461
    kwh_per_day: 24

system:
  wind:                           # rotors of 1.0387 m², at $800 a square metre
    count: {min: 0, max: 26}
    unit_kw: 0.37369              # with a power coefficient of 0.3, in air of 1.228 kg/m³
    power_curve: {shape: linear, cut_in_m_s: 2.7778, rated_m_s: 12.5, cut_out_m_s: 56.25}
    hub_height_m: 10              # no correction for height
    air_density_kg_m3: 1.225      # nor for density, which the rating holds already
    capital_per_unit: 830.96
    om_per_kwh: 0.033
  pv:
    count: {min: 0, max: 50}
    unit_kw: 0.035
    transposition: skartveit_olseth
    albedo: [0.3, 0.3, 0.3, 0.2, 0.15, 0.15, 0.15, 0.15, 0.15, 0.2, 0.3, 0.3]
    snow_albedo: [0.7, 0.7, 0.7, 0.45, 0.45, 0.45, 0.45, 0.45, 0.45, 0.45, 0.7, 0.7]
    noct_c: 41.04                 # 0.0263 °C for each W/m²
    losses_fraction: 0
    datasheet:
      model: fixed_voltage
      operating_v: 12
      max_power_v: 15.5
      max_power_a: 2.26
      open_circuit_v: 20.5        # assumed
      short_circuit_a: 2.55       # assumed
      series_resistance_ohm: 0.568
      voltage_v_per_c: -0.09
    capital_per_unit: 500
  battery:                        # 100 Ah at 12 V, at $2.50 an ampere-hour
    count: {min: 0, max: 50}
    unit_kwh: 1.2
    min_soc: 0.2
    initial_soc: 0.6
    voltage_model:
      cell_v: 2
      capacity_ah: 100
      resistance_ohm: -0.015
      polarization_ohm: 0.0189
      min_cell_v: 1.7
      max_cell_v: 2.4
      max_charge_a: 10
      max_discharge_a: 5
    capital_per_unit: 250
    life_years: 5
  generator:
    size_to_peak: {min_kw: 0.25, step_kw: 0.5, max_kw: 2.5}
    # The fuel line of the thesis' 7 kW set. Only the no-load part is scaled to the size here.
    fuel_l_per_kwh: 0.368
    fuel_l_per_rated_kw_hour: 0.1244286
    fuel_price_per_l: 0.45
    om_per_kwh: 0.01
    capital_per_kw: 2000          # two sets
    replacement_per_kw: 1000
    life_hours: 17520
  converter:
    size_to_peak: {min_kw: 0.25, step_kw: 0.5}
    inverter_efficiency: 0.9
    rectifier_efficiency: 0.9
    capital_per_kw: 1000
  rectifier:
    size_to_peak: {min_kw: 0.25, step_kw: 0.5}
    capital_per_kw: 1000

typical_days: {days: total}
dispatch:
  strategy: lj_hourly
  end_charge: same
  renewable_only_hours: [10, 15]
replay: {day_by_day: true}

economics:
  years: 20
  discount_rate: 0.1
  replacements: at_start
  salvage_fraction: 0.1
  running_cost_factor: 1.344314   # twenty years' running costs, repaid over twenty years at 3%
  grid_extension: {capital_per_km: 20000, energy_price_per_kwh: 0.07}
objective: annual_cost
constraints:
  unmet_kwh: {max: 0}
methods:
  - {name: lj, max_evaluations: 12000}
