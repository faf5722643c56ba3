% The driver: Radau IIA collocation of order 9 on all the constraints and a choice of the differential rows.
% The structure s holds the model's values, the options and how far the run has come. It keeps to what Octave has too.

function [solution, failure] = dae_solve(dae, varargin)
  % A row for each output time that was reached: the time, the states, the outputs. At a jump, the values after it.
  % The options are pairs of a name and a value: param, start, interval, times, stops, rtol, atol. What is left out
  % comes from the model. A start that is given is moved onto the constraints. No step passes one of the stops.
  % A solution that ends early is an error, unless the caller takes the failure.
  [s, is_new] = prepare(dae, varargin);
  warnings = warning('off', 'all'); % A trial step may be singular. It is then rejected.
  restore = onCleanup(@() warning(warnings));
  if is_new, s = keep_init(s); end
  [solution, failure] = rows_for(s, [sort(s.times(:)); Inf]);
  if ~isempty(failure) && nargout < 2, error('strangeless:stopped', '%s', failure); end
end

function refuse(message)
  error('strangeless:refused', '%s', message);
end

function [s, is_new] = prepare(dae, pairs)
  % Completes and checks the options, and tells whether the start must be worked out anew.
  names = {'param', 'start', 'interval', 'times', 'stops', 'rtol', 'atol'};
  if rem(numel(pairs), 2) || ~iscellstr(pairs(1:2:end)) || ~all(ismember(pairs(1:2:end), names))
    refuse(['The options are pairs of a name and a value. The names are ', strjoin(names, ', '), '.']);
  end
  s = dae;
  for k = 1:2:numel(pairs)
    s.(pairs{k}) = double(pairs{k + 1}(:));
  end
  has = @(name) any(strcmp(name, pairs(1:2:end)));
  if numel(s.param) ~= numel(dae.param) || numel(s.start) ~= numel(dae.start)
    refuse(sprintf('param needs %d entries, and start needs %d.', numel(dae.param), numel(dae.start)));
  end
  if ~has('interval'), s.interval = dae_model_interval(0, s.param); end
  s.first = s.interval(1);
  s.last = s.interval(end);
  s.span = s.last - s.first;
  if ~has('times')
    gaps = s.points - 1;
    s.times = [s.first, (s.first*(gaps - 1:-1:1) + s.last*(1:gaps - 1))/gaps, s.last];
    if ~has('interval') && ~isempty(s.at), s.times = s.at; end
  end
  if ~(s.span > 0 && s.span < Inf && all(s.first <= s.times & s.times <= s.last) && all([s.rtol; s.atol] > 0))
    refuse('The interval must ascend and hold the times, and the tolerances must be positive.');
  end
  changed = s.param(:) ~= dae.param(:);
  if any(changed & s.is_fixed) || (s.start_time_is_fixed && s.first ~= s.start_time)
    refuse('A value was changed that the form rests on. The header names these.');
  end
  is_new = ~has('start') && (any(changed) || s.first ~= s.start_time);
  if is_new && s.start_is_fixed, refuse('The start is known only for the model''s parameters and start time. Pass one.'); end
  if ~has('stops') && s.may_pulse && (any(changed & s.moves_stops) || s.first < s.start_time || s.last > s.end_time)
    warning('strangeless:stops', ['The stopping times were found for other parameters or another interval. ', ...
      'A narrow pulse may be missed: pass stops.']);
  end

  s.y = s.start;
  if is_new, s.y = dae_start_guess(s.first, s.start, s.param); end
  s.rate = s.start_rate;
  s.t = s.first + (s.time_switches > 0)*resolution(s, s.first);
  s.h = 1e-4*s.span;
  s.peak = abs(s.y);
  s.stops = [sort(s.stops); Inf];
  s.rtol = max(s.rtol, 1000*eps);
  s.algebraic = numel(dae_constraints(s.t, s.y, s.rate, s.param));
  s.needed = numel(s.y) - s.algebraic;
  s.given = s.differential_rows;
  s.rows = [1:s.needed, s.given + (1:s.algebraic)];
  s.newton_tolerance = 0.01; % of the error tolerance
  s.stop_margin = 100; % resolutions of t within which a stopping time counts as reached
  s.defect_points = [1e-12, 0.43]; % Where the equations test a step's polynomial: at its start, and between two nodes.
  s.signs = sign(cos(2.4*(0:numel(s.y) - 1)'*(0:3)));
  s = with_tableau(s);
end

function [solution, failure] = rows_for(s, due)
  stopped = @(t, cause) sprintf('The integration stopped at t = %.10g: %s', t, cause);
  values = @(s, t, y) [y', dae_outputs(t, y, s.rate, s.param)'];
  max_steps = 1e6;
  solution = zeros(0, 1 + numel(values(s, s.t, s.y)));
  failure = '';
  steps = 0;
  while isfinite(due(1))
    [s, found] = restart(s);
    if ~found, failure = stopped(s.t, 'no values were found that meet the constraints.'); return; end
    while due(1) <= s.t
      solution(end + 1, :) = [due(1), values(s, s.t, s.y)];
      due(1) = [];
    end
    [limit, after] = next_piece(s);
    modes = dae_switches(s.t, s.y, s.rate, s.param);
    while isfinite(due(1)) && s.t < limit
      steps = steps + 1;
      if steps > max_steps, failure = stopped(s.t, 'it took too many steps. A switch may be chattering.'); return; end
      before = s.t;
      [s, taken] = take_step(s, limit);
      if ~taken && s.algebraic > 0
        % What a long step left of the constraints can exceed the tolerance of every short one. So remove it.
        [s, found] = restart(s);
        if found, [s, taken] = take_step(s, limit); end
      end
      if ~taken
        % A jump that the states are about to cause stops every step, so look a little way ahead.
        s = go_straight(s, 1e6*resolution(s, before));
        s.t = min(before + s.latest.h, limit);
      end
      modes_at = @(t) dae_switches(t, states_at(s, t), s.rate, s.param);
      if ~isempty(modes) && differ(modes_at(s.t), modes)
        [limit, after] = locate(s, modes_at, before, s.t);
        s.y = states_at(s, after);
      elseif ~taken && ~(s.t == limit && limit < after)
        failure = stopped(before, 'the steps became too small. The solution may end here.');
        return;
      end
      while due(1) <= min(s.t, limit - (after - limit))
        solution(end + 1, :) = [due(1), values(s, due(1), consistent(s, due(1), states_at(s, due(1)), false))];
        due(1) = [];
      end
    end
    s.t = after;
  end
end
