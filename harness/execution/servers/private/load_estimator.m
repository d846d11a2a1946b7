function estimator = load_estimator(file, name)
  % Its name, or a handle.
  folder = regexprep(file, ['[/\', filesep(), '][^/\', filesep(), ']*$'], '');
  loading = getenv('DELTABENCH_LOADING');
  seed_all(0);
  if ~any(folder == pathsep())  % or else it is found only as the working folder
    addpath(folder);
  end
  if ~strcmp(loading, 'file')
    if ~in_octave()
      error('MATLAB needs the function %s to be the first in its file', name);
    end
    try
      evalin('base', 'source(getenv(''DELTABENCH_FILE''))');
    catch failure
      estimator = later_function(loading, failure);
      return
    end
  end
  place = deltabench_call('which', name);
  defined = deltabench_call('exist', name);
  library = in_octave() && strncmp(place, OCTAVE_HOME(), numel(OCTAVE_HOME())) ...
            && ~isempty(regexp(place, 'octave.[\d.]+.(m|oct).', 'once'));
  if ~any(defined == [2, 3, 103]) || library
    error('it defines no function %s', name);
  end
  estimator = name;
  if defined == 2
    deltabench_call('nargin', name);  % reads the file, so that a syntax error shows now
  end
end

function estimator = later_function(loading, failure)
  % One after the first, in a file whose functions have no end.
  try
    assert(strcmp(loading, 'later'));
    estimator = deltabench_entry();
    nargin(estimator);
  catch
    rethrow(failure);
  end
end
