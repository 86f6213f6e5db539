# A shelf of 24 drives as two RAID 6 arrays of 10+2, five years old, of a model that wears out.
#
# With a Weibull shape above 1, old drives fail more often than young ones. Only the simulation follows their age, and
# finds these safer than the long-run mix of ages that the other engines take. Try an age of 1 year, then of 20.
devices:
  count: 24
  capacity: 18 TB
  failure: {mttf: 25 years, distribution: weibull, shape: 1.8}
  age: 5 years                          # all were bought together
code: {type: mds, data: 10, parity: 2}
rebuild: {time: 36 h}                   # onto a hot spare, under load
