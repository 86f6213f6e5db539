# A 24 PB archive: 17+3 Reed-Solomon stripes, declustered over groups of 120 drives.
#
# A failed drive is rebuilt by the other 119 of its group at once, the stripes that have lost the most going first.
# Try a smaller spread, or a parity of 2, and watch the nines.
devices:
  count: 1200
  capacity: 20 TB
  failure: {afr: 1.5%}        # failures per drive-year
code: {type: mds, data: 17, parity: 3}      # any 17 of a stripe's 20 shards recover it
placement: {type: declustered, spread: 120} # ten groups, which share no stripe
rebuild: {bandwidth: 50 MB/s}               # what each drive gives to rebuilding
