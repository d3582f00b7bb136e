# An ionod station. Copy this file, change it, and run `ionod check --config FILE`.
# Paths are relative to this file. Every setting is listed in docs/configuration.md.

station:
  name: Goddard
  latitude_deg: 38.99 # north is positive
  longitude_deg: -76.84 # east is positive
  height_m: 50
  time_zone: America/New_York # only for the page; everything stored is UTC

database: /var/lib/ionod/station.db
inbox: /var/lib/ionod/inbox # drop IONEX maps, ionosonde files and code biases here to make content absolute
shell_km: 420 # where slant content is made vertical

http:
  port: 8137 # the page, at http://127.0.0.1:8137/

targets:
  ats-3:
    geostationary_longitude_deg: -85 # or `orbit: FILE` with a TLE or OMM
    source_angle_deg: 30 # the angle with no ionosphere; leave it out if unknown

devices:
  # An instrument that writes lines such as: 123.4,21.5
  polarimeter:
    driver: serial-line
    port: /dev/serial/by-id/usb-example # or tcp://HOST:PORT for a serial server
    baud: 9600
    target: ats-3
    frequency_mhz: 137.35
    separator: ","
    fields: # columns are counted from 1
      angle_deg: { column: 1 }
      signal_db: { column: 2 }
    # angle_sense: clockwise     # if the angle grows clockwise as seen looking at the satellite
    # checksum: nmea             # if lines end like *4F
    # poll_command: "READ?\r\n"  # if it only answers when asked
    # poll_s: 1
  # Two-frequency ranging equipment on Modbus. Remove this block if there is none.
  ranging:
    driver: modbus
    port: tcp://127.0.0.1:502 # a serial path means RTU
    unit: 1
    poll_s: 1
    timeout_s: 0.5
    target: ats-3
    frequency_mhz: [140, 6000]
    # range_offset_m: 212        # what the equipment adds to range_m - range2_m; `ionod calibrate` finds it
    fields: # wire addresses, from 0: register 40001 in a manual is `holding: 0`
      range_m: { holding: 0, type: float64 }
      range2_m: { holding: 4, type: float64 }

# To have the inbox and the orbits fed from the network, copy sources here from fetch.example.yaml.
