# The thesis' best design, simulated on ten synthetic years.
extends: ramallah.yaml
methods: null
system:
  pv: {load_share: 0.5}
  battery: {autonomy_days: 0.5}
