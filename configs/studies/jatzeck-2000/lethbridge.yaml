# Lethbridge, with the limits of table 5.19-3.
extends: edmonton-1.yaml
site:
  # Monthly means of the CWEC typical year, with the wind scaled to the thesis' 2,085 Wh/m² a day.
  weather:
    latitude: 49.63
    longitude: -112.8
    timezone: -7
    synthetic:
      ghi_kwh_m2_day: [1.4, 2.5, 3.8, 5.1, 6.0, 6.7, 7.3, 6.0, 4.2, 3.1, 1.6, 1.2]
      temp_air_c: [-7, -8, 0, 7, 11, 17, 19, 18, 12, 7, 1, -4]
      wind_speed_m_s: [8.22, 5.24, 4.59, 3.86, 4.67, 4.83, 3.95, 3.22, 4.83, 4.59, 4.99, 4.59]
      weibull_k: 1.4
      wind_persistence: 0.89
  # An assumed shape, with the thesis' 48.6 kWh a day and a peak above 5 kW.
  load:
    daily_kw: [7, 6, 6, 6, 6, 7, 9, 10, 10, 10, 10, 10, 11, 10, 10, 10, 12, 13, 13, 13, 13, 12, 10, 8]
    monthly_factors: [1.15, 1.1, 1.05, 1, 0.9, 0.85, 0.85, 0.9, 0.95, 1, 1.1, 1.15]
    day_noise_fraction: 0.179
    step_noise_fraction: 0.179
    kwh_per_day: 48.6
system:
  wind: {count: {max: 22}}
  pv: {count: {max: 500}}
  battery: {count: {max: 500}}
  generator: {size_to_peak: {max_kw: 5}}
sweep:
  typical_days.days: [total, seasonal]
