function deltabench_serve()
  % Serves one Octave or MATLAB function to deltabench. docs/languages.md describes the protocol.
  mlock();  % the user's code may clear all functions
  if in_octave()
    crash_dumps_octave_core(false);
    sigterm_dumps_octave_core(false);
    sighup_dumps_octave_core(false);
  end
  name = getenv('DELTABENCH_FUNCTION');
  try
    load_estimator(getenv('DELTABENCH_FILE'), name);
  catch failure
    say('error', failure.message);
    return
  end
  say('ready');
  line = request();
  while ~isempty(line)
    try
      answer = estimate(name, strsplit(line, char(9)));
    catch failure
      answer = explained(failure);
    end
    say(answer{:});
    line = request();
  end
end

function yes = in_octave()
  yes = exist('OCTAVE_VERSION', 'builtin') > 0;
end

function load_estimator(file, name)
  [folder, stem] = fileparts(file);
  seed_all(0);
  if ~any(folder == pathsep())  % or else it is found only as the working folder
    addpath(folder);
  end
  if strcmp(stem, name) && isempty(getenv('DELTABENCH_SCRIPT'))
    nargin(name);  % reads the file, so that a syntax error shows now
  elseif in_octave()
    evalin('base', 'source(getenv(''DELTABENCH_FILE''))');
  else
    error('MATLAB needs the function %s in a file of that name', name);
  end
  if ~any(exist(name) == [2, 3, 103])
    error('it defines no function %s', name);
  end
end

function seed_all(seed)
  if in_octave()
    generators = {@rand, @randn, @rande, @randg, @randp};
    for k = 1:numel(generators)  % each its own stream
      generators{k}('state', [seed, k]);
    end
  else
    rng(seed);
  end
end

function answer = estimate(name, fields)
  n = str2double(fields{2});
  d = str2double(fields{3});
  file = fopen(fields{7}, 'r', 'ieee-le');
  numbers = fread(file, [n, d + 1], 'double');
  fclose(file);
  offered = struct('seed', str2double(fields{4}), 'measure', fields{5}, ...
                   'confidence', str2double(fields{6}));
  given = {numbers(:, 1:d), numbers(:, end)};
  for option = regexp(getenv('DELTABENCH_OPTIONS'), '\w+', 'match')
    given{end + 1} = offered.(option{1});
  end
  parts = cell(1, str2double(getenv('DELTABENCH_OUTPUTS')));
  seed_all(offered.seed);
  start = tic();
  [parts{:}] = feval(name, given{:});
  answer = {'ok', sprintf('%.17g', toc(start)), fields{2}};
  result = parts{1};
  if isstruct(result) && isscalar(result) && isfield(result, 'values')
    parts = {result.values};
    if all(isfield(result, {'low', 'high'}))
      parts = {result.values, result.low, result.high};
    end
  end
  if any(cellfun(@isempty, parts(2:end)))
    parts = parts(1);
  end
  for k = 1:numel(parts)
    part = parts{k};
    if ~(isnumeric(part) || islogical(part)) || ~isreal(part) || sum(size(part) > 1) > 1
      kind = [repmat('complex ', 1, isnumeric(part) && ~isreal(part)), class(part)];
      answer = {'shape', sprintf('returned a %s of size %s, not %d numbers', kind, ...
                                 mat2str(size(part)), d)};
      return
    end
    answer{end + 1} = strrep(sprintf('%.17g ', full(double(part))), 'NA', 'NaN');
  end
end

function answer = explained(failure)
  % The calls that led to the error are printed.
  answer = {'error', failure.message};
  if strcmp(failure.identifier, 'deltabench:unsupported')
    answer{1} = 'skipped';
  end
  for frame = failure.stack(:)'
    if isempty(strfind(frame.name, 'deltabench_serve'))
      fprintf(2, 'In %s at line %d\n', frame.name, frame.line);
    end
  end
end

function say(varargin)
  for k = 1:nargin
    varargin{k}(varargin{k} < 32 & varargin{k} >= 0) = ' ';
  end
  fprintf(1, '@deltabench%s\n', sprintf('\t%s', varargin{:}));
  if in_octave()
    fflush(1);
  end
end

function line = request()
  % Empty once the input has ended.
  persistent reader
  if in_octave()
    try
      line = input('', 's');  % fgetl would wait for the character after the line
    catch
      line = '';
    end
    return
  end
  if isempty(reader)
    reader = java.io.BufferedReader(java.io.InputStreamReader(java.lang.System.in, 'UTF-8'));
  end
  line = char(reader.readLine());
end
