"""Reduces E x' = A x to strangeness-free form with SymPy's DomainMatrix over Q(t).

Reads {"E": rows, "A": rows} as JSON. Prints the seconds of the reduction alone, then mu, d and a.
"""
import json
import sys
import time

from sympy import QQ, Symbol, sympify
from sympy.polys.matrices import DomainMatrix

field = QQ.frac_field(Symbol("t"))
t = field.gens[0]


def matrix(rows):
    return DomainMatrix(rows, (len(rows), len(rows[0])), field)


def echelon(rows):
    reduced, pivots = matrix(rows).rref()
    return [list(row) for row in reduced.rep.to_ddm()[: len(pivots)]], list(pivots)


def reduce_pair(rows, n):
    """Each row is [E, -A]."""
    for strangeness in range(n + 1):
        rows, pivots = echelon(rows)
        differential = [row for row, pivot in zip(rows, pivots) if pivot < n]
        algebraic = rows[len(differential):]
        stacked = [row[n:] + [entry.diff(t) for entry in row[n:]] for row in algebraic] + differential
        combinations, independent = echelon([[row[j] for row in stacked] for j in range(n)])
        dependent = [k for k in range(len(stacked)) if k not in independent]
        if not dependent:
            return strangeness, len(differential), len(algebraic)
        weights = matrix([[row[k] for row in combinations] for k in dependent])
        hidden = matrix([stacked[k][n:] for k in dependent]) - weights * matrix([stacked[k][n:] for k in independent])
        kept = [stacked[k] for k in independent if k >= len(algebraic)]
        rows = kept + algebraic + [n * [field.zero] + list(row) for row in hidden.rep.to_ddm()]


given = json.load(sys.stdin)
pair = [[field.from_sympy(sympify(x)) for x in e] + [-field.from_sympy(sympify(x)) for x in a] for e, a in zip(given["E"], given["A"])]
began = time.process_time()
result = reduce_pair(pair, len(given["E"][0]))
print(time.process_time() - began, *result)
