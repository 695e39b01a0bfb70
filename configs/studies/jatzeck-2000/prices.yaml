# The seven price cases of table 5.17-13. For another load, change what this extends.
extends: edmonton-1.yaml
cases:
  full prices: {}
  cheap wind:
    system.wind.capital_per_unit: 207.74
  cheap modules:
    system.pv.capital_per_unit: 125
  cheap batteries:
    system.battery.capital_per_unit: 62.5
  cheap modules and batteries:
    system.pv.capital_per_unit: 125
    system.battery.capital_per_unit: 62.5
  cheap fuel:
    system.generator.fuel_price_per_l: 0.3
  all cheap:
    system.wind.capital_per_unit: 207.74
    system.pv.capital_per_unit: 125
    system.battery.capital_per_unit: 62.5
    system.generator.fuel_price_per_l: 0.3
