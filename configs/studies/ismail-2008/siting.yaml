# The thesis' cases 11 to 13: tilt, hub height and six turbines, each on the best design.
extends: base-case.yaml
cases:
  tilt 20: {system.pv.tilt_deg: 20}
  tilt 25: {system.pv.tilt_deg: 25}
  tilt 30: {system.pv.tilt_deg: 30}
  tilt 34: {system.pv.tilt_deg: 34}
  tilt 40: {system.pv.tilt_deg: 40}
  tilt 46: {system.pv.tilt_deg: 46}
  hub 15 m: {system.wind.hub_height_m: 15}
  hub 25 m: {system.wind.hub_height_m: 25}
  hub 35 m: {system.wind.hub_height_m: 35}
  hub 45 m: {system.wind.hub_height_m: 45}
  turbine 1:
    system.wind.power_curve.cut_in_m_s: 2
    system.wind.power_curve.rated_m_s: 9.5
    system.wind.hub_height_m: 37
  turbine 2:
    system.wind.power_curve.cut_in_m_s: 3
    system.wind.power_curve.rated_m_s: 12
    system.wind.hub_height_m: 32
  turbine 3:
    system.wind.power_curve.cut_in_m_s: 3.5
    system.wind.power_curve.rated_m_s: 12
    system.wind.hub_height_m: 35
  turbine 4:
    system.wind.power_curve.cut_in_m_s: 2.5
    system.wind.power_curve.rated_m_s: 12
    system.wind.hub_height_m: 27
  turbine 5:
    system.wind.power_curve.cut_in_m_s: 4
    system.wind.power_curve.rated_m_s: 13
    system.wind.hub_height_m: 25
  turbine 6:
    system.wind.power_curve.cut_in_m_s: 2
    system.wind.power_curve.rated_m_s: 15
    system.wind.hub_height_m: 62
