# A Ceph pool with three copies, on 10 hosts of 12 OSDs.
#
# More placement groups share a rebuild among more OSDs, but also make more sets of three fatal.
# `ninefold import ceph` writes a spec like this for each pool of your own cluster.
devices: {count: 120, capacity: 16 TB, fill: 65%, failure: {afr: 1.5%}}
code: {type: replication, copies: 3}
domains:
  - {name: host, devices: 12}
placement: {type: groups, count: 4096, failure_domain: host}   # count is pg_num
rebuild:
  bandwidth: 30 MB/s                    # recovery is throttled in favour of clients
  policy: shared                        # degraded groups recover side by side
  detection_delay: 10 min               # until a silent OSD is marked out
