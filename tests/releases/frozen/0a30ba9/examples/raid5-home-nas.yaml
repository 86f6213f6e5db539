# A home NAS: four 16 TB drives in RAID 5, with the read errors that their data sheet allows.
#
# A rebuild must read all three survivors without one bad sector, and that, not a second dead drive, sets the nines.
# Compare them with object_nines: a bad sector loses one stripe, not the array.
devices: {count: 4, capacity: 16 TB, failure: {afr: 1.5%}}
code: {type: mds, data: 3, parity: 1}
rebuild:
  bandwidth: 120 MB/s
  replacement_delay: 3 days             # no spare: a new drive has to be ordered
sector_errors: {bit_error_rate: 1e-15}  # an upper limit; most drives do better
