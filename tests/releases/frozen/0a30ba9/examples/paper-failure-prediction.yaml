# Li and others (2015): two copies on 40 racks, with four failures in five announced in advance.
#
# From "Global reliability evaluation for cloud storage systems with proactive fault tolerance". Moving data off warned
# nodes makes the MTTDL 13 times as long. At a detection_rate of 97%, two copies do as well as three without warnings.
devices: {count: 600, capacity: 12 TB, failure: {mttf: 100000 h}}
code: {type: replication, copies: 2}
domains:
  - {name: rack, devices: 15}
placement: {type: rack_aware}
rebuild: {time: 24 h, distribution: exponential}
prediction: {detection_rate: 80%, lead_time: 360 h}
