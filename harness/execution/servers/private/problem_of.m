function problem = problem_of(file, inputs, independent)
  % What a model-based estimator gets. Each function asks deltabench, which counts the model's runs.
  d = numel(inputs);
  problem.inputs = inputs;
  problem.independent = independent;
  home = process_id();
  here = @() at_home(file, home);
  problem.model = @(x) reshape(send(here(), 'model', x, d), size(x, 1), []);
  problem.from_unit = @(u) reshape(send(here(), 'from_unit', u, d), [], d);
  problem.sample = @(n, varargin) reshape(ask(here(), 'sample', n, varargin{:}), [], d);
  problem.sample_given = @(i, value, n, varargin) ...
    reshape(ask(here(), 'sample_given', n, i, value, varargin{:}), [], d);
end

function id = process_id()
  if in_octave()
    id = getpid();
  else
    id = feature('getpid');
  end
end

function file = at_home(file, home)
  % Another process has no line of its own to deltabench, so its calls would go astray.
  if process_id() ~= home
    error(['the problem''s functions were called in another process, as by parfor or ', ...
           'parcellfun, where the model''s runs cannot be counted. Call them in the main process']);
  end
end

function numbers = send(name, call, x, d)
  if ~isnumeric(x) || ~isreal(x) || ndims(x) ~= 2 || size(x, 2) ~= d
    error('%s takes a real matrix with %d columns', call, d);
  end
  file = fopen(name, 'w', 'ieee-le');
  fwrite(file, full(double(x)), 'double');
  fclose(file);
  numbers = ask(name, call, size(x, 1));
end

function numbers = ask(file, varargin)
  for k = find(cellfun('isclass', varargin, 'char') == 0)
    varargin{k} = sprintf('%.17g', varargin{k}(1));
  end
  say(varargin{:});
  reply = hear();
  if isempty(reply)
    exit(1);
  elseif ~strcmp(reply{1}, 'done')
    error('deltabench:refused', '%s', reply{end});
  end
  numbers = read_numbers(file);
end
