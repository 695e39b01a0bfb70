# Payback of 2 kW of PV and one turbine over a rebate and a price, and the turbine's price that
# pays back in ten years. The yields are Altamont's, as those of the thesis' own case are lost.
extends: altamont.yaml
system: {wind: {size_kw: 2.4}}
cases: null
sweep:
  economics.incentives.PV rebate.per_size: [500, 1500, 2500, 3000]
  system.pv.capital_per_kw: [3000, 4000, 6000, 8000]
break_even: {key: system.wind.capital_per_kw, min: 3000, max: 8000, metric: payback_years, equals: 10}
