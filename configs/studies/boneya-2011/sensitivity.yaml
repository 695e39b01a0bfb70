# The best architecture over the prices of diesel and of PV (the thesis' figure 6.11 and table 6.2).
extends: bulbul.yaml
methods: grid
sweep:
  system.generator.fuel_price_per_l: [0.5, 0.8, 0.9, 1.2]
  system.pv.capital_per_kw: [1200, 1800, 3000, 4500]
