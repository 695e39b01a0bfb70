# Four ways to size one system, each with the cost that it claims and how it fares in replay.
extends: edmonton-1.yaml
description: >-
  The equipment and prices are Jatzeck's (2000). The weather is a real typical year at Sand Point,
  Alaska. The load is a synthetic stand-in for the thesis' Edmonton load 1.
site:
  weather: {sample: sand_point}
system:
  generator: {size_to_peak: {max_kw: 5}}
cases:
  the thesis' method:
    methods: {name: lj_sequential, start: [24, 50, 30]}
  joint nested LJ: {}
  MILP:
    methods: milp
  full year:
    typical_days: null
    dispatch: {strategy: load_following}
