# Cases A1 to A3.
extends: fajardo.yaml
cases:
  A1 Fajardo: {}
  A2 San Juan:
    site.annual.wind.mean_m_s: [3.2, 4.44, 4.7, 3.95, 1.94, 4.58, 4.85, 5.26, 3.73, 3.2, 3.05, 4]
    site.annual.wind.weibull_k: 2.5
    system.pv.catalogue.columns.yield_kwh_per_unit_year: San Juan kWh
  A3 Gurabo:
    site.annual.wind.mean_m_s: [1.43, 1.7, 1.94, 2.04, 1.94, 2.4, 2.11, 2.01, 1.09, 1.77, 1.16, 1.67]
    site.annual.wind.weibull_k: 1.5
    system.pv.catalogue.columns.yield_kwh_per_unit_year: Gurabo kWh
