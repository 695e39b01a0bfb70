# Five ways to size the quickstart's system, with 1,500 designs each.
extends: quickstart.yaml
# The controller's settings are stated, as lj alone would start from a guess at them.
dispatch:
  least_cost: {start_hours: 4, start_load_fraction: 0.3, forecast_weight: 0.25, charge_to_soc: 0.6}
repeats: 8
budget: {max_evaluations: 1500}
methods: [lj, differential_evolution, dual_annealing, direct, random]
