"""Interpolating splines through unevenly spaced points, with not-a-knot ends."""

import numpy as np

from dsp.kernel import Floats, Ints, kernel


@kernel
def interpolate_spline(x: Floats, y: Floats, at: Floats, degree: int, slope: bool) -> Floats:
    """Return the spline of odd `degree` through (x, y), or its slope, at the ascending points `at`.

    `x` increases strictly and has more than `degree` points. Outside it, the end value is held.
    """
    count = len(x)
    knots = np.empty(count + degree + 1)
    for i in range(len(knots)):
        knots[i] = x[0] if i <= degree else x[count - 1] if i >= count else x[i - (degree + 1) // 2]
    weights = _solve_weights(knots, x, y, degree)
    if slope:
        for i in range(count - 1, 0, -1):
            weights[i] = degree * (weights[i] - weights[i - 1]) / (knots[i + degree] - knots[i])

    used = degree - 1 if slope else degree
    points = np.minimum(np.maximum(at, x[0]), x[count - 1])
    spans, basis = _basis(knots, points, degree, used)
    result = np.zeros(len(at))
    for i in range(len(at)):
        for j in range(used + 1):
            result[i] += basis[j, i] * weights[spans[i] - used + j]
    return result


@kernel
def _solve_weights(knots: Floats, x: Floats, y: Floats, degree: int) -> Floats:
    """Solve the banded collocation system. It is totally positive, so it needs no pivoting."""
    count = len(x)
    band = np.zeros((count, 2 * degree + 1))  # band[row, degree + column - row]
    spans, basis = _basis(knots, x, degree, degree)
    for row in range(count):
        for j in range(degree + 1):
            band[row, spans[row] + j - row] = basis[j, row]

    weights = y.copy()
    for row in range(count):
        for below in range(1, min(degree, count - 1 - row) + 1):
            factor = band[row + below, degree - below] / band[row, degree]
            if factor != 0:
                for j in range(degree + 1):
                    band[row + below, degree - below + j] -= factor * band[row, degree + j]
                weights[row + below] -= factor * weights[row]
    for row in range(count - 1, -1, -1):
        for j in range(1, min(degree, count - 1 - row) + 1):
            weights[row] -= band[row, degree + j] * weights[row + j]
        weights[row] /= band[row, degree]
    return weights


@kernel
def _basis(knots: Floats, points: Floats, degree: int, used: int) -> tuple[Ints, Floats]:
    """The knot span of each ascending point, and the B-splines of degree `used` that are not zero there.

    This is the Cox-de Boor recursion, with the points in the inner loop so that the divisions overlap.
    """
    spans, span = np.empty(len(points), np.int64), degree
    for i in range(len(points)):
        while span < len(knots) - degree - 2 and knots[span + 1] <= points[i]:
            span += 1
        spans[i] = span
    basis = np.zeros((used + 1, len(points)))
    basis[0] = 1.0
    for level in range(1, used + 1):
        for j in range(level - 1, -1, -1):
            lower, upper = basis[j], basis[j + 1]
            for i in range(len(points)):
                left, right = knots[np.uint64(spans[i] + j + 1 - level)], knots[np.uint64(spans[i] + j + 1)]
                share = lower[i] / (right - left)
                lower[i] = (right - points[i]) * share
                upper[i] += (points[i] - left) * share
    return spans, basis
