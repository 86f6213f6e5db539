# The locally repairable code of Azure Storage: 12 data shards, 2 local parities and 2 global ones.
#
# It costs what a 12+4 code does, and mends a single loss from 6 shards instead of 12. In return it survives any three
# losses, but only 86% of the sets of four. The hardware here is an illustration.
devices: {count: 320, capacity: 20 TB, failure: {afr: 1.5%}}
code: {type: lrc, data: 12, local_groups: 2, global_parity: 2}
rebuild: {time: 24 h, detection_delay: 30 min}
