# The driver: Radau IIA collocation of order 9 on all the constraints and a choice of the differential rows.

import bisect
import warnings

import numpy as np
import scipy.linalg
import scipy.sparse.linalg

EPS = np.finfo(float).eps
MAX_STEPS = 1_000_000
NEWTON_TOLERANCE = 0.01  # of the error tolerance
INIT_SLACK = 5  # tolerances by which an init value may miss the constraints
STOP_MARGIN = 100  # resolutions of t within which a stopping time counts as reached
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


def spaced(first, last):
    return [first, *((first*(POINTS - 1 - k) + last*k)/(POINTS - 1) for k in range(1, POINTS - 1)), last]


def differ(modes, others):
    return np.any(np.abs(modes - others) > 0)


def value_at(polynomial, t):
    start, h, y, coefficients = polynomial
    return y + ((np.asarray(t)[..., None] - start)/h)**POWERS @ coefficients


def factorize(matrix):
    """A function that solves with the matrix. A singular one gives values that are not finite."""
    sizes = np.abs(matrix).max(axis=1) + 1e-300
    if len(matrix) >= SPARSE_FROM:
        try:
            sparse = scipy.sparse.linalg.splu(scipy.sparse.csc_matrix(matrix/sizes[:, None]))
        except RuntimeError:
            return lambda b: b*np.nan
        return lambda b: sparse.solve((b.T/sizes).T)
    getrf, getrs = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
    factors, pivots, _ = getrf(matrix/sizes[:, None])
    return lambda b: getrs(factors, pivots, (b.T/sizes).T)[0]


