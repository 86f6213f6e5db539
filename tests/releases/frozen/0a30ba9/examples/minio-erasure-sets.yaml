# MinIO on 4 servers of 16 drives, in erasure sets of 16 with the default parity, EC:4.
#
# Sets share no data, which is clustered placement. Nothing heals until the dead drive is replaced, so that wait matters
# as much as the bandwidth. A server holds 4 drives of each set, which is all of its parity: while one is gone, any
# further failure loses data. Remove the server's failure and delay to see the drives' risk alone.
devices: {count: 64, capacity: 16 TB, fill: 70%, failure: {afr: 1.5%}}
code: 12+4
domains:
  - name: server
    devices: 16
    failure: {afr: 0.5%}                # for good, with its drives; a board that is swapped loses no data
    replacement_delay: 7 days
placement: {type: clustered, per_domain: {server: 4}}
rebuild: {bandwidth: 100 MB/s, policy: independent, replacement_delay: 3 days}
