% Made by deltabench: pack version 2. It needs no toolbox, and may be copied into any test suite.
%
%     octave check.m FILE.m:FUNCTION [--level accurate] [--measure pawn] [--leave-out ties] [--quick]
%     matlab -batch "check(@my_delta)"
%
%     misses = check(@my_delta, 'level', 'accurate', 'leave_out', {'ties'}, 'quick', true);
%
% With an output, it returns a line for each case that is missed. Without one, it prints them, and
% raises an error if there are any.
%
% The function takes x, with a row for each run and a column for each input, and the output y. It
% returns one value for each input. It is called on eight models whose true values are known, at two
% sizes.
%
%   level      "right": the error at the larger size is small, or still shrinking as a slow
%              consistent method's does. "accurate": it is small.
%   measure    delta, ks, kuiper, pawn, pawn-max, cvm, wasserstein, hellinger,
%              mutual-information, hsic
%              pawn is the median over ten equal slices of the input, and pawn-max the maximum
%   leave out  cases that the method does not claim to handle, by their names or their kinds:
%              inert, dependence, spread, non-monotone, modes, sharp, long-tail, ties
%   quick      256 and 2048 rows instead of 2048 and 65536, with wider tolerances
%
% It cannot see a bias under its tolerances, wrong intervals, or a fault that needs many inputs, other
% units or sorted rows. `deltabench validate` looks for those.

function misses = check(estimator, varargin)
  if nargin == 0 && exist('OCTAVE_VERSION', 'builtin') && strcmp(program_name(), 'check.m')
    exit(from_the_shell());
  elseif nargin == 0
    error('check:usage', 'Pass the estimator, as in check(@my_delta).');
  end
  options = struct('measure', 'delta', 'level', 'right', 'quick', false, 'seed', 0);
  options.leave_out = {};
  for k = 1:2:numel(varargin)
    require_known('option', varargin(k), fieldnames(options));
    options.(varargin{k}) = varargin{k + 1};
  end
  found = checked(estimator, options);
  if nargout > 0
    misses = found;
  elseif isempty(found)
    fprintf('PASS: %s, level %s\n', options.measure, options.level);
  else
    fprintf('%s\n', found{:});
    error('check:missed', 'FAIL: %s, level %s', options.measure, options.level);
  end
end

% For each case: its kind, and what a value that is too low or too high suggests.
function table = cases()
  table = {
    'inert-inputs', 'inert', ...
      'the tails may be cut off, or a density or a set of weights may not sum to 1', ...
      'noise may count as an effect, as when the rows in a class or bin do not grow'
    'normal-correlated', 'dependence', ...
      'the tails may be cut off, or the inputs'' dependence ignored', ...
      'classes may be weighed alike although their sizes differ, or a density or a set of weights may not sum to 1'
    'spread-only', 'spread', ...
      'it may see only a shift of the output, and not a change of its spread', ...
      'noise may count as an effect, as when the rows in a class or bin do not grow'
    'ishigami', 'non-monotone', ...
      'the classes of an input may be too few, or the dependence taken for monotone', ...
      'noise may count as an effect, as when the rows in a class or bin do not grow'
    'bimodal', 'modes', ...
      'the bandwidth may not shrink, or the densities be taken to cross only twice', ...
      'noise may count as an effect, as when the rows in a class or bin do not grow'
    'dominant-input', 'sharp', ...
      'bins or bandwidths may not shrink with the sample, or values be capped', ...
      'noise may count as an effect, as when the rows in a class or bin do not grow'
    'lognormal-multiplicative', 'long-tail', ...
      'one grid or bandwidth may span the whole long tail; ranks or logarithms would mend that', ...
      'a few extreme rows may rule the estimate; ranks or logarithms would mend that'
    'zero-inflated', 'ties', ...
      'a discrete input, or a point mass in the output, may be smoothed away', ...
      'ties may be broken by the rows'' order, or taken for very near neighbours'
  };
end

