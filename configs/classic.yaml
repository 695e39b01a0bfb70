# Luus-Jaakola's variants beside other optimisers, on four classic problems with equal budgets.
# None has a local polish, apart from the one that is part of dual annealing.
# With pycma installed (pip install cma), add cma to the methods.
task: minimize
problem: alkylation
sweep:
  problem: [alkylation, pressure_vessel, tension_spring, reliability]
repeats: 7
budget: {max_evaluations: 4000}
methods:
  - {name: lj, label: LJ adaptive, polish: false}
  - {name: lj, label: LJ multi-pass, variant: multi_pass, polish: false}
  - {name: lj, label: LJ classic, variant: classic, polish: false}
  - differential_evolution
  - dual_annealing
  - direct
  - random
