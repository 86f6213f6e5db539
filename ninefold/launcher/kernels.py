"""Compiles the simulation kernels into their cache, before a job has to wait for them."""

import signal

from models_engine.evaluation.registry import load_kernels

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and raises nothing inside numba.
    load_kernels()