% The true values; then the tolerances of right (full, quick) and of accurate (full, quick).
function table = truths()
  table = {
    'delta', 'inert-inputs', [0, 0.50550, 0, 0.16039], [0.05, 0.17, 0.02, 0.06]
    'delta', 'normal-correlated', [0.57270, 0.34881, 0.28407], [0.05, 0.17, 0.02, 0.06]
    'delta', 'spread-only', [0.19420, 0.28986, 0.28986], [0.06, 0.17, 0.02, 0.06]
    'delta', 'ishigami', [0.26326, 0.42482, 0.21032], [0.07, 0.26, 0.03, 0.08]
    'delta', 'bimodal', [0.40935, 0.50070, 0.15278], [0.07, 0.38, 0.02, 0.06]
    'delta', 'dominant-input', [0.91852, 0.01273, 0.00955], [0.14, 0.32, 0.025, 0.06]
    'delta', 'lognormal-multiplicative', [0.47239, 0.15567, 0.07166], [0.28, 0.38, 0.02, 0.06]
    'delta', 'zero-inflated', [0.48000, 0.30330, 0.09624], [0.12, 0.28, 0.02, 0.06]
    'ks', 'inert-inputs', [0, 0.44483, 0, 0.15674], [0.05, 0.17, 0.02, 0.06]
    'ks', 'normal-correlated', [0.49323, 0.32268, 0.26811], [0.05, 0.17, 0.02, 0.06]
    'ks', 'spread-only', [0.09295, 0.27879, 0.27879], [0.06, 0.17, 0.02, 0.06]
    'ks', 'ishigami', [0.23005, 0.38978, 0.09261], [0.07, 0.26, 0.03, 0.08]
    'ks', 'bimodal', [0.40935, 0.31139, 0.10972], [0.07, 0.38, 0.02, 0.06]
    'ks', 'dominant-input', [0.70767, 0.01273, 0.00954], [0.14, 0.32, 0.025, 0.06]
    'ks', 'lognormal-multiplicative', [0.42013, 0.15231, 0.07128], [0.28, 0.38, 0.02, 0.06]
    'ks', 'zero-inflated', [0.48000, 0.26690, 0.09405], [0.12, 0.28, 0.02, 0.06]
    'kuiper', 'inert-inputs', [0, 0.50550, 0, 0.16039], [0.05, 0.17, 0.02, 0.06]
    'kuiper', 'normal-correlated', [0.57270, 0.34881, 0.28407], [0.05, 0.17, 0.02, 0.06]
    'kuiper', 'spread-only', [0.18590, 0.28986, 0.28986], [0.06, 0.17, 0.02, 0.06]
    'kuiper', 'ishigami', [0.25158, 0.42061, 0.18522], [0.07, 0.26, 0.03, 0.08]
    'kuiper', 'bimodal', [0.40935, 0.35354, 0.11218], [0.07, 0.38, 0.02, 0.06]
    'kuiper', 'dominant-input', [0.91852, 0.01273, 0.00955], [0.14, 0.32, 0.025, 0.06]
    'kuiper', 'lognormal-multiplicative', [0.47239, 0.15567, 0.07166], [0.28, 0.38, 0.02, 0.06]
    'kuiper', 'zero-inflated', [0.48000, 0.30330, 0.09624], [0.12, 0.28, 0.02, 0.06]
    'pawn', 'inert-inputs', [0, 0.40932, 0, 0.13391], [0.1, 0.34, 0.04, 0.12]
    'pawn', 'normal-correlated', [0.45923, 0.28716, 0.23504], [0.05, 0.17, 0.02, 0.06]
    'pawn', 'spread-only', [0.08005, 0.25217, 0.25217], [0.06, 0.17, 0.02, 0.06]
    'pawn', 'ishigami', [0.23796, 0.39130, 0.08072], [0.07, 0.26, 0.03, 0.08]
    'pawn', 'bimodal', [0.29240, 0.28652, 0.09374], [0.07, 0.38, 0.02, 0.06]
    'pawn', 'dominant-input', [0.66902, 0.01080, 0.00810], [0.28, 0.64, 0.05, 0.12]
    'pawn', 'lognormal-multiplicative', [0.38411, 0.13002, 0.06038], [0.28, 0.38, 0.02, 0.06]
    'pawn-max', 'inert-inputs', [0, 0.70729, 0, 0.31980], [0.15, 0.51, 0.06, 0.18]
    'pawn-max', 'normal-correlated', [0.75010, 0.57334, 0.49983], [0.075, 0.255, 0.03, 0.09]
    'pawn-max', 'spread-only', [0.18262, 0.50848, 0.50848], [0.09, 0.255, 0.03, 0.09]
    'pawn-max', 'ishigami', [0.28541, 0.48402, 0.17595], [0.105, 0.39, 0.045, 0.12]
    'pawn-max', 'bimodal', [0.68226, 0.49514, 0.22387], [0.105, 0.57, 0.03, 0.09]
    'pawn-max', 'dominant-input', [0.88399, 0.02797, 0.02098], [0.42, 0.96, 0.075, 0.18]
    'pawn-max', 'lognormal-multiplicative', [0.68333, 0.31176, 0.15351], [0.42, 0.57, 0.03, 0.09]
    'cvm', 'inert-inputs', [0, 0.56930, 0, 0.11450], [0.05, 0.17, 0.02, 0.06]
    'cvm', 'normal-correlated', [0.64619, 0.36865, 0.27945], [0.05, 0.17, 0.02, 0.06]
    'cvm', 'spread-only', [0.03368, 0.28355, 0.28355], [0.06, 0.17, 0.02, 0.06]
    'cvm', 'ishigami', [0.17596, 0.36359, 0.02424], [0.07, 0.26, 0.03, 0.08]
    'cvm', 'bimodal', [0.41813, 0.21107, 0.04244], [0.07, 0.38, 0.02, 0.06]
    'cvm', 'dominant-input', [0.95231, 0.00088, 0.00050], [0.14, 0.32, 0.025, 0.06]
    'cvm', 'lognormal-multiplicative', [0.52929, 0.10883, 0.02647], [0.28, 0.38, 0.02, 0.06]
    'wasserstein', 'inert-inputs', [0, 0.55279, 0, 0.10557], [0.05, 0.17, 0.02, 0.06]
    'wasserstein', 'normal-correlated', [0.63161, 0.35082, 0.26321], [0.05, 0.17, 0.02, 0.06]
    'wasserstein', 'spread-only', [0.13989, 0.23960, 0.23960], [0.06, 0.17, 0.02, 0.06]
    'wasserstein', 'ishigami', [0.20111, 0.27493, 0.09466], [0.07, 0.26, 0.03, 0.08]
    'wasserstein', 'bimodal', [0.58061, 0.10455, 0.02015], [0.07, 0.38, 0.02, 0.06]
    'wasserstein', 'dominant-input', [0.95006, 0.00080, 0.00045], [0.14, 0.32, 0.025, 0.06]
    'wasserstein', 'zero-inflated', [0.28230, 0.60248, 0.14929], [0.12, 0.28, 0.02, 0.06]
    'hellinger', 'inert-inputs', [0, 0.25233, 0, 0.02969], [0.05, 0.17, 0.02, 0.06]
    'hellinger', 'normal-correlated', [0.31448, 0.12882, 0.08794], [0.05, 0.17, 0.02, 0.06]
    'hellinger', 'spread-only', [0.05128, 0.08493, 0.08493], [0.06, 0.17, 0.02, 0.06]
    'hellinger', 'ishigami', [0.14926, 0.12884, 0.08301], [0.07, 0.26, 0.03, 0.08]
    'hellinger', 'bimodal', [0.22694, 0.24437, 0.02525], [0.07, 0.38, 0.02, 0.06]
    'hellinger', 'dominant-input', [0.74207, 0.00020, 0.00011], [0.14, 0.32, 0.025, 0.06]
    'hellinger', 'lognormal-multiplicative', [0.22362, 0.02803, 0.00619], [0.28, 0.38, 0.02, 0.06]
    'hellinger', 'zero-inflated', [0.28226, 0.15140, 0.01781], [0.12, 0.28, 0.02, 0.06]
    'mutual-information', 'inert-inputs', [0, 0.80472, 0, 0.11157], [0.15, 0.51, 0.06, 0.18]
    'mutual-information', 'normal-correlated', [0.99860, 0.43205, 0.30545], [0.15, 0.51, 0.06, 0.18]
    'mutual-information', 'spread-only', [0.16970, 0.29187, 0.29187], [0.18, 0.51, 0.06, 0.18]
    'mutual-information', 'ishigami', [0.38380, 0.49383, 0.24248], [0.21, 0.78, 0.09, 0.24]
    'mutual-information', 'bimodal', [0.57966, 0.77351, 0.09599], [0.21, 1.14, 0.06, 0.18]
    'mutual-information', 'dominant-input', [2.99698, 0.00080, 0.00045], [1.259, 2.877, 0.225, 0.539]
    'mutual-information', 'lognormal-multiplicative', [0.71754, 0.10565, 0.02440], [0.84, 1.14, 0.06, 0.18]
    'mutual-information', 'zero-inflated', [0.67301, 0.48283, 0.06694], [0.36, 0.84, 0.06, 0.18]
    'hsic', 'inert-inputs', [0, 0.68260, 0, 0.11368], [0.075, 0.255, 0.03, 0.09]
    'hsic', 'normal-correlated', [0.77477, 0.42065, 0.30612], [0.075, 0.255, 0.03, 0.09]
    'hsic', 'spread-only', [0.10023, 0.29856, 0.29856], [0.09, 0.255, 0.03, 0.09]
    'hsic', 'ishigami', [0.16349, 0.00734, 0.02661], [0.105, 0.39, 0.045, 0.12]
    'hsic', 'bimodal', [0.56090, 0.10440, 0.02238], [0.105, 0.57, 0.03, 0.09]
    'hsic', 'dominant-input', [0.99544, 0.00081, 0.00045], [0.21, 0.48, 0.038, 0.09]
    'hsic', 'zero-inflated', [0.35026, 0.28255, 0.04850], [0.18, 0.42, 0.03, 0.09]
  };
