/** The part of a Python driver that is the same for every model. */
export const PYTHON_DRIVER = String.raw`
# The driver: Radau IIA collocation of order 9 on all the constraints and a choice of the differential rows.

EPS = np.finfo(float).eps
SPAN = END_TIME - START_TIME
MAX_STEPS = 1_000_000
NEWTON_TOLERANCE = 0.01  # of the error tolerance
SPARSE_FROM = 100  # states
DEFECT_POINTS = (1e-12, 0.43)  # Where the equations test a step's polynomial: at its start, and between two nodes.

# A step is the polynomial y + sum of coefficients[k]*x**POWERS[k], with x from 0 to 1.
POWERS = np.arange(1, 6)
NODES = np.append(np.polynomial.legendre.legroots([0, 0, 0, 0, -1, 1])[:-1]/2 + 0.5, 1)
FIT = np.linalg.inv(NODES[:, None]**POWERS)
SLOPES = POWERS*NODES[:, None]**(POWERS - 1) @ FIT
# In the eigenvectors of SLOPES the stages decouple. One of each conjugate pair is enough, and the real one comes first.
EIGENVALUES, EIGENVECTORS = np.linalg.eig(SLOPES)
KEPT = np.argsort(EIGENVALUES.imag)[2:]
TO_MODES, FROM_MODES = np.linalg.inv(EIGENVECTORS)[KEPT], EIGENVECTORS[:, KEPT]*[1, 2, 2]


class Stopped(Exception):
    def __init__(self, t, cause):
        super().__init__(f"The integration stopped at t = {t:.10g}: {cause}")


def resolution(t):
    return 4*EPS*max(abs(t), abs(START_TIME), 1e-12*SPAN)


def differ(modes, others):
    return np.any(np.abs(modes - others) > 0)


def locate(modes_at, low, high):
    """The last time before the modes change, and a time just after."""
    before = modes_at(low)
    while high - low > resolution(high)/4 and low < (middle := (low + high)/2) < high:
        low, high = (low, middle) if differ(modes_at(middle), before) else (middle, high)
    return low, high + resolution(high)


def factorize(matrix):
    """A function that solves with the matrix. A singular one gives values that are not finite."""
    sizes = np.abs(matrix).max(axis=1) + 1e-300
    if len(matrix) < SPARSE_FROM:
        factors = scipy.linalg.lu_factor(matrix/sizes[:, None], check_finite=False)
        return lambda b: scipy.linalg.lu_solve(factors, (b.T/sizes).T, check_finite=False)
    try:
        factors = scipy.sparse.linalg.splu(scipy.sparse.csc_matrix(matrix/sizes[:, None]))
    except RuntimeError:
        return lambda b: b*np.nan
    return lambda b: factors.solve((b.T/sizes).T)


def error_floor(solver, by_state, t, y, rate):
    """The absolute tolerance, plus what rounding errors in the rows do to each state."""
    noise = EPS*np.abs(by_state) @ (1000*np.abs(y) + 100*np.abs(t*rate))
    signs = np.sign(np.cos(2.4*np.outer(np.arange(len(y)), np.arange(4))))
    return ATOL + np.nan_to_num(np.abs(solver(noise[:, None]*signs)).max(axis=1), posinf=0)


class Integrator:
    def __init__(self, param, start):
        self.param, self.y, self.rate = np.array(param, float), np.array(start, float), np.array(RATE_GUESS, float)
        self.t = START_TIME + (resolution(START_TIME) if TIME_SWITCHES else 0)
        self.h, self.peak, self.rtol = 1e-4*SPAN, np.abs(self.y), max(RTOL, 1000*EPS)
        self.algebraic = len(constraints(self.t, self.y, self.rate, self.param))
        self.needed = len(self.y) - self.algebraic
        self.given = len(residual(self.t, self.y, self.rate, self.param)) - self.algebraic
        self.rows = np.r_[:self.needed, self.given:self.given + self.algebraic]

    def rows_at(self, t, y, rate):
        return residual(t, y, rate, self.param)[self.rows]

    def modes(self, t, y):
        return switches(t, y, self.rate, self.param)

    def jacobians(self, t, y, rate, renew=False):
        """Of the rows in use, which are chosen anew on request."""
        both = [f(t, y, rate, self.param) for f in (jacobian_state, jacobian_rate)]
        by_state, by_rate = (np.where(np.isfinite(matrix), matrix, 0) for matrix in both)
        if renew and self.given > self.needed > 0:
            self.peak = np.maximum(self.peak, np.abs(y))
            self.choose_rows(by_state*(self.peak + ATOL/RTOL), by_rate*(self.peak + ATOL/RTOL))
        return by_state[self.rows], by_rate[self.rows]

    def choose_rows(self, by_state, by_rate):
        """Pivoted QR along the constraints. Rows and columns are scaled, so that units do not matter."""
        sizes = np.linalg.norm(by_rate, axis=1) + 1e-3*self.h*np.linalg.norm(by_state, axis=1) + 1e-300
        sizes[self.rows] /= 2  # A row in use stays until another is clearly better.
        tangents = np.linalg.qr((by_state/sizes[:, None])[self.given:].T, mode="complete")[0][:, self.algebraic:]
        pivots = scipy.linalg.qr(((by_rate/sizes[:, None])[:self.given] @ tangents).T, mode="r", pivoting=True)[1]
        self.rows[:self.needed] = pivots[:self.needed]

    def consistent(self, t, y, rate):
        """Moves y onto the constraints by damped Newton steps, keeping what the rows differentiate. None if that fails."""
        for _ in range(200 if self.algebraic else 0):
            by_state, by_rate = self.jacobians(t, y, rate)
            by_state[:self.needed] = 0
            solver = factorize(by_state + by_rate)
            scale = error_floor(solver, by_state, t, y, rate) + self.rtol*np.abs(y)
            correction = lambda y: solver(np.r_[np.zeros(self.needed), -constraints(t, y, rate, self.param)])
            change, damping = correction(y), 1
            if (size := np.abs(change/scale).max()) < NEWTON_TOLERANCE:
                return y + change
            while not np.abs(correction(y + damping*change)/scale).max() < max(size, 1):
                if (damping := damping/2) < 1e-12:
                    return None
            y = y + damping*change
        return None if self.algebraic else y

    def restart(self):
        """At the start and after a switch: consistent states, and rates that meet the differential rows."""
        self.jacobians(self.t, self.y, self.rate, renew=True)
        self.y = self.consistent(self.t, self.y, self.rate)
        if self.y is None:
            raise Stopped(self.t, "no values were found that meet the constraints.")
        for _ in range(10):
            by_state, by_rate = self.jacobians(self.t, self.y, self.rate)
            by_state[:self.needed] = 0
            excess = by_state @ self.rate
            excess[:self.needed] = self.rows_at(self.t, self.y, self.rate)[:self.needed]
            change = np.nan_to_num(factorize(by_state + by_rate)(excess), posinf=0, neginf=0)
            self.rate = self.rate - change
            if np.all(np.abs(change) <= 1e-3*np.abs(self.rate).max()):
                break
        self.h = max(self.h, 1e-6*SPAN, 1000*resolution(self.t))
        self.go_straight(self.h)

    def go_straight(self, h):
        self.latest = self.t, h, self.y, np.outer(POWERS == 1, h*self.rate)

    def at(self, t):
        start, h, y, coefficients = self.latest
        return y + ((np.asarray(t)[..., None] - start)/h)**POWERS @ coefficients

    def collocate(self, times, h, solvers, floor):
        """The stages minus y, by a simplified Newton iteration. None if it does not converge."""
        stages, before = self.at(times) - self.y, np.inf
        for _ in range(15):
            excess = TO_MODES @ [self.rows_at(*point) for point in zip(times, self.y + stages, SLOPES @ stages/h)]
            change = (FROM_MODES @ [solver(part) for solver, part in zip(solvers, excess)]).real
            stages = stages - change
            size = np.abs(change/(floor + self.rtol*np.maximum(np.abs(self.y), np.abs(self.y + stages[-1])))).max()
            if size < NEWTON_TOLERANCE:
                return stages
            if not size < before:
                return None
            before = 2*size if before == np.inf else size
        return None

    def step(self, limit):
        """Takes one step that ends no later than the limit. False if even the shortest fails."""
        t, y = self.t, self.y
        by_state, by_rate = self.jacobians(t, y, self.rate, renew=True)
        growth = 4
        while self.h > 4*resolution(t):
            end = min(t + min(self.h, SPAN/10), limit)
            h = end - t
            solvers = [factorize(by_state + value/h*by_rate) for value in EIGENVALUES[KEPT]]
            floor = error_floor(lambda b: solvers[0](b + 0j), by_state, t, y, self.rate)
            stages = self.collocate(np.minimum(t + h*NODES, end), h, solvers, floor)
            if stages is None:
                self.h, growth = h/3, 1
                continue
            coefficients = FIT @ stages
            defects = [self.rows_at(t + h*x, y + x**POWERS @ coefficients, POWERS*x**(POWERS - 1) @ coefficients/h)
                       for x in DEFECT_POINTS]
            scale = floor + self.rtol*np.maximum(np.abs(y), np.abs(y + stages[-1]))
            error = np.abs(solvers[0](np.transpose(defects) + 0j)/scale[:, None]).max()
            factor = min(max(0.2, 0.8*error**(-1/6)), growth)
            if error <= 1:
                self.h = max(h*factor, self.h) if end == limit else h*factor
                self.latest = t, h, y, coefficients
                self.t, self.y, self.rate = end, y + stages[-1], SLOPES[-1] @ stages/h
                return True
            self.h, growth = h*factor, 1
        return False

    def next_time_switch(self):
        """The end of the smooth piece that starts now, and the start of the next."""
        modes_at = lambda t: self.modes(t, self.y)[:TIME_SWITCHES]
        low, last, before = self.t, END_TIME + resolution(END_TIME), modes_at(self.t)
        while TIME_SWITCHES and low < last:
            high = min(low + max(SPAN/256, resolution(low)), last)
            if differ(modes_at(high), before):
                end, after = locate(modes_at, low, high)
                return min(end, END_TIME), after
            low = high
        return END_TIME, END_TIME


def solve(param=DEFAULT_PARAM, start=START, times=TIMES):
    """Yields each time with the states there. At a jump these are the values after it."""
    run, pending, steps = Integrator(param, start), sorted(times, reverse=True), 0
    if pending and not START_TIME <= pending[-1] <= pending[0] <= END_TIME:
        raise ValueError("The times must lie between START_TIME and END_TIME.")
    while pending:
        run.restart()
        while pending and pending[-1] <= run.t:
            yield pending.pop(), run.y
        limit, after = run.next_time_switch()
        modes = run.modes(run.t, run.y)
        while pending and run.t < limit:
            if (steps := steps + 1) > MAX_STEPS:
                raise Stopped(run.t, f"it took {MAX_STEPS} steps. A switch may be chattering.")
            before = run.t
            if stuck := not run.step(limit):
                # A jump that the states are about to cause stops every step, so look a little way ahead.
                run.go_straight(1e6*resolution(before))
                run.t = min(before + 1e6*resolution(before), limit)
            if differ(run.modes(run.t, run.at(run.t)), modes):
                limit, after = locate(lambda t: run.modes(t, run.at(t)), before, run.t)
                run.y = run.at(after)
            elif stuck and not run.t == limit < after:
                raise Stopped(before, "the steps became too small. The solution may end here.")
            while pending and pending[-1] <= min(run.t, limit - (after - limit)):
                t = pending.pop()
                y = run.consistent(t, run.at(t), run.rate)
                yield t, run.at(t) if y is None else y
        run.t = after


def main():
    warnings.simplefilter("ignore")  # A trial step may overflow or be singular. It is then rejected.
    sys.stdout.reconfigure(encoding="utf-8")
    print(HEADER)
    try:
        for t, y in solve():
            print(",".join(repr(float(value) + 0.0).removesuffix(".0") for value in (t, *y[:UNKNOWNS])))
    except Stopped as stop:
        print("error:", stop, file=sys.stderr)
        sys.exit(4)


if __name__ == "__main__":
    main()
`;
