# How the quickstart's answer moves with the prices of fuel and of turbines.
extends: quickstart.yaml
system:
  pv: {size_kw: {max: 1200}}
sweep:
  system.generator.fuel_price_per_l: [0.3, 0.6, 1, 1.6, 2.4]
  system.wind.capital_per_unit: [200000, 400000, 700000, 1100000]