end

% Both are empty if this measure is not checked on this case.
function [truth, tolerances] = truth_of(measure, name)
  table = truths();
  row = strcmp(table(:, 1), measure) & strcmp(table(:, 2), name);
  truth = [table{row, 3}];
  tolerances = [table{row, 4}];
end

% The inputs and the output, from four columns each of standard normal and uniform numbers.
function [x, y] = model(name, z, u)
  switch name
    case 'inert-inputs'
      x = 1 + z;
      y = 2 * x(:, 2) + x(:, 4);
    case 'normal-correlated'
      x = 1 + [4, 2, 1] .* (z(:, 1:3) + z(:, 4)) / sqrt(2);
      y = sum(x, 2);
    case 'spread-only'
      x = z(:, 1:3);
      y = exp(x(:, 1) / 2) .* (x(:, 2) + x(:, 3));
    case 'ishigami'
      x = pi * (2 * u(:, 1:3) - 1);
      y = sin(x(:, 1)) .* (1 + 0.1 * x(:, 3) .^ 4) + 7 * sin(x(:, 2)) .^ 2;
    case 'bimodal'
      x = [u(:, 1), z(:, 2), z(:, 3)];
      y = 5 * (x(:, 1) < 0.3) + x(:, 2) + 0.5 * x(:, 3);
    case 'dominant-input'
      x = 1 + z(:, 1:3);
      y = x(:, 1) + 0.04 * x(:, 2) + 0.03 * x(:, 3);
    case 'lognormal-multiplicative'
      x = exp(1 + [4, 2, 1] .* z(:, 1:3));
      y = prod(x, 2);
    case 'zero-inflated'
      x = [double(u(:, 1) > 0.4), exp(z(:, 2)), exp(z(:, 3) / 2)];
      y = prod(x, 2);
  end
