# The same design under steadier and gustier wind, with the same histogram.
extends: base-case.yaml
sweep:
  site.weather.synthetic.wind_persistence: [0.8, 0.85, 0.9, 0.95]
report: {metric: generator_hours}
