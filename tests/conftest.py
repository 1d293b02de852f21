import os
import re

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"):  # Test workers share the cores.
    os.environ.setdefault(name, "1")

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

import estimation  # noqa: E402
from estimation.cli.main import main  # noqa: E402

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: its status, standard output and standard error."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        assert not re.search(r"\ufdd0|\\ufdd0", output.out + output.err), "An option was left unworded."
        return status, *output

    return run


@pytest.fixture(scope="session")
def albacore_fit():
    return estimation.fit("example:albacore", interval="profile")


@pytest.fixture(scope="session")
def albacore_assessment():
    return estimation.assess("example:albacore", model="schaefer", ess=1000, peels=2)
