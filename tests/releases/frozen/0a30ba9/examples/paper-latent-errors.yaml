# Venkatesan and Iliadis (2013): a 4+2 code whose rebuilds can meet unreadable sectors.
#
# From "Effect of latent errors on the reliability of data storage systems". Raise the probability tenfold at a time:
# the MTTDL falls towards that of a code with one parity fewer. The model latent_regions gives the paper's own form.
devices: {count: 60, capacity: 10 TB, failure: {mttf: 30000 h}}
code: {type: mds, data: 4, parity: 2}
placement: {type: declustered}
rebuild: {bandwidth: 92.6 MB/s}         # 30 h to read one node
sector_errors: {probability: 1e-9, sector_size: 512 B, burst_length: 1.05}
