# The same over the mean wind and sun. The thesis varied both, but published no results or ranges.
extends: bulbul.yaml
methods: grid
sweep:
  site.weather.mean_wind_speed_m_s: [1.5, 2, 2.6, 3.2]
  site.weather.mean_ghi_kwh_m2_day: [4.5, 5.82, 6.5]
