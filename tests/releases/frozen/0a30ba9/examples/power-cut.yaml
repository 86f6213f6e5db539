# Three copies on 600 drives, of which a few do not come back after each power cut.
#
# No rebuild is fast enough for drives that die together: what counts is whether three of them share a group. Remove
# the burst to see the risk without it, or halve the count of groups.
devices: {count: 600, capacity: 16 TB, fill: 65%, failure: {afr: 1.5%}}
code: {type: replication, copies: 3}
domains:
  - {name: host, devices: 12}
placement: {type: groups, count: 16384, failure_domain: host}
rebuild: {bandwidth: 30 MB/s, policy: shared, detection_delay: 10 min}
bursts:
  - {name: power cut, every: 2 years, share: 0.2%}      # about one drive in each
