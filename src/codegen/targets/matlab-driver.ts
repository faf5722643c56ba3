/** The part of a MATLAB driver that is the same for every model. It keeps to what Octave has too. */
export const MATLAB_DRIVER = String.raw`
% The driver: Radau IIA collocation of order 9 on all the constraints and a choice of the differential rows.
% The structure s holds the job and how far it has come.

function dae_print(job, solution, failure, script_name)
  fprintf('%s\n', job.header);
  for k = 1:size(solution, 1)
    % Each number gets 15 digits if those read back as it.
    row = solution(k, :) + 0;
    short = sscanf(sprintf('%.15g ', row), '%f')' == row;
    row_text = sprintf('%.*g,', [17 - 2*short; row]);
    fprintf('%s\n', row_text(1:end - 1));
  end
  if isempty(failure), return; end
  if exist('OCTAVE_VERSION', 'builtin') && strncmp(program_name(), script_name, numel(script_name))
    fprintf(2, 'error: %s\n', failure);
    exit(4);
  end
  error('strangeless:stopped', '%s', failure);
end

function [solution, failure] = dae_solve(job)
  % A row for each output time that was reached: the time, then the unknowns. At a jump these are the values after it.
  warnings = warning('off', 'all'); % A trial step may be singular. It is then rejected.
  restore = onCleanup(@() warning(warnings));
  stopped = @(t, cause) sprintf('The integration stopped at t = %.10g: %s', t, cause);
  max_steps = 1e6;
  s = initial(job);
  due = [job.times(:); Inf];
  solution = zeros(0, 1 + job.unknowns);
  failure = '';
  steps = 0;
  while isfinite(due(1))
    [s, found] = restart(s);
    if ~found, failure = stopped(s.t, 'no values were found that meet the constraints.'); return; end
    while due(1) <= s.t
      solution(end + 1, :) = [due(1), s.y(1:job.unknowns)'];
      due(1) = [];
    end
    [limit, after] = next_time_switch(s);
    modes = dae_switches(s.t, s.y, s.rate, s.param);
    while isfinite(due(1)) && s.t < limit
      steps = steps + 1;
      if steps > max_steps, failure = stopped(s.t, 'it took too many steps. A switch may be chattering.'); return; end
      before = s.t;
      [s, taken] = take_step(s, limit);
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
        y = consistent(s, due(1), states_at(s, due(1)));
        solution(end + 1, :) = [due(1), y(1:job.unknowns)'];
        due(1) = [];
      end
    end
    s.t = after;
  end
end

function s = initial(job)
  s = job;
  s.span = job.end_time - job.start_time;
  s.t = job.start_time + (job.time_switches > 0)*resolution(s, job.start_time);
  s.y = job.start;
  s.rate = job.rate_guess;
  s.h = 1e-4*s.span;
  s.peak = abs(s.y);
  s.rtol = max(job.rtol, 1000*eps);
  s.algebraic = numel(dae_constraints(s.t, s.y, s.rate, s.param));
  s.needed = numel(s.y) - s.algebraic;
  s.given = numel(dae_residual(s.t, s.y, s.rate, s.param)) - s.algebraic;
  s.rows = [1:s.needed, s.given + (1:s.algebraic)];
  s.newton_tolerance = 0.01; % of the error tolerance
  s.defect_points = [1e-12, 0.43]; % Where the equations test a step's polynomial: at its start, and between two nodes.
  s.signs = sign(cos(2.4*(0:numel(s.y) - 1)'*(0:3)));

  % A step is the polynomial y + coefficients*x.^powers, with x from 0 to 1. The nodes are those of Radau.
  s.powers = (1:5)';
  s.nodes = [sort(roots([126, -224, 126, -24, 1]))', 1];
  s.fit = inv(s.nodes.^s.powers);
  s.slopes = s.fit*(s.powers.*s.nodes.^(s.powers - 1));
  % In the eigenvectors of slopes the stages decouple. One of each conjugate pair is enough, and the real one comes first.
  [vectors, values] = eig(s.slopes);
  values = diag(values);
  [~, order] = sort(imag(values));
  kept = order(3:5);
  backwards = inv(vectors);
  s.eigenvalues = values(kept);
  s.to_modes = vectors(:, kept);
  s.from_modes = [1; 2; 2].*backwards(kept, :);
end

function gap = resolution(s, t)
  gap = 4*eps*max([abs(t), abs(s.start_time), 1e-12*s.span]);
end

function answer = differ(modes, others)
  answer = any(abs(modes - others) > 0);
end

function value = largest(values)
  % NaN is too large.
  value = max(abs(values(:)));
  if any(isnan(values(:))), value = Inf; end
end

function values = real_or_nan(values)
  if ~isreal(values), values = real(values) + 0./(imag(values) == 0); end
end

function values = finite_or_zero(values)
  values = real_or_nan(values);
  values(~isfinite(values)) = 0;
end

function [low, after] = locate(s, modes_at, low, high)
  % The last time before the modes change, and a time just after.
  before = modes_at(low);
  middle = (low + high)/2;
  while high - low > resolution(s, high)/4 && low < middle && middle < high
    if differ(modes_at(middle), before), high = middle; else, low = middle; end
    middle = (low + high)/2;
  end
  after = high + resolution(s, high);
end

function [limit, after] = next_time_switch(s)
  % The end of the smooth piece that starts now, and the start of the next. The states are held, so only t switches.
  limit = s.end_time;
  after = s.end_time;
  first = @(modes) modes(1:s.time_switches);
  modes_at = @(t) first(dae_switches(t, s.y, s.rate, s.param));
  before = modes_at(s.t);
  low = s.t;
  last = s.end_time + resolution(s, s.end_time);
  while s.time_switches > 0 && low < last
    high = min(low + max(s.span/256, resolution(s, low)), last);
    if differ(modes_at(high), before)
      [limit, after] = locate(s, modes_at, low, high);
      limit = min(limit, s.end_time);
      return;
    end
    low = high;
  end
end

function solver = factor_matrix(matrix)
  % A function that solves with the matrix.
  sparse_from = 100;
  sizes = max(abs(matrix), [], 2) + 1e-300;
  if numel(sizes) < sparse_from
    inverse = inv(matrix./sizes)./sizes';
    solver = @(b) inverse*b;
  else
    [L, U, P, Q] = lu(sparse(matrix./sizes));
    solver = @(b) Q*(U\(L\(P*(b./sizes))));
  end
end

function least = error_floor(s, solver, by_state, t, y)
  % The absolute tolerance, plus what rounding errors in the rows do to each state.
  noise = eps*abs(by_state)*(1000*abs(y) + 100*abs(t*s.rate));
  least = s.atol + finite_or_zero(max(abs(solver(noise.*s.signs)), [], 2));
end

function excess = rows_at(s, ts, ys, rates)
  excess = zeros(s.given + s.algebraic, numel(ts));
  for k = 1:numel(ts)
    excess(:, k) = dae_residual(ts(k), ys(:, k), rates(:, k), s.param);
  end
  excess = real_or_nan(excess(s.rows, :));
end

function [by_state, by_rate] = jacobians(s, t, y)
  by_state = finite_or_zero(dae_jacobian_state(t, y, s.rate, s.param));
  by_rate = finite_or_zero(dae_jacobian_rate(t, y, s.rate, s.param));
end

function s = choose_rows(s, by_state, by_rate)
  % Pivoted QR along the constraints. Rows and columns are scaled, so that units do not matter.
  if s.given == s.needed || s.needed == 0, return; end
  s.peak = max(s.peak, abs(s.y));
  by_state = by_state.*(s.peak' + s.atol/s.rtol);
  by_rate = by_rate.*(s.peak' + s.atol/s.rtol);
  sizes = sqrt(sum(by_rate.^2, 2)) + 1e-3*s.h*sqrt(sum(by_state.^2, 2)) + 1e-300;
  sizes(s.rows) = sizes(s.rows)/2; % A row in use stays until another is clearly better.
  [basis, ~] = qr((by_state(s.given + 1:end, :)./sizes(s.given + 1:end, 1))');
  [~, ~, pivots] = qr(((by_rate(1:s.given, :)./sizes(1:s.given))*basis(:, s.algebraic + 1:end))', 0);
  s.rows(1:s.needed) = pivots(1:s.needed);
end

function [solver, by_state] = leading(s, t, y)
  % Solves with the differential rows by the rates over the constraints by the states.
  [by_state, by_rate] = jacobians(s, t, y);
  by_state = by_state(s.rows, :);
  by_state(1:s.needed, :) = 0;
  solver = factor_matrix(by_state + by_rate(s.rows, :));
end

function [result, found] = consistent(s, t, y)
  % Moves y onto the constraints by damped Newton steps, keeping what the rows differentiate. It stays if that fails.
  result = y;
  found = s.algebraic == 0;
  for iteration = 1:200*~found
    [solver, by_state] = leading(s, t, y);
    scale = error_floor(s, solver, by_state, t, y) + s.rtol*abs(y);
    correction = @(y) solver([zeros(s.needed, 1); -real_or_nan(dae_constraints(t, y, s.rate, s.param))]);
    change = correction(y);
    found = largest(change./scale) < s.newton_tolerance;
    if found, result = y + change; return; end
    damping = 1;
    while ~(largest(correction(y + damping*change)./scale) < max(largest(change./scale), 1))
      damping = damping/2;
      if damping < 1e-12, return; end
    end
    y = y + damping*change;
  end
end

function [s, found] = restart(s)
  % At the start and after a switch: consistent states, and rates that meet the differential rows.
  [by_state, by_rate] = jacobians(s, s.t, s.y);
  s = choose_rows(s, by_state, by_rate);
  [s.y, found] = consistent(s, s.t, s.y);
  for iteration = 1:10
    [solver, by_state] = leading(s, s.t, s.y);
    excess = rows_at(s, s.t, s.y, s.rate);
    excess(s.needed + 1:end) = by_state(s.needed + 1:end, :)*s.rate;
    change = finite_or_zero(solver(excess));
    s.rate = s.rate - change;
    if largest(change) <= 1e-3*largest(s.rate), break; end
  end
  s.h = max([s.h, 1e-6*s.span, 1000*resolution(s, s.t)]);
  s = go_straight(s, s.h);
end

function s = go_straight(s, h)
  s.latest = struct('t', s.t, 'h', h, 'y', s.y, 'coefficients', h*s.rate*(s.powers' == 1));
end

function ys = states_at(s, ts)
  ys = s.latest.y + s.latest.coefficients*((ts - s.latest.t)/s.latest.h).^s.powers;
end

function [stages, converged] = collocate(s, ts, h, solvers, least)
  % The stages minus y, by a simplified Newton iteration.
  stages = states_at(s, ts) - s.y;
  before = Inf;
  for iteration = 1:15
    excess = rows_at(s, ts, s.y + stages, stages*s.slopes/h)*s.to_modes;
    change = real([solvers{1}(excess(:, 1)), solvers{2}(excess(:, 2)), solvers{3}(excess(:, 3))]*s.from_modes);
    stages = stages - change;
    extent = largest(change./(least + s.rtol*max(abs(s.y), abs(s.y + stages(:, end)))));
    converged = extent < s.newton_tolerance;
    if converged || ~(extent < before), return; end
    before = extent*(1 + (iteration == 1));
  end
end

function [s, taken] = take_step(s, limit)
  % Takes one step that ends no later than the limit, unless even the shortest fails.
  [by_state, by_rate] = jacobians(s, s.t, s.y);
  s = choose_rows(s, by_state, by_rate);
  by_state = by_state(s.rows, :);
  by_rate = by_rate(s.rows, :);
  solvers = cell(1, 3);
  x = s.defect_points;
  growth = 4;
  taken = false;
  while ~taken && s.h > 4*resolution(s, s.t)
    last = min(s.t + min(s.h, s.span/10), limit);
    h = last - s.t;
    for k = 1:3
      solvers{k} = factor_matrix(by_state + s.eigenvalues(k)/h*by_rate);
    end
    least = error_floor(s, solvers{1}, by_state, s.t, s.y);
    [stages, converged] = collocate(s, min(s.t + h*s.nodes, last), h, solvers, least);
    stretch = 1/3;
    if converged
      coefficients = stages*s.fit;
      defects = rows_at(s, s.t + h*x, s.y + coefficients*x.^s.powers, coefficients*(s.powers.*x.^(s.powers - 1))/h);
      estimate = largest(solvers{1}(defects)./(least + s.rtol*max(abs(s.y), abs(s.y + stages(:, end)))));
      stretch = min(max(0.2, 0.8*estimate^(-1/6)), growth);
      taken = estimate <= 1;
    end
    s.h = max(h*stretch, s.h*(taken && last == limit));
    growth = 1;
  end
  if ~taken, return; end
  s.latest = struct('t', s.t, 'h', h, 'y', s.y, 'coefficients', coefficients);
  s.t = last;
  s.y = s.y + stages(:, end);
  s.rate = stages*s.slopes(:, end)/h;
end
`;
