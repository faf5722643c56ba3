# Constant delays: the steps are kept as the past, and the integration starts anew at each breaking point.

import bisect
import heapq
import math

import numpy as np

BREAK_MARGIN = 16  # resolutions of t that are left out on each side of a breaking point
DEEPEST_LEVEL = 8  # No step sees a jump in a higher derivative.
MOST_BREAKS = 2000  # from one jump in a retarded model. Error control finds the rest, which are the smoothest.
STEPS_READ = 4  # A step that read more steps of the past could pass over a pulse among them.


class DelayIntegrator(Integrator):
    def __init__(self, param, start, interval, *settings):
        if IS_ADVANCED and (interval[1] > END_TIME or np.any(np.not_equal(start, START))):
            raise ValueError("The model is advanced, and was found smooth enough only from its own start to its own end.")
        self.initial, self.unread = np.array(start, float), np.zeros(len(PAST_STATES))
        self.lags = -past_times(0, start, START_RATE, param, self.unread)
        if not np.all(self.lags > 0):
            raise ValueError("Each delay must be positive.")
        self.delays = np.unique(self.lags)
        levels = range(1, DEEPEST_LEVEL + 1)
        few = [level for level in levels if math.comb(level + len(self.delays), level) <= MOST_BREAKS]
        self.deepest = max(few, default=1) if IS_RETARDED else np.inf
        # A heap of times, each with the number of delays since the jump that causes it.
        self.breaks, self.planned = [], (np.nan, np.nan, 0)
        self.starts, self.polynomials, self.covered = [], [], interval[0]
        super().__init__(param, start, interval, *settings)

    def call(self, function, t, y, rate):
        times = t - self.lags
        past = self.unread.copy()
        if times.min() < self.first:
            past = history(t, self.initial, self.param)
        states = {time: self.states_at(time) for time in set(times) if time >= self.first}
        for k, (time, state) in enumerate(zip(times, PAST_STATES)):
            if time in states:
                past[k] = states[time][state] if state >= 0 else 0
        return function(t, y, rate, self.param, past)

    def states_at(self, t):
        """A step that is longer than a delay reads its own polynomial."""
        if t > self.covered or not self.starts:
            return value_at(self.trial, t)
        return value_at(self.polynomials[max(bisect.bisect_right(self.starts, t) - 1, 0)], t)

    def margin(self, t):
        return BREAK_MARGIN*self.resolution(t)

    def next_piece(self, last):
        after, time, level = self.planned
        time, level = (time, level) if after == self.t else (self.t, 0)
        self.begins = time
        for delay in self.delays if level < self.deepest else []:
            heapq.heappush(self.breaks, (time + delay, level + 1))
        time, level = self.next_break()
        # The form of an advanced model may serve no interval beyond the end.
        if time > last + (1 if SERVES_FOREVER else -1)*self.margin(last):
            return super().next_piece(last)
        limit, after = super().next_piece(min(time + self.margin(time), last))
        if limit < min(time - self.margin(time), last):
            return limit, after
        self.planned = time + self.margin(time), time, 0 if limit < after else level
        return time - self.margin(time), self.planned[0]

    def next_break(self):
        """The first breaking point ahead. Sums of delays that differ only by rounding are one."""
        while self.breaks and self.breaks[0][0] <= self.t:
            heapq.heappop(self.breaks)
        if not self.breaks:
            return np.inf, 0
        time, level = heapq.heappop(self.breaks)
        while self.breaks and self.breaks[0][0] <= time + self.margin(time)/2:
            level = min(level, heapq.heappop(self.breaks)[1])
        heapq.heappush(self.breaks, (time, level))
        return time, level

    def step(self, limit):
        for delay in self.delays[self.t - self.delays >= self.first]:
            unread = bisect.bisect_right(self.starts, self.t - delay) + STEPS_READ
            if unread < len(self.starts):
                horizon = max(self.starts[unread] + delay, self.t + 1e-9*self.span)
                limit = horizon if horizon < limit - 1e-9*self.span else limit
        if not super().step(limit):
            return False
        self.starts.append(self.begins)
        self.polynomials.append(self.latest)
        self.begins = self.covered = self.t
        old = bisect.bisect_right(self.starts, self.latest[0] - self.delays[-1]) - 2
        if old > len(self.starts)/2:
            del self.starts[:old], self.polynomials[:old]
        return True


Integrator = DelayIntegrator
