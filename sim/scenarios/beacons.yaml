# One SDR hears three low satellites at once, beside a steady carrier. One is keyed, and two cross in frequency.
# The SDR has no clock of its own, so this runs in real time.
station: { name: Beacons, latitude_deg: 24, longitude_deg: 121 }
targets:
  north:
    orbit: { height_km: 800, at_s: 40, east_deg: 4 }
    attitude: along-track
    beacon_mhz: 137.106
    error_hz: 350
  south:
    orbit: { height_km: 700, at_s: 250, east_deg: -6, northward: false }
    attitude: earth-pointing
    beacon_mhz: 137.103
    error_hz: -200
  keyed:
    orbit: { height_km: 900, at_s: 150, east_deg: -10 }
    beacon_mhz: 137.088
    keyed_s: 0.7
    source_angle_deg: 45
devices:
  receiver: { kind: sdr, wire: tcp, frequency_mhz: 137.1, interferer_mhz: 137.0885, interval_s: 0.05 }
