"""The specs and questions that a frozen database holds."""

SHELF = {
    "devices": {"count": 12, "capacity": "16 TB", "failure": {"afr": "2%"}},
    "code": {"type": "mds", "data": 10, "parity": 2},
    "rebuild": {"time": "30 h"},
}
LARGER_SHELF = SHELF | {"devices": SHELF["devices"] | {"count": 24}}
MIRROR = {
    "devices": {"count": 2, "capacity": "960 GB", "failure": {"afr": "0.5%"}},
    "code": {"type": "replication", "copies": 2},
    "rebuild": {"bandwidth": "200 MB/s"},
}
TIERS = {"parts": [{"name": "data", "spec": SHELF}, {"name": "metadata", "spec": MIRROR}]}
SITES = {
    "devices": {"count": 480, "capacity": "8 TB", "failure": {"afr": "10%"}},
    "code": {"type": "mds", "data": 12, "parity": 12},
    "placement": {"type": "groups", "count": 1500},
    "domains": [{"name": "site", "devices": 80, "failure": {"afr": "4%"}}],
    "rebuild": {"time": "3 d"},
}
"""Nearly all of its risk is the loss of a site, which its chain ignores."""

QUICK = {"seed": 1, "precision": 0.1}
STUDIES = {
    "sweep": {"vary": {"code.data": [4, 6, 9, 10]}, "costs": {"device": 300}, "goal": {"min_nines": 5}},
    "threshold": {"solve": "rebuild.time", "goal": {"min_nines": 6}},
    "sensitivity": {},
    "stress": {},
    "advice": {},
}
# Each takes about a second: long enough to be caught halfway, and short enough for the tests to finish.
LONG_EVALUATION = {"spec": SHELF, "seed": 2, "precision": 0.0005, "time_limit": "1 h"}
LONG_STUDY = {
    "kind": "sweep",
    "spec": SHELF,
    "engine": "simulation",
    "vary": {"rebuild.time": [f"{hours} h" for hours in range(10, 90, 10)]},
    "seed": 3,
    "precision": 0.002,
    "time_limit": "1 h",
}


def _drives(count, afr="10%", **fields):
    """Frail ones, so that a simulation of them ends at once."""
    return {"count": count, "capacity": "16 TB", "failure": {"afr": afr}, **fields}


_SLOW = {"bandwidth": "10 MB/s"}
_HOSTS = {"name": "host", "devices": 4, "failure": {"afr": "10%"}}
POOL = {
    "devices": _drives(24, fill="50%"),
    "code": "2+2",
    "domains": [_HOSTS],
    "placement": {"type": "groups", "count": 64, "failure_domain": "host"},
    "rebuild": _SLOW,
}
SPREAD = {"devices": _drives(24), "code": "4+2", "placement": "declustered", "rebuild": _SLOW}
STATED = {"devices": _drives(8), "code": "6+2", "rebuild": {"time": "10 d", "policy": "prioritized"}}
WEAR = {"afr": "5%", "distribution": "weibull", "shape": 2}

# Each leaves to a default something that can move its answer. The numbers are the nines of their targets.
WATCHED = {
    "stated": (STATED, 2),
    "stated-and-short": (STATED, 9),
    "groups": (POOL, 3.8),
    "hosts": (
        SPREAD
        | {"domains": [{"name": "host", "devices": 1}], "placement": {"type": "declustered", "failure_domain": "host"}},
        3.4,
    ),
    "wait": (STATED | {"rebuild": {"time": "1 d", "policy": "prioritized", "replacement_delay": "20 d"}}, 4),
    "wear": ({"devices": _drives(8, age="5 y", failure=WEAR), "code": "6+2", "rebuild": {"time": "10 d"}}, 1),
    "proactive": (
        {
            "devices": {"count": 32, "capacity": "4 TB", "failure": {"mttf": "3 y"}},
            "code": {"type": "replication", "copies": 2},
            "placement": {"type": "random", "object_size": "4 MB", "proactive": {"copies": 1, "share": "1%"}},
            "rebuild": {"bandwidth": "20 MB/s", "network_limit": "3 GB/s"},
        },
        12,
    ),
    "host-time": (POOL | {"domains": [_HOSTS | {"rebuild_time": "20 d"}]}, 0.1),
    "declustered": (SPREAD, 1),
    "degraded": (POOL | {"rebuild": _SLOW | {"policy": "shared"}, "start": {"failed": [0]}}, 0.1),
}

# Between them, their results hold every kind of note.
NOTED = {
    "idle inputs": {
        "devices": _drives(12, age="2 y"),
        "code": "4+2",
        "domains": [{"name": "shelf", "devices": 6}],
        "rebuild": {"time": "5 d", "network_limit": "1 GB/s", "redraw": True},
        "prediction": {"detection_rate": "50%", "lead_time": "10 d"},
    },
    "spare space": SPREAD | {"rebuild": _SLOW | {"replacement_delay": "3 d", "distribution": "exponential"}},
    "fatal host": POOL | {"placement": {"type": "groups", "count": 64}},
    "no room": POOL | {"devices": _drives(24), "rebuild": _SLOW | {"policy": "shared"}},
    "wide and spread": SPREAD | {"devices": _drives(1200), "code": "10+10"},
    "no repair": STATED | {"devices": _drives(8, "50%"), "rebuild": {"time": "2 y"}},
    "out of range": {"devices": _drives(120, "0.01%"), "code": "20+100", "rebuild": {"time": "1 min"}},
    "noted parts": {
        "parts": [
            {"name": "old", "spec": WATCHED["wear"][0]},
            {"name": "it's new", "spec": STATED | {"devices": _drives(8, age="1 y")}},
            {"name": "pool", "spec": POOL},
        ]
    },
}
POOL_STUDIES = STUDIES | {
    "sweep": {"vary": {"placement.count": [16, 32, 64, 128]}, "goal": {"min_nines": 0.5}},
    "threshold": {"solve": "rebuild.bandwidth", "goal": {"min_nines": 2}, "between": ["5 MB/s", "500 MB/s"]},
}
HALF_DONE = {"pool": (POOL, 0.003), "stated": (STATED, 0.0005)}
"""Each with a precision that takes it about a second."""
LISTING = """  pool: tank
 state: ONLINE
config:

\tNAME        STATE     READ WRITE CKSUM
\ttank        ONLINE       0     0     0
\t  raidz1-0  ONLINE       0     0     0
\t    sda     ONLINE       0     0     0
\t    sdb     ONLINE       0     0     0
\t    sdc     ONLINE       0     0     0
"""
LISTING_OPTIONS = {"afr": "5%", "capacity": "4 TB", "save": "true"}
