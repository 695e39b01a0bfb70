# What the quickstart's files hold, and what each kW of its PV and wind would yield.
# For files alone, a config needs only `task: assess` and a `site`.
extends: quickstart.yaml
task: assess