class Integrator:
    def __init__(self, param, start, interval, stops, rtol, atol):
        self.param, self.y, self.rate = param, np.array(start, float), np.array(START_RATE, float)
        (self.first, self.last), self.span, self.stops = interval, interval[1] - interval[0], [*sorted(stops), np.inf]
        self.t = self.first + (self.resolution(self.first) if TIME_SWITCHES else 0)
        self.h, self.peak, self.rtol, self.atol = 1e-4*self.span, np.abs(self.y), max(rtol, 1000*EPS), atol
        self.go_straight(self.h)
        self.algebraic = len(self.call(constraints, self.t, self.y, self.rate))
        self.needed = len(self.y) - self.algebraic
        self.given = len(self.call(residual, self.t, self.y, self.rate)) - self.algebraic
        self.rows = np.r_[:self.needed, self.given:self.given + self.algebraic]

    def call(self, function, t, y, rate):
        return function(t, y, rate, self.param)

    def rows_at(self, t, y, rate):
        return self.call(residual, t, y, rate)[self.rows]

    def modes(self, t, y):
        return self.call(switches, t, y, self.rate)

    def resolution(self, t):
        return 4*EPS*max(abs(t), abs(self.first), 1e-12*self.span)

    def error_floor(self, solver, by_state, t, y):
        """The absolute tolerance, plus what rounding errors in the rows do to each state."""
        noise = EPS*np.abs(by_state) @ (1000*np.abs(y) + 100*np.abs(t*self.rate))
        signs = np.sign(np.cos(2.4*np.outer(np.arange(len(y)), np.arange(4))))
        return self.atol + np.nan_to_num(np.abs(solver(noise[:, None]*signs)).max(axis=1), posinf=0)

    def jacobians(self, t, y, renew=False):
        """Of the rows in use, which are chosen anew on request."""
        both = [self.call(function, t, y, self.rate) for function in (jacobian_state, jacobian_rate)]
        by_state, by_rate = (np.where(np.isfinite(matrix), matrix, 0) for matrix in both)
        if renew and self.given > self.needed > 0:
            self.peak = np.maximum(self.peak, np.abs(y))
            scale = self.peak + self.atol/self.rtol
            self.choose_rows(by_state*scale, by_rate*scale)
        return by_state[self.rows], by_rate[self.rows]

    def choose_rows(self, by_state, by_rate):
        """Pivoted QR along the constraints. Rows and columns are scaled, so that units do not matter."""
        sizes = np.linalg.norm(by_rate, axis=1) + 1e-3*self.h*np.linalg.norm(by_state, axis=1) + 1e-300
        sizes[self.rows] /= 2  # A row in use stays until another is clearly better.
        tangents = np.linalg.qr((by_state/sizes[:, None])[self.given:].T, mode="complete")[0][:, self.algebraic:]
        pivots = scipy.linalg.qr(((by_rate/sizes[:, None])[:self.given] @ tangents).T, mode="r", pivoting=True)[1]
        self.rows[:self.needed] = pivots[:self.needed]

    def leading(self, t, y, holds=False):
        """Solves with the differential rows by the rates, or the held states, over the constraints by the states."""
        by_state, by_rate = self.jacobians(t, y)
        by_state[:self.needed] = 0
        if holds:
            by_rate[:self.needed] = np.eye(len(y))[np.flatnonzero(IS_HELD)]
        return factorize(by_state + by_rate), by_state

    def consistent(self, t, y, holds=False):
        """Moves y onto the constraints by damped Newton steps. None if that fails."""
        for _ in range(200 if self.algebraic else 0):
            solver, by_state = self.leading(t, y, holds)
            scale = self.error_floor(solver, by_state, t, y) + self.rtol*np.abs(y)
            correction = lambda y: solver(np.r_[np.zeros(self.needed), -self.call(constraints, t, y, self.rate)])
            change, damping = correction(y), 1
            if (size := np.abs(change/scale).max()) < NEWTON_TOLERANCE:
                return y + change
            while not np.abs(correction(y + damping*change)/scale).max() < max(size, 1):
                if (damping := damping/2) < 1e-12:
                    return None
            y = y + damping*change
        return None if self.algebraic else y

    @np.errstate(all="ignore")
    def keep_init(self):
        """Works out the states that the model's init values leave open."""
        self.jacobians(self.t, self.y, renew=True)
        slack = INIT_SLACK*(self.atol + self.rtol*np.abs(self.y))
        for holds in (False, True):
            y = self.consistent(self.t, self.y, holds)
            if y is not None and np.all(np.abs(y - self.y)*IS_GIVEN <= slack):
                self.y = y
                return
        raise ValueError("No start was found that meets both the init values and the constraints.")

    @np.errstate(all="ignore")
    def restart(self):
        """At the start and after a switch: consistent states, and rates that meet the differential rows."""
        self.jacobians(self.t, self.y, renew=True)
        self.y = self.consistent(self.t, self.y)
        if self.y is None:
            raise Stopped(self.t, "no values were found that meet the constraints.")
        for _ in range(10):
            solver, by_state = self.leading(self.t, self.y)
            excess = by_state @ self.rate
            excess[:self.needed] = self.rows_at(self.t, self.y, self.rate)[:self.needed]
            change = np.nan_to_num(solver(excess), posinf=0, neginf=0)
            self.rate = self.rate - change
            if np.all(np.abs(change) <= 1e-3*np.abs(self.rate).max()):
                break
        self.h = max(self.h, 1e-6*self.span, 1000*self.resolution(self.t))
        self.go_straight(self.h)

    def go_straight(self, h):
        self.latest = self.trial = self.t, h, self.y, np.outer(POWERS == 1, h*self.rate)

    def at(self, t):
        return value_at(self.latest, t)

    def collocate(self, times, h, solvers, floor):
        """The stages minus y, by a simplified Newton iteration. None if it does not converge."""
        stages, before = self.at(times) - self.y, np.inf
        for _ in range(15):
            self.trial = self.t, h, self.y, FIT @ stages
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

    def next_stop(self, t):
        return self.stops[bisect.bisect_right(self.stops, t + STOP_MARGIN*self.resolution(t))]

    @np.errstate(all="ignore")
    def step(self, limit):
        """Takes one step that passes neither the limit nor a stopping time. False if even the shortest fails."""
        t, y = self.t, self.y
        if (stop := self.next_stop(t)) < limit - STOP_MARGIN*self.resolution(limit):
            limit = stop
        by_state, by_rate = self.jacobians(t, y, renew=True)
        growth, sides = 4, np.sign(self.call(barriers, t, y, self.rate))
        while self.h > 4*self.resolution(t):
            end = min(t + min(self.h, self.span/10), limit)
            h = end - t
            solvers = [factorize(by_state + value/h*by_rate) for value in EIGENVALUES[KEPT]]
            floor = self.error_floor(lambda b: solvers[0](b + 0j), by_state, t, y)
            stages = self.collocate(np.minimum(t + h*NODES, end), h, solvers, floor)
            if stages is None or np.any(sides*self.call(barriers, end, y + stages[-1], self.rate) < 0):
                self.h, growth = h/3, 1
                continue
            coefficients = FIT @ stages
            self.trial = t, h, y, coefficients
            defects = [self.rows_at(t + h*x, y + x**POWERS @ coefficients, POWERS*x**(POWERS - 1) @ coefficients/h)
                       for x in DEFECT_POINTS]
            scale = floor + self.rtol*np.maximum(np.abs(y), np.abs(y + stages[-1]))
            error = np.abs(solvers[0](np.transpose(defects) + 0j)/scale[:, None]).max()
            factor = min(max(0.2, 0.8*error**(-1/6)), growth)
            if error <= 1:
                self.h = max(h*factor, self.h) if end == limit else h*factor
                self.latest = self.trial
                self.t, self.y, self.rate = end, y + stages[-1], SLOPES[-1] @ stages/h
                return True
            self.h, growth = h*factor, 1
        return False

    @np.errstate(all="ignore")
    def retry(self, limit):
        """What a long step left of the constraints can exceed the tolerance of every short one. So remove it."""
        if not self.algebraic or self.consistent(self.t, self.y) is None:
            return False
        self.restart()
        return self.step(limit)

    def locate(self, modes_at, low, high):
        """The last time before the modes change, and a time just after."""
        before = modes_at(low)
        while high - low > self.resolution(high)/4 and low < (middle := (low + high)/2) < high:
            low, high = (low, middle) if differ(modes_at(middle), before) else (middle, high)
        return low, high + self.resolution(high)

    def next_piece(self, last):
        """The end of the smooth piece that starts now, and the start of the next. It looks no further than last."""
        modes_at = lambda t: self.modes(t, self.y)[:TIME_SWITCHES]
        low, beyond, before = self.t, last + self.resolution(last), modes_at(self.t)
        while TIME_SWITCHES and low < beyond:
            stop = self.next_stop(low)
            high = min(low + max(self.span/256, self.resolution(low)), stop + STOP_MARGIN/2*self.resolution(stop), beyond)
            if differ(modes_at(high), before):
                end, after = self.locate(modes_at, low, high)
                return min(end, last), after
            low = high
        return last, last

    @np.errstate(all="ignore")
    def row(self, t, y, project=False):
        moved = self.consistent(t, y) if project else None
        y = y if moved is None else moved
        return np.r_[y, self.call(outputs, t, y, self.rate)]

    def rows_for(self, times):
        pending, steps = sorted(times, reverse=True), 0
        while pending:
            self.restart()
            while pending and pending[-1] <= self.t:
                yield pending.pop(), self.row(self.t, self.y)
            limit, after = self.next_piece(self.last)
            modes = self.modes(self.t, self.y)
            while pending and self.t < limit:
                if (steps := steps + 1) > MAX_STEPS:
                    raise Stopped(self.t, "it took too many steps. A switch may be chattering.")
                before = self.t
                if stuck := not (self.step(limit) or self.retry(limit)):
                    # A jump that the states are about to cause stops every step, so look a little way ahead.
                    self.go_straight(1e6*self.resolution(before))
                    self.t = min(before + 1e6*self.resolution(before), limit)
                if differ(self.modes(self.t, self.at(self.t)), modes):
                    limit, after = self.locate(lambda t: self.modes(t, self.at(t)), before, self.t)
                    self.y = self.at(after)
                elif stuck and not self.t == limit < after:
                    raise Stopped(before, "the steps became too small. The solution may end here.")
                while pending and pending[-1] <= min(self.t, limit - (after - limit)):
                    t = pending.pop()
                    yield t, self.row(t, self.at(t), project=True)
            self.t = after


