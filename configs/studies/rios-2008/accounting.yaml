# Case A1 under the thesis' two conventions and without them, at three rates of tariff escalation.
extends: fajardo.yaml
methods: {name: milp, round_up: pv}
sweep:
  economics.energy_escalation_rate: [0.05, 0.07, 0.09]
cases:
  as in the thesis: {}
  only energy used is saved:
    dispatch.annual_balance.count_losses_as_savings: false
  battery paid for when due:
    economics.replacements: when_due
  both corrected:
    dispatch.annual_balance.count_losses_as_savings: false
    economics.replacements: when_due
