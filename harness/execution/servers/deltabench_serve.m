function deltabench_serve()
  % Serves one Octave or MATLAB function to deltabench. docs/interface.md describes the protocol.
  % Its helpers are private, and it calls no library function that a user's folder might hide.
  mlock();  % the user's code may clear all functions
  addpath([getenv('DELTABENCH_SERVERS'), '/outside']);
  if in_octave()
    crash_dumps_octave_core(false);
    sigterm_dumps_octave_core(false);
    sighup_dumps_octave_core(false);
    warning('off', 'Octave:shadowed-function');
    addpath([getenv('DELTABENCH_SERVERS'), '/octave']);
  end
  try
    settings = read_settings(getenv('DELTABENCH_SETTINGS'));
    estimator = load_estimator(getenv('DELTABENCH_FILE'), getenv('DELTABENCH_FUNCTION'));
  catch failure
    say('error', failure.message);
    return
  end
  say('ready');
  sizes = [];
  fields = hear();
  while ~isempty(fields)
    try
      answer = estimate(estimator, settings, fields);
    catch failure
      answer = explained(failure);
    end
    % Listing what is loaded takes as long as twenty idle calls, so it is not done after each.
    if ~any(sizes == str2double(fields{2})) || builtin('toc', listed) > 2
      report_loaded();
      sizes(end + 1) = str2double(fields{2});
      listed = builtin('tic');
    end
    say(answer{:});
    fields = hear();
  end
end

function answer = estimate(estimator, settings, fields)
  n = str2double(fields{2});
  d = str2double(fields{3});
  offered = struct('seed', str2double(fields{4}), 'measure', fields{5}, ...
                   'confidence', str2double(fields{6}));
  names = getenv('DELTABENCH_ARGUMENTS');
  if strcmp(fields{1}, 'solve')
    calls = {{problem_of(fields{7}, fields(9:end), strcmp(fields{8}, '1')), n}};
  else
    numbers = reshape(read_numbers(fields{7}), n, []);
    weighted = numel(fields) > 8 && strcmp(fields{9}, '1');
    y = numbers(:, d + 1:end - weighted);
    offered.weights = ones(n, 1);
    if weighted
      offered.weights = numbers(:, end);
      names = getenv('DELTABENCH_WEIGHTED_ARGUMENTS');
    end
    calls = {{numbers(:, 1:d), y}};
  end
  further = further_arguments(words(names), offered, settings);
  per_input = ~isempty(getenv('DELTABENCH_PER_INPUT'));
  for i = 1:d * per_input
    calls{i} = {numbers(:, i), y};
  end
  outputs = cell(str2double(getenv('DELTABENCH_ASKED')), numel(calls));
  seed_all(offered.seed);
  start = builtin('tic');
  for i = 1:numel(calls)
    [outputs{:, i}] = deltabench_call(estimator, calls{i}{:}, further{:});
  end
  seconds = builtin('toc', start);
  parts = cell(1, size(outputs, 1));
  for k = 1:numel(parts)
    result = outputs{k, 1};
    if per_input
      result = cell2struct(outputs(k, :), words(sprintf('X%d ', 1:d)), 2);
    end
    parts{k} = as_json(result, d, 0);
  end
  answer = {'result', sprintf('%.17g', seconds), of_outputs(parts)};
end

function further = further_arguments(names, offered, settings)
  % In the function's order. Settings that it does not name follow, as name-value pairs.
  % So does what is offered under a name that ends in =.
  further = {};
  for k = 1:numel(names)
    name = names{k};
    if name(end) == '='
      settings.(name(1:end - 1)) = offered.(name(1:end - 1));
    elseif isfield(settings, name)
      further{k} = settings.(name);
      settings = rmfield(settings, name);
    elseif isfield(offered, name)
      further{k} = offered.(name);
    else
      further{k} = [];
    end
  end
  pairs = [fieldnames(settings), struct2cell(settings)]';
  further = [further, pairs(:)'];
end

function json = of_outputs(parts)
  % One output stands for itself. Several go with their names, even those that were not asked for.
  names = words(strrep(getenv('DELTABENCH_OUTPUTS'), 'varargout', ''));
  count = max(numel(names), numel(parts));
  if count == 1
    json = parts{1};
    return
  end
  names(end + 1:count) = {''};
  parts(end + 1:count) = {'{"other":"not computed","unasked":true}'};
  json = sprintf('{"outputs":true,"names":%s,"parts":%s}', json_list(names, true), ...
                 json_list(parts, false));
end

function list = words(text)
  list = regexp(text, '\S+', 'match');
end

function answer = explained(failure)
  % The calls that led to the error are printed.
  answer = {'error', failure.message};
  if strcmp(failure.identifier, 'deltabench:unsupported')
    answer{1} = 'skipped';
  end
  for frame = failure.stack(:)'
    if isempty(strfind(frame.file, getenv('DELTABENCH_SERVERS')))
      fprintf(2, 'In %s at line %d\n', frame.name, frame.line);
    end
  end
end
