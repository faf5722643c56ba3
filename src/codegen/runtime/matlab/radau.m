function s = with_tableau(s)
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
  gap = 4*eps*max([abs(t), abs(s.first), 1e-12*s.span]);
end

function answer = differ(modes, others)
  answer = any(abs(modes - others) > 0);
end

function value = largest(values)
  % NaN is too large.
  value = max(abs(values(:)));
  if any(isnan(values(:))), value = Inf; end
end

function values = finite_or_zero(values)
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

function stop = next_stop(s, t)
  low = 1;
  high = numel(s.stops);
  reached = t + s.stop_margin*resolution(s, t);
  while low < high
    middle = floor((low + high)/2);
    if s.stops(middle) > reached, high = middle; else, low = middle + 1; end
  end
  stop = s.stops(low);
end

function [limit, after] = next_piece(s)
  % The end of the smooth piece that starts now, and the start of the next. The states are held, so only t switches.
  limit = s.last;
  after = s.last;
  in_time = @(modes) modes(1:s.time_switches);
  modes_at = @(t) in_time(dae_switches(t, s.y, s.rate, s.param));
  before = modes_at(s.t);
  low = s.t;
  beyond = s.last + resolution(s, s.last);
  while s.time_switches > 0 && low < beyond
    stop = next_stop(s, low);
    high = min([low + max(s.span/256, resolution(s, low)), stop + s.stop_margin/2*resolution(s, stop), beyond]);
    if differ(modes_at(high), before)
      [limit, after] = locate(s, modes_at, low, high);
      limit = min(limit, s.last);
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
  excess = excess(s.rows, :);
end

function [by_state, by_rate] = jacobians(s, t, y)
  by_state = finite_or_zero(dae_jacobian_state(t, y, s.rate, s.param));
  by_rate = finite_or_zero(dae_jacobian_rate(t, y, s.rate, s.param));
end

function s = choose_rows(s, by_state, by_rate)
  % Pivoted QR along the constraints. Rows and columns are scaled, so that units do not matter.
  if s.given == s.needed || s.needed == 0, return; end
  s.peak = max(s.peak, abs(s.y));
  by_state = by_state.*(s.peak' + s.atol'/s.rtol);
  by_rate = by_rate.*(s.peak' + s.atol'/s.rtol);
  sizes = sqrt(sum(by_rate.^2, 2)) + 1e-3*s.h*sqrt(sum(by_state.^2, 2)) + 1e-300;
  sizes(s.rows) = sizes(s.rows)/2; % A row in use stays until another is clearly better.
  [basis, ~] = qr((by_state(s.given + 1:end, :)./sizes(s.given + 1:end, 1))');
  [~, ~, pivots] = qr(((by_rate(1:s.given, :)./sizes(1:s.given))*basis(:, s.algebraic + 1:end))', 0);
  s.rows(1:s.needed) = pivots(1:s.needed);
end

function [solver, by_state] = leading(s, t, y, holds)
  % Solves with the differential rows by the rates, or the held states, over the constraints by the states.
  [by_state, by_rate] = jacobians(s, t, y);
  by_state = by_state(s.rows, :);
  by_state(1:s.needed, :) = 0;
  by_rate = by_rate(s.rows, :);
  if holds, by_rate(1:s.needed, :) = find(s.is_held) == 1:numel(y); end
  solver = factor_matrix(by_state + by_rate);
end

function [result, found] = consistent(s, t, y, holds)
  % Moves y onto the constraints by damped Newton steps. It stays if that fails.
  result = y;
  found = s.algebraic == 0;
  for iteration = 1:200*~found
    [solver, by_state] = leading(s, t, y, holds);
    scale = error_floor(s, solver, by_state, t, y) + s.rtol*abs(y);
    correction = @(y) solver([zeros(s.needed, 1); -dae_constraints(t, y, s.rate, s.param)]);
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

function s = keep_init(s)
  % Works out the states that the model's init values leave open. One may miss the constraints by five tolerances.
  [by_state, by_rate] = jacobians(s, s.t, s.y);
  s = choose_rows(s, by_state, by_rate);
  for holds = [false, true]
    [y, found] = consistent(s, s.t, s.y, holds);
    if found && all(abs(y - s.y).*s.is_given <= 5*(s.atol + s.rtol*abs(s.y))), s.y = y; return; end
  end
  refuse('No start was found that meets both the init values and the constraints.');
end

function [s, found] = restart(s)
  % At the start and after a switch: consistent states, and rates that meet the differential rows.
  [by_state, by_rate] = jacobians(s, s.t, s.y);
  s = choose_rows(s, by_state, by_rate);
  [s.y, found] = consistent(s, s.t, s.y, false);
  for iteration = 1:10
    [solver, by_state] = leading(s, s.t, s.y, false);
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
  % Takes one step that passes neither the limit nor a stopping time, unless even the shortest fails.
  stop = next_stop(s, s.t);
  if stop < limit - s.stop_margin*resolution(s, limit), limit = stop; end
  [by_state, by_rate] = jacobians(s, s.t, s.y);
  s = choose_rows(s, by_state, by_rate);
  by_state = by_state(s.rows, :);
  by_rate = by_rate(s.rows, :);
  solvers = cell(1, 3);
  x = s.defect_points;
  sides = sign(dae_barriers(s.t, s.y, s.rate, s.param));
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
    if converged && ~any(sides.*dae_barriers(last, s.y + stages(:, end), s.rate, s.param) < 0)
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
