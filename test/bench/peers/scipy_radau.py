"""Times SciPy's Radau once. Arguments: the compiled ODE, then those of driver.h. Prints what driver.h prints."""
import ctypes
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp

library = ctypes.CDLL(sys.argv[1])
rtol, atol, start, end, _, *values = map(float, sys.argv[2:])
size = len(values) // 2
completed = np.zeros(size)


def compiled(function, shape):
    function.argtypes = [ctypes.c_double] + 3 * [ctypes.c_void_p]
    point, out = np.zeros(size), np.zeros(shape, order="F")
    addresses = [array.ctypes.data for array in (point, completed, out)]

    def call(t, y):
        point[:] = y
        function(t, *addresses)
        return out.copy()

    return call


right_side = compiled(library.right_side, size)
jacobian = compiled(library.jacobian, (size, size))
began = time.process_time()
result = solve_ivp(right_side, (start, end), values[:size], method="Radau", jac=jacobian, rtol=rtol, atol=atol)
seconds = time.process_time() - began
if not result.success:
    sys.exit(1)
right_side(end, result.y[:, -1])
print(seconds, *completed)
