"""The method of lines as a researcher would script it: NumPy under SciPy's RK23 (the ode23 pair).

    python scipy_peer.py SPACING M ETA

Solves the two-layer explosion below the interface to t = 7.5 on the half domain, at ode23's default
tolerances. Prints one JSON line: wall seconds, evaluations, and v at (0.1, surface) at the end.
"""

import json
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp

h, M, eta = map(float, sys.argv[1:4])
x, z = np.arange(round(1.8 / h)) * h, 0.15 - np.arange(round(1.95 / h)) * h
shape, size = (len(z), len(x)), len(z) * len(x)
modulus = np.where(np.append(z[0], z) - h / 2 > 0, 0.01, 0.04)[:, None]


def padded(f: np.ndarray) -> np.ndarray:
    return np.pad(np.pad(f.reshape(shape), ((1, 0), (1, 0)), "reflect"), ((0, 1), (0, 1)))


def divergence(cell: np.ndarray, f: np.ndarray) -> np.ndarray:
    along_x = (cell[:-1] + cell[1:]) * np.diff(f[1:-1], axis=1)
    along_z = (cell[:, :-1] + cell[:, 1:]) * np.diff(f[:, 1:-1], axis=0)
    return np.asarray((np.diff(along_x, axis=1) + np.diff(along_z, axis=0)) * (0.5 / h**2))


def slope(_: float, y: np.ndarray) -> np.ndarray:
    v = padded(y[:size])
    gx, gz = np.diff(v, axis=1) ** 2, np.diff(v, axis=0) ** 2
    s = (gx[:-1] + gx[1:] + gz[:, :-1] + gz[:, 1:]) * (0.5 / h**2)
    force = divergence(modulus + 2 * M * s, v)
    if eta:
        force += divergence(eta * s, padded(y[size:]))
    return np.concatenate([y[size:], force.ravel()])


start = np.exp(-(x[None, :] ** 2 + (z[:, None] + 0.1) ** 2) / 0.05**2)
began = time.perf_counter()
run = solve_ivp(slope, (0, 7.5), np.append(start, np.zeros(size)), "RK23", t_eval=[7.5], rtol=1e-3, atol=1e-6)
seconds = time.perf_counter() - began
print(json.dumps({"seconds": seconds, "evaluations": run.nfev, "v": run.y[round(0.1 / h), -1]}))
