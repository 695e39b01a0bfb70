# Cases A4 to A13: net metering, with no battery.
extends: fajardo.yaml
site: {annual: {peak_load_kw: null}}
system:
  pv: {count: {max: 900}}
  battery: null
  grid:
    tariff: {price_per_kwh: 0.235, metering: net_metering, export_price_per_kwh: 0.1}
dispatch: {annual_balance: {efficiency: 0.84}}
economics: {export_escalation_rate: 0}
baseline: null
constraints:
  unmet_kwh: null
  import_kwh: {max: 0}            # remove this to let the house buy what it lacks
cases:
  A4 Fajardo: {}
  A5 San Juan: &san_juan
    site.annual.wind.mean_m_s: [3.2, 4.44, 4.7, 3.95, 1.94, 4.58, 4.85, 5.26, 3.73, 3.2, 3.05, 4]
    site.annual.wind.weibull_k: 2.5
    system.pv.catalogue.columns.yield_kwh_per_unit_year: San Juan kWh
  A6 Gurabo: &gurabo
    site.annual.wind.mean_m_s: [1.43, 1.7, 1.94, 2.04, 1.94, 2.4, 2.11, 2.01, 1.09, 1.77, 1.16, 1.67]
    site.annual.wind.weibull_k: 1.5
    system.pv.catalogue.columns.yield_kwh_per_unit_year: Gurabo kWh
  A7 Fajardo, exporting at retail: &retail
    constraints.export_kwh: {min: 9600}
    system.grid.tariff.export_price_per_kwh: 0.235
    economics.export_escalation_rate: 0.07
  A8 San Juan, exporting at retail: {<<: [*san_juan, *retail]}
  A9 Gurabo, exporting at retail: {<<: [*gurabo, *retail]}
  A10 Fajardo, exporting: &export
    constraints.export_kwh: {min: 9600}
  A11 San Juan, exporting: {<<: [*san_juan, *export]}
  A12 Gurabo, exporting: {<<: [*gurabo, *export]}
  A13 Fajardo, several turbines: {<<: *export, system.wind.count.max: 10}
