# The first survey (tables 5.17-2 and 5.17-4): each hour's highest load, capped as if by shedding.
extends: edmonton-1.yaml
typical_days: {load: maximum}
system:
  wind: {count: {max: 96}}
  pv: {count: {max: 200}}
  battery: {count: {max: 200}}
  generator: {size_to_peak: {max_kw: 2.5}}
sweep:
  typical_days.load_cap_kw: [null, 4, 3.5, 3, 2.5]
