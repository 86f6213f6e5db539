# Arslan: a basic pyramid code of 12+6, known only by the share of losses that it survives.
#
# From table 4.2 of Arslan's survey of the durability of erasure-coded storage, which gives an MTTDL of 1.3e17 h.
# Each list is indexed by the number of lost symbols, from 0.
devices: {count: 18, capacity: 1 TB, failure: {mttf: 200000 h}}
code:
  type: profile
  data: 12
  parity: 6
  recoverable: [1, 1, 1, 1, 1, 0.9412, 0.5932]
  read_overhead: [1, 1.28, 1.56, 1.99, 2.59, 3.29, 3.83]   # symbols read to get one
  repair_speedup: 20
rebuild:
  time: 1 week
  distribution: exponential
  policy: restart                       # each failure starts all rebuilds again
sector_errors: {bit_error_rate: 1.25e-16}
