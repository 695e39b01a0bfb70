# Victoria, with the limits of table 5.20-3.
extends: edmonton-1.yaml
site:
  # Monthly means of the CWEC typical year, with the wind scaled to the thesis' 416 Wh/m² a day.
  weather:
    latitude: 48.65
    longitude: -123.4
    timezone: -8
    synthetic:
      ghi_kwh_m2_day: [0.9, 1.9, 2.9, 4.0, 5.2, 6.1, 6.3, 5.2, 3.8, 2.1, 1.2, 0.7]
      temp_air_c: [4, 5, 7, 9, 12, 15, 17, 17, 14, 10, 6, 5]
      wind_speed_m_s: [2.48, 2.4, 2.83, 2.74, 2.31, 2.31, 1.89, 2.23, 1.89, 2.06, 2.14, 2.57]
      weibull_k: 1.45
      wind_persistence: 0.72
  # The shape and the daily energy are assumed. The peak, near 36 kW, is the thesis'.
  load:
    daily_kw: [6, 6, 6, 6, 6, 7, 9, 11, 13, 14, 14, 14, 14, 14, 14, 13, 12, 11, 10, 9, 8, 7, 7, 6]
    monthly_factors: [1.15, 1.1, 1.05, 1, 0.9, 0.85, 0.85, 0.9, 0.95, 1, 1.1, 1.15]
    day_noise_fraction: 0.335
    step_noise_fraction: 0.335
    kwh_per_day: 240
system:
  wind: {count: {max: 419}}
  pv: {count: {max: 500}}
  battery: {count: {max: 500}}
  generator: {size_to_peak: {max_kw: 15}}
sweep:
  typical_days.days: [total, seasonal]
