# Which of the quickstart's inputs matter most, one at a time.
extends: quickstart.yaml
methods: {name: lj, max_evaluations: 6000}
sensitivity:
  system.generator.fuel_price_per_l: [1.2, 2]
  system.wind.capital_per_unit: [225000, 375000]
  system.pv.capital_per_kw: [1500, 2500]
  system.battery.capital_per_kwh: [400, 700]
  economics.discount_rate: [0.03, 0.07]
