# The same search with Nablus' wind, for which the thesis has a histogram and no monthly means.
extends: ramallah.yaml
site:
  weather:
    synthetic:
      wind_speed_m_s: null
      wind_histogram:
        hours: [733.68, 376.64, 1105.78, 1786.15, 1802.06, 1285.92, 788.24, 440.14,
                205.65, 101.65, 55.81, 25.93, 9.67, 5.17, 2.83, 8.17,
                3.83, 0.83, 0.67, 0.5, 1, 7.83, 0.67, 11.17]
