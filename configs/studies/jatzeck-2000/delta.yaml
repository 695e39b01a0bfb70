# Delta, with the limits of table 5.21-1.
extends: edmonton-1.yaml
site:
  # Monthly means of Vancouver's CWEC typical year. No wind yield is known, so the wind's is
  # scaled as Victoria's is, by two thirds.
  weather:
    latitude: 49.18
    longitude: -123.2
    timezone: -8
    synthetic:
      ghi_kwh_m2_day: [0.9, 1.7, 2.8, 4.4, 5.4, 5.2, 6.2, 5.7, 4.1, 2.0, 1.1, 0.7]
      temp_air_c: [4, 5, 7, 9, 12, 15, 18, 18, 16, 10, 6, 4]
      wind_speed_m_s: [2.76, 2.6, 3.18, 3.6, 3.18, 3.18, 3.1, 2.76, 3.02, 2.85, 2.93, 2.51]
      weibull_k: 1.6
      wind_persistence: 0.81
  # The shape and the daily energy are assumed. The peak, above 2 MW, is the thesis'.
  load:
    daily_kw: [6, 6, 6, 6, 6, 7, 9, 11, 13, 14, 14, 14, 14, 14, 14, 13, 12, 11, 10, 9, 8, 7, 7, 6]
    monthly_factors: [1.15, 1.1, 1.05, 1, 0.9, 0.85, 0.85, 0.9, 0.95, 1, 1.1, 1.15]
    day_noise_fraction: 0.201
    step_noise_fraction: 0.201
    kwh_per_day: 18000
system:
  wind: {count: {max: 29000, step: 1000}}
  pv: {count: {max: 100000, step: 1000}}
  battery: {count: {max: 100000, step: 1000}}
  generator: {size_to_peak: {min_kw: 20, step_kw: 20, max_kw: 750}}
  converter: {size_to_peak: {min_kw: 20, step_kw: 20}}
  rectifier: {size_to_peak: {min_kw: 20, step_kw: 20}}
sweep:
  typical_days.days: [total, seasonal]
