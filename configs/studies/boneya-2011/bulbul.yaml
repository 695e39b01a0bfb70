# Boneya (2011): a village of 100 households at Bulbul, Ethiopia. The other configs extend this.
# Prices are those that the published results imply, which differ from the printed ones.
description: >-
  After Boneya (2011), whose hourly inputs are lost. The weather, the load's shape and the turbine's
  curve are synthetic stand-ins that match the published yearly figures.
site:
  weather:
    latitude: 5.05
    longitude: 39.5
    wind_height_m: 2
    synthetic:
      # Only the year's mean of 5.82 survives, so every month has the same clearness.
      ghi_kwh_m2_day: [5.55, 5.84, 6.08, 6.07, 5.88, 5.74, 5.78, 5.96, 6.04, 5.88, 5.59, 5.43]
      wind_speed_m_s: [2.41, 2.6, 2.47, 2.02, 2.41, 2.93, 3.38, 3.19, 2.8, 2.21, 2.21, 2.6]
      wind_swing_fraction: 0.25
  load:
    appliances:
      - {name: lamps, count: 200, power_w: 40, hours: [18, 23]}
      - {name: outdoor lamps, count: 100, power_w: 7, hours: [18, 23]}
      - {name: radios, count: 100, power_w: 3, hours: [18, 23]}
      - {name: school lamps, power_w: 360, hours: [18, 21]}
      - {name: school fans, power_w: 440, hours: [8, 16]}
      - {name: clinic, power_w: 933, hours_per_day: 24}
    monthly_factors: [68.5, 72.6, 72.6, 72.2, 72.2, 72.2, 68.5, 68.5, 72.2, 72.2, 72.6, 72.6]
    day_noise_fraction: 0.05
    step_noise_fraction: 0.05
    kwh_per_year: 25404
  deferrable_load:                # water pumps
    kwh_per_day: [4.5, 5.4, 5.4, 3.8, 3.8, 3.8, 4.5, 4.5, 3.8, 3.8, 5.4, 5.4]
    storage_kwh: 16.2
    peak_kw: 0.9

system:
  pv:
    size_kw: {min: 0, max: 40, step: 5}
    tilt_deg: 0
    azimuth_deg: 180
    transposition: hdkr
    temperature_coefficient_per_c: 0
    losses_fraction: 0.2
    capital_per_kw: 1800
  wind:
    count: {min: 0, max: 3}
    unit_kw: 5
    power_curve: {shape: cubic, cut_in_m_s: 2, rated_m_s: 9.15, cut_out_m_s: 25}
    hub_height_m: 25
    roughness_m: 0.1
    air_density_kg_m3: 1.052      # at 1,448 m
    density_correction: power
    capital_per_unit: 4990
    om_per_unit_year: 100
  battery:                        # Surrette 6CS25P; the thesis gives only its size and throughput
    count: {choices: [0, 1, 4, 8, 12, 16, 24, 32]}
    unit_kwh: 6.978
    charge_efficiency: 0.8944
    discharge_efficiency: 0.8944
    min_soc: 0.4
    max_charge_kw_per_kwh: 0.0394 # 41 A
    kinetic_model: {capacity_ratio: 0.237, rate_per_hour: 0.478, max_charge_a_per_ah: 1}
    life_years: 12
    life_kwh_per_unit: 9645
    capital_per_unit: 900
    om_per_unit_year: 20
  generator:
    size_kw: {choices: [0, 6, 10, 15, 20]}
    min_load_fraction: 0.7
    fuel_l_per_kwh: 0.25
    fuel_l_per_rated_kw_hour: 0.0304
    fuel_price_per_l: 0.9
    co2_kg_per_l: 2.633329
    om_per_hour: 0.5
    life_hours: 15000
    cost_table:
      size: [6, 10, 15, 20]
      capital: [960, 5552, 6567, 7582]
      replacement: [700, 3890, 4600, 5310]
      salvage: [700, 3890, 4600, 5310]
  converter:
    size_kw: {choices: [0, 10, 15, 20]}
    inverter_efficiency: 0.9
    rectifier_efficiency: 0.9
    capital_per_kw: 800
    life_years: 15

dispatch:
  strategy: {choices: [load_following, cycle_charging]}
  reserve: {load_fraction: 0.1, pv_fraction: 0.25, wind_fraction: 0.5}
economics:
  years: 25
  discount_rate: 0.06
  currency: USD
  penalty_per_tonne: {co2: 10}
baseline: generator_only
constraints:
  capacity_shortage_fraction: {max: 0.001}
methods:
  - grid                          # all 11,520 combinations
  - {name: lj, max_evaluations: 1152}
