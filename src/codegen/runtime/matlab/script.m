if exist('OCTAVE_VERSION', 'builtin')
  % Octave must see the functions before they are called, and MATLAB wants them at the end.
  source_text = fileread(mfilename('fullpathext'));
  eval(source_text(regexp(source_text, '^function ', 'once', 'lineanchors'):end));
  clear source_text
end

dae = dae_structure();
solution = dae_main(dae, mfilename());
