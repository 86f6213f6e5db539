# HDFS with its default placement: three copies of each block, on exactly two racks.
#
# The device here is a whole DataNode. With millions of blocks, any two nodes of one rack and one of another share some.
devices: {count: 200, capacity: 96 TB, fill: 70%, failure: {afr: 4%}}
code: {type: replication, copies: 3}
domains:
  - {name: rack, devices: 20}
placement: {type: declustered, per_domain: {rack: 2}}   # two copies in one rack, and the third in another
rebuild:
  time: 2 h                             # the whole cluster copies a dead node's blocks
  policy: prioritized                   # blocks with one copy left go first
  detection_delay: 10.5 min             # until the NameNode gives up on its heartbeat
