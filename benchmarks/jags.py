"""Run JAGS, the baseline of the Bayesian benchmarks. It needs the `jags` command, and a system with getrusage."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

MODELS = Path(__file__).parent / "jags_models"
MONITORED = ("r", "K", "q", "msy", "depletion")


def _dump(values):
    return "".join(
        f'"{name}" <- c({", ".join(map(str, np.ravel(value).tolist()))})\n' for name, value in values.items()
    )


def run_jags(model, data, initial, iterations, burn_in, thin, seed):
    """One chain on a CatchEffort record: its draws by name, and the CPU seconds that JAGS used."""
    seen = [
        (t + 1, i + 1, index) for i, index in enumerate(data.indices) for t in np.flatnonzero(np.isfinite(index.values))
    ]
    values = {
        "years": len(data.years),
        "catch": data.catch,
        "count": len(seen),
        "year": [year for year, _, _ in seen],
        "value": [index.values[year - 1] for year, _, index in seen],
    }
    if model == "jabba_fox":
        values |= {
            "indices": len(data.indices),
            "series": [series for _, series, _ in seen],
            "se": [index.se[year - 1] for year, _, index in seen],
            "zero": np.zeros(len(data.years) + 1),
        }
    script = [
        f'model in "{MODELS / model}.bug"',
        'data in "data.R"',
        "compile, nchains(1)",
        'parameters in "initial.R"',
        "initialize",
        f"update {burn_in}",
        *(f"monitor {name}, thin({thin})" for name in MONITORED),
        f"update {iterations - burn_in}",
        "coda *",
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seeded = _dump(initial) + f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n'
        for file, text in (("data.R", _dump(values)), ("initial.R", seeded), ("script", "\n".join(script) + "\n")):
            (folder / file).write_text(text, encoding="utf-8")
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        chain = np.loadtxt(folder / "CODAchain1.txt")[:, 1]
        rows = [line.split() for line in (folder / "CODAindex.txt").read_text(encoding="utf-8").splitlines()]
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return {name: chain[int(first) - 1 : int(last)] for name, first, last in rows}, seconds


def meyer_millar(data, seed):
    """Their one chain: 250,000 iterations, the first 25,000 dropped and every 25th kept."""
    initial = {"K": 200, "r": 0.8, "inverse_q": 5, "process_precision": 100, "observation_precision": 100}
    return run_jags(
        "meyer_millar", data, initial | {"P": np.linspace(0.99, 0.56, len(data.years))}, 250_000, 25_000, 25, seed
    )


def jabba_fox(data, seed):
    """One chain of 150,000 iterations, the first 10,000 dropped."""
    initial = {"K": 1.2e6, "r": 0.18, "q": [1e-6, 2e-6], "P": np.linspace(0.95, 0.3, len(data.years))}
    return run_jags("jabba_fox", data, initial, 150_000, 10_000, 10, seed)
