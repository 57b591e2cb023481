"""Interpolating splines through unevenly spaced points, with not-a-knot ends."""

import numpy as np

from dsp.kernel import Floats, kernel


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
    basis = np.empty(degree + 1)
    result = np.zeros(len(at))
    span = degree
    for i in range(len(at)):
        point = min(max(at[i], x[0]), x[count - 1])
        while span < count - 1 and knots[span + 1] <= point:
            span += 1
        _fill_basis(knots, span, point, used, basis)
        for j in range(used + 1):
            result[i] += basis[j] * weights[span - used + j]
    return result


@kernel
def _solve_weights(knots: Floats, x: Floats, y: Floats, degree: int) -> Floats:
    """Solve the banded collocation system. It is totally positive, so it needs no pivoting."""
    count = len(x)
    band = np.zeros((count, 2 * degree + 1))  # band[row, degree + column - row]
    basis = np.empty(degree + 1)
    span = degree
    for row in range(count):
        while span < count - 1 and knots[span + 1] <= x[row]:
            span += 1
        _fill_basis(knots, span, x[row], degree, basis)
        for j in range(degree + 1):
            band[row, span + j - row] = basis[j]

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
def _fill_basis(knots: Floats, span: int, point: float, degree: int, basis: Floats) -> None:
    """The B-splines that are not zero in a knot span, by the Cox-de Boor recursion."""
    basis[0] = 1.0
    for level in range(1, degree + 1):
        carried = 0.0
        for j in range(level):
            left, right = knots[span + j + 1 - level], knots[span + j + 1]
            share = basis[j] / (right - left)
            basis[j] = carried + (right - point) * share
            carried = (point - left) * share
        basis[level] = carried
