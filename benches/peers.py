"""The kernels as a researcher would write them in Python, timed for benches/kernels.rs.

    peers.py numpy|numba FILE CELLS STEPS    FILE holds the weights, then the drive
    peers.py minisom FILE DIMENSIONS SIDE PASSES    FILE holds the points

Files are little-endian f32. Prints the best time in seconds, then the mean rate after the last
step or the quantisation error.
"""

import sys
import time
from collections.abc import Callable

import numba
import numpy as np
from minisom import MiniSom  # type: ignore[import-untyped]
from numpy.typing import NDArray

Floats = NDArray[np.float32]

KEPT, SLOPE, MIDPOINT = np.float32(0.9), np.float32(0.0589), np.float32(49.99)
ONE = np.float32(1)
# Keeps the rates of inhibited cells out of the slow subnormal range.
LARGEST_EXPONENT = np.float32(40)


def numpy_bulb(weights: Floats, drive: Floats, steps: int) -> Floats:
    """One BLAS product a step."""
    potentials = np.zeros_like(drive)
    for step in range(steps + 1):
        rates = ONE / (ONE + np.exp(np.minimum(SLOPE * (MIDPOINT - potentials), LARGEST_EXPONENT)))
        if step < steps:
            potentials = KEPT * potentials + weights @ rates + drive
    return rates


@numba.njit(fastmath=True, error_model="numpy")
def numba_bulb(weights: Floats, drive: Floats, steps: int) -> Floats:
    """Plain loops, which Numba vectorises for this processor."""
    cells = drive.size
    potentials, rates = np.zeros_like(drive), np.zeros_like(drive)
    for step in range(steps + 1):
        for cell in range(cells):
            exponent = min(SLOPE * (MIDPOINT - potentials[cell]), LARGEST_EXPONENT)
            rates[cell] = ONE / (ONE + np.exp(exponent))
        if step < steps:
            for cell in range(cells):
                total = drive[cell]
                for source in range(cells):
                    total += weights[cell, source] * rates[source]
                potentials[cell] = KEPT * potentials[cell] + total
    return rates


def best_seconds(run: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def time_bulb(peer: str, values: Floats, cells: int, steps: int) -> tuple[float, float]:
    bulb: Callable[[Floats, Floats, int], Floats] = numba_bulb if peer == "numba" else numpy_bulb
    weights, drive = values[:-cells].reshape(cells, cells), values[-cells:]
    mean_rate = float(bulb(weights, drive, steps).mean())  # Compilation happens here, untimed.
    return best_seconds(lambda: bulb(weights, drive, steps), 15), mean_rate


def time_som(values: Floats, dimensions: int, side: int, passes: int) -> tuple[float, float]:
    """The best time and the best error over a few widths, its default of 1 among them."""
    points = values.reshape(-1, dimensions).astype(np.float64)

    def train(width: float) -> tuple[float, float]:
        som = MiniSom(side, side, dimensions, sigma=width, random_seed=0)
        som.pca_weights_init(points)
        seconds = best_seconds(
            lambda: som.train(points, passes * len(points), random_order=True), 1
        )
        return seconds, float(som.quantization_error(points))

    times, errors = zip(*(train(width) for width in (1.0, 1.5, 3.0)))
    return min(times), min(errors)


def main(peer: str, path: str, *sizes: str) -> None:
    values, numbers = np.fromfile(path, "<f4"), map(int, sizes)
    print(*(time_som(values, *numbers) if peer == "minisom" else time_bulb(peer, values, *numbers)))


if __name__ == "__main__":
    main(*sys.argv[1:])
