# Constant delays: the steps are kept as the past, and the integration starts anew at each breaking point.

import heapq
import math

import numpy as np

BREAK_MARGIN = 16  # resolutions of t that are left out on each side of a breaking point
DEEPEST_LEVEL = 8  # No step sees a jump in a higher derivative.
MOST_BREAKS = 200  # from one jump in a retarded model. Error control finds the rest, which are the smoothest.
STEPS_READ = 4  # A step that read more steps of the past could pass over a pulse among them.


class DelayIntegrator(Integrator):
    def __init__(self, param, start, interval, *settings):
        if IS_ADVANCED and (interval[1] > END_TIME or np.any(np.not_equal(start, START))):
            raise ValueError("The model is advanced, and was found smooth enough only from its own start to its own end.")
        self.initial = np.array(start, float)
        self.lags = -past_times(0, start, START_RATE, param, np.zeros(len(PAST_STATES)))
        if not np.all(self.lags > 0):
            raise ValueError("Each delay must be positive.")
        self.delays = np.unique(self.lags)
        levels = range(1, DEEPEST_LEVEL + 1)
        few = [level for level in levels if math.comb(level + len(self.delays), level) <= MOST_BREAKS]
        self.deepest = max(few, default=1) if IS_RETARDED else np.inf
        # A heap of times, each with the number of delays since the jump that causes it.
        self.breaks, self.planned = [], (np.nan, np.nan, 0)
        # The steps so far: from which time on each is read, its start and length, and its polynomial with y in front.
        self.count, self.covered, self.readable = 0, interval[0], np.inf
        self.starts, self.spans, self.polynomials = np.zeros(1), np.ones((1, 2)), np.zeros((1, len(start), 6))
        super().__init__(param, start, interval, *settings)
        if not SERVES_FOREVER:  # The form of an advanced model may serve no interval beyond the end.
            self.readable = self.last - self.margin(self.last)

    def call(self, function, t, y, rate):
        times = min(t, self.readable) - self.lags
        steps = np.maximum(np.searchsorted(self.starts[:self.count], times, "right") - 1, 0)
        x = (times - self.spans[steps, 0])/self.spans[steps, 1]
        past = np.sum(self.polynomials[steps, PAST_STATES]*x[:, None]**np.arange(6), axis=1)
        if times.max() >= self.covered:  # A step that is longer than a delay reads its own polynomial.
            past = np.where(times < self.covered, past, value_at(self.trial, times)[np.arange(len(times)), PAST_STATES])
        past[np.less(PAST_STATES, 0)] = 0
        if times.min() < self.first:
            past = np.where(times < self.first, history(min(t, self.readable), self.initial, self.param), past)
        return function(t, y, rate, self.param, past)

    def margin(self, t):
        return BREAK_MARGIN*self.resolution(t)

    def next_piece(self, last):
        after, time, level = self.planned
        time, level = (time, level) if after == self.t else (self.t, 0)
        self.begins = time
        for delay in self.delays if level < self.deepest else []:
            heapq.heappush(self.breaks, (time + delay, level + 1))
        time, level = self.next_break()
        if time > min(last + self.margin(last), self.readable):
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
        delays = self.delays[self.t - self.delays >= self.first]
        unread = np.searchsorted(self.starts[:self.count], self.t - delays, "right") + STEPS_READ
        horizons = self.starts[unread[unread < self.count]] + delays[unread < self.count]
        horizon = max(horizons.min(initial=np.inf), self.t + 1e-9*self.span)
        if not super().step(horizon if horizon < limit - 1e-9*self.span else limit):
            return False
        start, h, y, coefficients = self.latest
        if self.count == len(self.starts):
            self.make_room(start - self.delays[-1])
        self.starts[self.count], self.spans[self.count] = self.begins, (start, h)
        self.polynomials[self.count] = np.c_[y, coefficients.T]
        self.count, self.begins, self.covered = self.count + 1, self.t, self.t
        return True

    def make_room(self, oldest):
        """Drops the steps before the oldest time that is still read, and doubles the space of the rest."""
        dropped = max(np.searchsorted(self.starts, oldest) - 2, 0)
        arrays = self.starts, self.spans, self.polynomials
        self.starts, self.spans, self.polynomials = (np.concatenate([array[dropped:]]*2) for array in arrays)
        self.count -= dropped


Integrator = DelayIntegrator
