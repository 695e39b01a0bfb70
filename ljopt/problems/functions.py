"""The usual unconstrained test functions, in any number of variables. Each has a minimum of 0."""

import numpy as np

from ljopt.arrays import Floats


def _numbers(x: Floats) -> Floats:
    """1, 2, ... along the variables' axis."""
    return np.arange(1.0, len(x) + 1).reshape(-1, *[1] * (x.ndim - 1))


def sphere(x: Floats) -> Floats:
    return np.asarray((x**2).sum(axis=0))


def ellipsoid(x: Floats) -> Floats:
    return sphere(x * 1000 ** ((_numbers(x) - 1) / max(len(x) - 1, 1)))


def rosenbrock(x: Floats) -> Floats:
    return 100 * sphere(x[1:] - x[:-1] ** 2) + sphere(1 - x[:-1])


def rastrigin(x: Floats) -> Floats:
    return sphere(x) + 20 * sphere(np.sin(np.pi * x))


def ackley(x: Floats) -> Floats:
    ripple = np.cos(2 * np.pi * x).mean(axis=0)
    return np.asarray(-20 * np.expm1(-0.2 * np.sqrt(sphere(x) / len(x))) + np.e - np.exp(ripple))


def griewank(x: Floats) -> Floats:
    return np.asarray(1 + sphere(x) / 4000 - np.cos(x / np.sqrt(_numbers(x))).prod(axis=0))


def schwefel(x: Floats) -> Floats:
    return np.asarray((418.9828872724337 - x * np.sin(np.sqrt(np.abs(x)))).sum(axis=0))


RANGES = {
    sphere: (-5.12, 5.12),
    ellipsoid: (-5.0, 5.0),
    rosenbrock: (-5.0, 10.0),
    rastrigin: (-5.12, 5.12),
    ackley: (-32.768, 32.768),
    griewank: (-600.0, 600.0),
    schwefel: (-500.0, 500.0),
}
