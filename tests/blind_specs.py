"""Specs with failing racks, which no chain for their placement counts. The Markov engine answers them only by name."""

FAILING_RACKS = {
    "devices": {"count": 96, "capacity": "12 TB", "fill": "70%", "failure": {"afr": "1%"}},
    "code": {"type": "replication", "copies": 3},
    "placement": {"type": "random", "object_size": "1 MB"},
    "domains": [{"name": "rack", "devices": 2, "failure": {"afr": "15%"}, "rebuild_time": "1 d"}],
    "rebuild": {"time": "2 h"},
}
"""The chain gives it 8 nines, and the other engines 1."""
