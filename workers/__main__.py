"""Starts one of the processes that run jobs."""

import argparse
import logging
import os
import warnings

import django
from celery.exceptions import SecurityWarning

logger = logging.getLogger("workers")

_LONG_NICENESS = 5  # Quick jobs and requests get the processor first.


def main() -> None:
    parser = argparse.ArgumentParser("python -m workers", description=__doc__)
    parser.add_argument("role", choices=["quick", "long", "sweeper"], help="the queue to serve, or the sweeper")
    parser.add_argument("--processes", type=int, default=1, help="how many tasks a worker runs at once")
    arguments = parser.parse_args()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "service.settings")
    # Parallel work comes from processes. A library's own threads would only compete with them.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    django.setup()
    if arguments.role == "sweeper":
        from workers.sweeper import run_duties

        run_duties()
    else:
        _serve(arguments.role, arguments.processes)


def _serve(queue: str, processes: int) -> None:
    # The engine leaves these until their first use, which here would be within some job's turn.
    import scipy.integrate
    import scipy.optimize  # noqa: F401

    from models_engine.evaluation.registry import all_models
    from service.jobs.kernels import compiling_meanwhile
    from workers.app import app

    all_models()  # Before the fork, so that a replacement for a dead process is ready at once.
    # Celery warns against root because of pickled messages, which these workers refuse.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    options = [f"--queues={queue}", f"--concurrency={processes}", f"--hostname={queue}-{os.getpid()}@%h"]
    with compiling_meanwhile():
        logger.info("The worker is starting", extra={"queue": queue, "processes": processes})
        if queue == "long":
            os.nice(_LONG_NICENESS)
        app.worker_main(["--quiet", "worker", *options, "--without-gossip", "--without-mingle", "--without-heartbeat"])


if __name__ == "__main__":
    main()
