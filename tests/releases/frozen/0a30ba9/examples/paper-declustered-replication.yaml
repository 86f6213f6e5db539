# Venkatesan and Iliadis (2012): three declustered copies, on the frail nodes that their simulations use.
#
# From "A general reliability model for data storage systems". Its direct path gives an MTTDL of 200,448 h here, and
# 27,648 h with clustered placement. Nodes this frail strain that first-order formula: compare it with the simulation.
devices: {count: 30, capacity: 12 TB, failure: {mttf: 1000 h}}
code: {type: replication, copies: 3}
placement: {type: declustered}
rebuild:
  bandwidth: 96 MB/s
  policy: prioritized                   # the data with the fewest copies left goes first
