# Which inputs move the mean time to data loss most?
kind: sensitivity
spec:
  devices: {count: 1200, capacity: 20 TB, fill: 80%, failure: {afr: 1.5%}}
  code: {type: mds, data: 17, parity: 3}
  placement: {type: declustered, spread: 120}
  rebuild: {bandwidth: 50 MB/s, detection_delay: 15 min}
