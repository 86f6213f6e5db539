# A Ceph pool with three copies, one of whose ten hosts is down now.
#
# Can it wait until Monday? With noout set, nothing is recovered until someone acts. start_risk is the chance of a loss
# before the pool is healthy again: compare it with that for no waiting.
devices: {count: 120, capacity: 16 TB, fill: 65%, failure: {afr: 1.5%}}
code: {type: replication, copies: 3}
domains:
  - {name: host, devices: 12}
placement: {type: groups, count: 4096, failure_domain: host}
rebuild: {bandwidth: 30 MB/s, policy: shared, detection_delay: 10 min}
start:
  failed: 36-47                         # the OSDs of the fourth host
  waiting: 3 days
