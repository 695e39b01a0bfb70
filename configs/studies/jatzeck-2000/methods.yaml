# The thesis' outer search, from its starting point, beside the joint search, MILP and enumeration.
extends: edmonton-1.yaml
methods:
  - {name: lj_sequential, start: [24, 50, 30]}
  - lj
  - milp
  - grid
