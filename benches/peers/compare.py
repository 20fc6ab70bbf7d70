#!/usr/bin/env python3
"""Times antiplane beside its peers, in turn on this machine, and prints ratios.

    compare.py kernel|explosion|scaling [BINARY]

kernel     throughput over Devito's, for viscous RK23 and linear Verlet (about two minutes)
explosion  the paper's viscous run, over NumPy under SciPy's RK23 (about four minutes)
scaling    the cost of frames, and of ten times the nodes (about two minutes; it needs no peer)

The peers are installed into target/peers on first use. Devito needs a C compiler with OpenMP.
"""

import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = HERE.parent.parent / "target"
BINARY = sys.argv[2] if sys.argv[2:] else str(TARGET / "release/antiplane")


@dataclass
class Run:
    nodes: int
    steps: int
    evaluations: int
    seconds: float
    peak_bytes: int
    last_row: dict[str, str]


def peer(script: str, *words: str) -> dict[str, float]:
    environment = TARGET / "peers"
    if not (environment / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        subprocess.run([environment / "bin/pip", "-q", "install", "devito", "scipy"], check=True)
        (environment / "ready").touch()
    variables = {**os.environ, "DEVITO_LANGUAGE": "openmp", "OMP_NUM_THREADS": str(os.cpu_count())}
    return dict(json.loads(subprocess.check_output([environment / "bin/python", HERE / script, *words], env=variables)))


def ours(scenario: str | Path, *settings: str) -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        words = [BINARY, "run", str(scenario), "--out", str(out), "--quiet", "--backend", "cpu"]
        process = subprocess.Popen(words + [f"--set={setting}" for setting in settings], stderr=subprocess.PIPE)
        errors = process.stderr.read().decode() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(errors)
        summary = json.loads((out / "summary.json").read_text())
        table = out / "receivers.csv"
        last_row = list(csv.DictReader(table.read_text().splitlines()))[-1] if table.exists() else {}
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        counts = summary["nodes"], summary["steps"], summary["node_evaluations"]
        return Run(*counts, summary["solve_seconds"], peak_bytes, last_row)


def spread(values: list[float], digits: int = 2) -> str:
    return f"{statistics.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def kernel() -> Iterator[str]:
    for case, side, steps, stages in (("viscous", "2048", "30", 3), ("linear", "4096", "40", 1)):
        rates, ratios = [], []
        for _ in range(3):
            run = ours(HERE / f"kernel-{case}.toml")
            rates.append(run.nodes * run.steps * stages / run.seconds / 1e6)
            ratios.append(rates[-1] / peer("devito_peer.py", case, side, steps)["million_evaluations_a_second"])
        yield f"{case}: {spread(rates, 0)} million evaluations a second; over Devito {spread(ratios)}"


def explosion() -> Iterator[str]:
    theirs = peer("scipy_peer.py", "0.005", "5e-5", "3.5e-4")
    yield f"SciPy: {theirs['seconds']:.0f} s"
    for method in ("rk23", "verlet"):
        runs = [ours(HERE / "explosion.toml", f"solver.method={method}") for _ in range(5)]
        if not abs(float(runs[0].last_row["top"]) / theirs["v"] - 1) < 0.01:
            sys.exit(f"{method} disagrees with SciPy by more than 1%")
        seconds = [run.seconds for run in runs]
        yield f"{method}: {spread(seconds)} s; over SciPy {spread([theirs['seconds'] / ours for ours in seconds], 0)}"


def scaling() -> Iterator[str]:
    def run(spacing: float, frames: int) -> Run:
        settings = "solver.method=verlet", "domain.stretch=unset", f"domain.spacing={spacing}", f"output.frames={frames}"
        return ours("viscous-below", *settings)

    rounds = [(run(0.00395, 0), run(0.00125, 0), run(0.00125, 120)) for _ in range(3)]
    for name, runs in zip(("small", "large", "large with 120 frames"), zip(*rounds)):
        first = runs[0]
        yield (
            f"{name}: {first.nodes} nodes, {first.evaluations:.2e} evaluations, {spread([run.seconds for run in runs])} s, "
            f"{first.peak_bytes / 1e6:.0f} MB, {first.peak_bytes / first.nodes:.0f} bytes a node"
        )
    costs = [(large.seconds / large.evaluations) / (small.seconds / small.evaluations) for small, large, _ in rounds]
    yield f"time for each evaluation, large over small: {spread(costs)}"
    yield f"time with frames over time without: {spread([framed.seconds / large.seconds for _, large, framed in rounds])}"


COMPARISONS: dict[str, Callable[[], Iterator[str]]] = {"kernel": kernel, "explosion": explosion, "scaling": scaling}

if __name__ == "__main__":
    if not sys.argv[1:] or sys.argv[1] not in COMPARISONS:
        sys.exit(__doc__)
    for line in COMPARISONS[sys.argv[1]]():
        print(line, flush=True)
