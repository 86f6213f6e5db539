# The cheapest code that keeps 10 PB with seven nines a year, under stress and with room to rebuild.
kind: sweep
spec:
  devices: {capacity: 20 TB, failure: {afr: 1.5%}}
  code: {type: mds, data: 17, parity: 3}
  domains: [{name: host, devices: 12}]
  placement: {type: groups, count: 2048, failure_domain: host}
  rebuild: {bandwidth: 50 MB/s, policy: prioritized}
vary:
  code.data: [10, 14, 17]
  code.parity: {from: 3, to: 5}
usable: 10 PB
room_to_rebuild: true     # free space for the data of a lost host
stress: true              # adds read errors, failing hosts, power cuts and the time to notice a failure
costs: {device: 320}
goal: {min_nines: 7, minimize: cost}
