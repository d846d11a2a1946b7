function problem = problem_of(file, inputs, independent)
  % What a model-based estimator gets. Each function asks deltabench, which counts the model's runs.
  d = numel(inputs);
  problem.inputs = inputs;
  problem.independent = independent;
  problem.model = @(x) reshape(send(file, 'model', x, d), size(x, 1), []);
  problem.from_unit = @(u) reshape(send(file, 'from_unit', u, d), [], d);
  problem.sample = @(n, varargin) reshape(ask(file, 'sample', n, varargin{:}), [], d);
  problem.sample_given = @(i, value, n, varargin) ...
    reshape(ask(file, 'sample_given', n, i, value, varargin{:}), [], d);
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
