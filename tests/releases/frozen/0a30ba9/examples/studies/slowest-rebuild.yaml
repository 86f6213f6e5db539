# How little bandwidth may each drive give to rebuilding, for nine nines a year?
kind: threshold
spec:
  devices: {count: 1200, capacity: 20 TB, failure: {afr: 1.5%}}
  code: {type: mds, data: 17, parity: 3}
  placement: {type: declustered, spread: 120}
  rebuild: {bandwidth: 50 MB/s}
solve: rebuild.bandwidth
goal: {min_nines: 9}
