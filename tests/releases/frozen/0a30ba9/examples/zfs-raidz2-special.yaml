# A ZFS pool: three 8-wide raidz2 vdevs, with its metadata on a mirrored special vdev.
#
# Losing any vdev loses the pool. The result's details give each part's nines: the two-way mirror is by far the weaker.
# Give it a count of 3 and 3 copies. `ninefold import zfs` writes a spec like this for your own pool.
# Go by the nines: object nines count only the lost vdev's own bytes, and not the pool that goes with it.
parts:
  - name: data
    spec:
      devices: {count: 24, capacity: 18 TB, fill: 70%, failure: {afr: 1.5%}}   # a resilver copies only what is in use
      code: {type: mds, data: 6, parity: 2}
      rebuild: {bandwidth: 80 MB/s, replacement_delay: 1 day}
  - name: special
    spec:
      devices: {count: 2, capacity: 1.92 TB, fill: 40%, failure: {afr: 0.5%}}
      code: {type: replication, copies: 2}
      rebuild: {bandwidth: 500 MB/s, replacement_delay: 1 day}
