# A Backblaze Vault: 20 pods of 60 drives, in 17+3 stripes that take one drive from each pod.
#
# The failure rate and the rebuild time are those of Backblaze's own durability calculation. That counts failures in
# fixed windows, and finds 7.4e-12 a year for one set of 20 drives. In continuous time it is four times as much, and a
# vault has 60 such sets.
devices: {count: 1200, capacity: 12 TB, failure: {afr: 0.405%}}
code: {type: mds, data: 17, parity: 3}
domains:
  - {name: pod, devices: 60}
placement: {type: clustered, failure_domain: pod}
rebuild: {time: 6.5 days}
