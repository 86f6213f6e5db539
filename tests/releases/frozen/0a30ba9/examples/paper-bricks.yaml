# Chen and others (2007): a petabyte of small objects, with three copies placed at random on 1,024 bricks.
#
# From "An analytical framework and its applications for studying brick storage reliability". Small objects make almost
# every set of three bricks fatal, and huge ones repair slowly. Try an object_size of 10 GB, then of 10 TB.
devices: {count: 1024, capacity: 2.93 TB, failure: {mttf: 3 years}}
code: {type: replication, copies: 3}
placement: {type: random, object_size: 4 MB}
rebuild:
  bandwidth: 20 MB/s                    # of each brick
  network_limit: 3 GB/s                 # of the switch that all share
