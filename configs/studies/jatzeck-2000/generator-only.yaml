# The generator-only design of table 5.17-4: $3,434 a year.
extends: edmonton-1.yaml
site: {weather: null}
system:
  wind: null
  pv: null
  battery: null
  converter: null
  rectifier: null
  generator:
    # The thesis scales the slope of its 7 kW set's fuel line by the size too: 0.368 * 1.5 / 7.
    # No engine is that frugal, but the published figure rests on it.
    fuel_l_per_kwh: 0.0788571
methods: null
