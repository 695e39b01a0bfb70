# The variants of Luus-Jaakola search on classic test problems.
task: minimize
problem: {name: alkylation}
repeats: 10
methods:
  - {name: lj, label: adaptive, max_evaluations: 5000}
  - {name: lj, label: multi-pass, variant: multi_pass, max_evaluations: 5000}
  - {name: lj, label: classic, variant: classic, max_evaluations: 5000}
