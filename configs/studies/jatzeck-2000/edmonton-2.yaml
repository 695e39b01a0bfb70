# Edmonton load 2, with the final limits of table 5.18-12.
extends: edmonton-1.yaml
site:
  # An assumed shape, with the thesis' 74.8 kWh a day and its peak of 12.3 kW.
  load:
    daily_kw: [7, 6, 6, 6, 6, 7, 9, 10, 10, 10, 10, 10, 11, 10, 10, 10, 12, 13, 13, 13, 13, 12, 10, 8]
    monthly_factors: [1.15, 1.1, 1.05, 1, 0.9, 0.85, 0.85, 0.9, 0.95, 1, 1.1, 1.15]
    day_noise_fraction: 0.364
    step_noise_fraction: 0.364
    kwh_per_day: 74.8
system:
  wind: {count: {max: 121}}
  pv: {count: {max: 1000}}
  battery: {count: {max: 1000}}
  generator: {size_to_peak: {max_kw: 10}}
sweep:
  typical_days.days: [total, seasonal]
