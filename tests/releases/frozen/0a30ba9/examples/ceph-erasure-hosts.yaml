# A Ceph pool with an 8+3 code, on 16 hosts that can themselves be lost.
#
# No host holds two shards of a group, so a dead host costs each group one shard at most. But its twelve OSDs take days
# to recover. Remove the host's failure to see how much of the risk it brings.
devices: {count: 192, capacity: 20 TB, fill: 70%, failure: {afr: 1.5%}}
code: 8+3
domains:
  - name: host
    devices: 12
    failure: {afr: 2%}                  # for good, with all its OSDs
placement: {type: groups, count: 2048, failure_domain: host}
rebuild: {bandwidth: 30 MB/s, policy: shared, detection_delay: 10 min}
