import bisect
import math

import numpy as np


def floats(t, *arrays):
    """NumPy's numbers give NaN where Python's raise, as they may in a branch that is not taken."""
    return np.float64(t), *(np.asarray(array, dtype=float) for array in arrays)


def mod(a, b):
    """It wraps exactly where floor(a/b) jumps, which np.mod does not."""
    return a - b*np.floor(a/b)


def erf(x):
    return np.float64(math.erf(x))


def erfc(x):
    return np.float64(math.erfc(x))


def tabulated(table, order, u):
    """A derivative of a piecewise polynomial. Each row holds the start of a piece, then its coefficients."""
    start, *coefficients = table[bisect.bisect_right(table[1:, 0], u)]
    total = np.float64(u if np.isnan(u) else 0)
    for power in range(len(coefficients) - 1, order - 1, -1):
        total = (total and total*(u - start)) + math.perm(power, order)*coefficients[power]
    return total


def invert(increasing, value, param):
    """The s at which an increasing map has the value, by bisection."""
    low = high = value
    width = abs(increasing(value, param) - value)
    while not increasing(low, param) <= value <= increasing(high, param):
        if not width < 1e300:
            return np.float64("nan")
        low = low if increasing(low, param) <= value else value - width
        high = high if increasing(high, param) >= value else value + width
        width *= 2
    while low < (middle := (low + high)/2) < high:
        low, high = (middle, high) if increasing(middle, param) < value else (low, middle)
    return high
