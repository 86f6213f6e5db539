import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
import sys
from models_engine import evaluate
from tests.cases import reference_cases

names = ("60 racks with prediction", "detection", "876000 h")
for case in reference_cases("markov", lambda case: case["name"].endswith(names)):
    print(evaluate(case.values[0]["spec"], "markov").to_dict())
assert "numba" not in sys.modules
"""


def test_results_do_not_depend_on_the_number_of_blas_threads_and_need_no_compiler():
    first, second = (
        subprocess.run(
            [sys.executable, "-c", SCRIPT],
            env=os.environ | {"OPENBLAS_NUM_THREADS": threads, "OMP_NUM_THREADS": threads, "PYTHONHASHSEED": threads},
            cwd=Path(__file__).parents[3],
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        for threads in ("1", "2")
    )
    assert first.count("mttdl_hours") == 3
    assert first == second
