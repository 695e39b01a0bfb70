# Five ways to size the quickstart's system, with 1,500 designs each.
extends: quickstart.yaml
repeats: 8
budget: {max_evaluations: 1500}
methods: [lj, differential_evolution, dual_annealing, direct, random]
