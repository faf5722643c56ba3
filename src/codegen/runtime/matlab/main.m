function solution = dae_main(dae, script_name)
  [solution, failure] = dae.solve();
  solution = solution(:, [1:1 + dae.unknowns, numel(dae.start) + 2:end]);
  fprintf('%s\n', dae.header);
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