def solve(param=DEFAULT_PARAM, start=None, times=None, interval=None, rtol=RTOL, atol=ATOL, stops=None):
    """Yields each of the times with the states there, followed by the outputs. At a jump, the values after it.

    What is left out comes from the model. A start that is given is moved onto the constraints. No step passes one of
    the stops. It raises ValueError for arguments that it cannot serve, and Stopped where the solution ends early.
    """
    param = np.array(param, float)
    if param.shape != np.shape(DEFAULT_PARAM) or not (start is None or np.shape(start) == np.shape(START)):
        raise ValueError(f"param needs {len(DEFAULT_PARAM)} entries, and start needs {len(START)}.")
    first, last = model_interval(0, param) if interval is None else interval
    changed = param != DEFAULT_PARAM
    if times is None:
        times = AT if AT and interval is None else spaced(first, last)
    if not (first < last < np.inf and all(first <= t <= last for t in times) and rtol > 0 and np.min(atol) > 0):
        raise ValueError("The interval must ascend and hold the times, and the tolerances must be positive.")
    if np.any(changed*IS_FIXED) or START_TIME_IS_FIXED and first != START_TIME:
        raise ValueError("A value was changed that the form rests on. The header names these.")
    is_new = start is None and (np.any(changed) or first != START_TIME)
    if is_new and START_IS_FIXED:
        raise ValueError("The start is known only for the model's parameters and start time. Pass one.")
    if stops is None and MAY_PULSE and (np.any(changed*MOVES_STOPS) or first < START_TIME or last > END_TIME):
        warnings.warn("The stopping times were found for other parameters or another interval. "
                      "A narrow pulse may be missed: pass stops.", stacklevel=2)
    if start is None:
        start = start_guess(first, START, param) if is_new else START
    run = Integrator(param, start, (first, last), STOPS if stops is None else stops, rtol, np.asarray(atol, float))
    if is_new:
        run.keep_init()
    return run.rows_for(times)


TIMES = AT or spaced(START_TIME, END_TIME)
