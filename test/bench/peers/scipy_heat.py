"""The heat equation of cases/scale by SciPy's BDF with a sparse Jacobian. Arguments: N and the dimension.
Prints the value at the end in the middle of the grid."""
import sys

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

side, dimension = map(int, sys.argv[1:])
line = (side + 1) ** 2 * sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(side, side))
matrix = line
for _ in range(dimension - 1):
    matrix = sparse.kronsum(matrix, line)
matrix = matrix.tocsc()
start = np.ones(side**dimension)
result = solve_ivp(lambda t, y: matrix @ y, (0, 0.1), start, "BDF", [0.1], jac=matrix, rtol=1e-6, atol=1e-9)
print(result.y[:, -1].reshape(dimension * [side])[dimension * (side // 2 - 1,)])