end

% The function's values on one sample, or else a text that says what went wrong.
function values = answer(estimator, name, rows, seed)
  % Octave's two generators start alike from one seed, so each gets its own.
  rng(2 * seed);
  z = randn(rows, 4);
  rng(2 * seed + 1);
  [x, y] = model(name, z, rand(rows, 4));
  try
    result = estimator(x, y);
  catch failure
    values = sprintf('at %d rows, it raised ''%s''', rows, failure.message);
    return
  end
  if ~(isnumeric(result) && isreal(result) && isvector(result) && numel(result) == size(x, 2))
    shape = mat2str(size(result));
    values = sprintf('it returned a %s of size %s, not %d numbers', class(result), shape, size(x, 2));
  elseif ~all(isfinite(result))
    values = sprintf('at %d rows, it returned NaN or an infinite value', rows);
  else
    values = double(result(:)');
  end
end

% Two rows: the mean values at the smaller size, and those at the larger. Or what went wrong.
function found = estimates(estimator, name, quick, seed)
  sizes = [2048, 65536; 256, 2048];
  replicates = 4;  % at the smaller size
  found = [];
  for k = 0:replicates
    values = answer(estimator, name, sizes(1 + quick, 1 + (k == replicates)), seed + k);
    if ischar(values)
      found = values;
      return
    end
    found = [found; values];
  end
  found = [mean(found(1:end - 1, :), 1); found(end, :)];
end

% What is wrong with one case's estimates, as a list of at most one line.
function lines = miss(about, found, options)
  lines = {};
  if ischar(found)
    lines = {sprintf('%s: %s.', about{1}, found)};
    return
  end
  drifts = 2;  % "right" forgives so many times the drift towards the truth
  [truth, tolerances] = truth_of(options.measure, about{1});
  errors = found(2, :) - truth;
  towards_the_truth = max(-sign(errors) .* diff(found), 0);
  if_right = tolerances(1 + options.quick) + drifts * towards_the_truth;
  allowed = if_right;
  if strcmp(options.level, 'accurate')
    allowed(:) = tolerances(3 + options.quick);
  end
  [excess, i] = max(abs(errors) - allowed);
  if excess > 0
    sides = {'low', 'high'};
    side = 1 + (errors(i) > 0);
    hint = about{2 + side};
    if abs(errors(i)) <= if_right(i)
      hint = 'the method may be right, and only slow';
    end
    form = '%s: X%d is %.3f and should be %.3f, which is %.3f too %s; %.3f is allowed. Hint: %s.';
    lines = {sprintf(form, about{1}, i, found(2, i), truth(i), abs(errors(i)), sides{side}, allowed(i), hint)};
  end
end

function mean_error = distance(names, answers, measure, factor)
  errors = [];
  for k = 1:numel(names)
    errors = [errors, answers{k}(2, :) - factor * truth_of(measure, names{k})];
  end
  mean_error = mean(abs(errors));
end

% Another measure or a multiple that fits all the estimates far better, as at most one line.
function lines = likeness(names, answers, measure, measures)
  lines = {};
  % Long tails and ties are left aside, since they have faults of their own.
  answered = ~cellfun(@ischar, answers) & ~ismember(names, {'lognormal-multiplicative', 'zero-inflated'});
  if sum(answered) < 4
    return
  end
  from = @(other, factor) distance(names(answered), answers(answered), other, factor);
  [least, best] = min([from(measure, 2), from(measure, 0.5), cellfun(@(m) from(m, 1), measures)]);
  words = [{['twice ', measure], ['half of ', measure]}, measures];
  if least < from(measure, 1) / 2.5
    lines = {sprintf('Taken together, the values look more like %s than like %s.', words{best}, measure)};
  end
end

function require_known(name, given, known)
  unknown = setdiff(given, known);
  if ~isempty(unknown)
    error('check:usage', 'Unknown %s ''%s''. Known: %s.', name, unknown{1}, strjoin(known(:)', ', '));
  end
end

function misses = checked(estimator, options)
  table = cases();
  every = truths();
  measures = unique(every(:, 1))';
  leave_out = cellstr(options.leave_out);
  require_known('measure', {options.measure}, measures);
  require_known('level', {options.level}, {'right', 'accurate'});
  require_known('kind or case', leave_out, table(:, [2, 1]));
  state = rng();
  restore = onCleanup(@() rng(state));
  [misses, names, answers] = deal({});
  for k = 1:size(table, 1)
    if ~any(ismember(table(k, 1:2), leave_out)) && ~isempty(truth_of(options.measure, table{k, 1}))
      names{end + 1} = table{k, 1};
      answers{end + 1} = estimates(estimator, names{end}, options.quick, 1000 * options.seed + 10 * k);
      misses = [misses, miss(table(k, :), answers{end}, options)];
    end
  end
  if isempty(names)
    error('check:usage', 'Every case is left out.');
  end
  explanation = likeness(names, answers, options.measure, measures);
  if ~isempty(misses) && ~isempty(explanation)  % it takes the place of the single cases' hints
    misses = [regexprep(misses, ' Hint: .*', ''), explanation];
  end
end

function status = from_the_shell()
  usage = 'Usage: octave check.m FILE.m:FUNCTION [--measure M] [--level L] [--leave-out KIND] [--quick] [--seed S]';
  words = argv();
  options = {'quick', ismember('--quick', words)};
  words = words(~strcmp(words, '--quick'));
  try
    if mod(numel(words), 2) == 0
      error(usage);
    end
    [folder, name] = fileparts(regexprep(words{1}, '\.m:\w+$', '.m'));
    addpath(make_absolute_filename(fullfile(folder, '.')));
    if ~exist(fullfile(folder, [name, '.m']), 'file')
      error('There is no file %s.m.', fullfile(folder, name));
    end
    kinds = {};
    for k = 2:2:numel(words)
      require_known('flag', words(k), {'--measure', '--level', '--leave-out', '--seed'});
      if strcmp(words{k}, '--leave-out')
        kinds = [kinds, strsplit(words{k + 1}, ',')];
      elseif strcmp(words{k}, '--seed')
        options = [options, {'seed', str2double(words{k + 1})}];
      else
        options = [options, {words{k}(3:end), words{k + 1}}];
      end
    end
    check(str2func(name), options{:}, 'leave_out', kinds);
    status = 0;
  catch failure
    if strcmp(failure.identifier, 'check:missed')
      fprintf('%s\n', failure.message);
      status = 1;
    else
      fprintf(2, 'Error: %s\n', failure.message);
      status = 2;
    end
  end
end

% Octave runs the line within this block when it is given the file as a script from another folder.
% To MATLAB, the whole block is a comment.

%{
#}
if strcmp(program_name(), 'check.m'), exit(from_the_shell()); end
#{
%}
