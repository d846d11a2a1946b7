function report_loaded()
  % The files of the functions that were called, but for those of the interpreter and its packages.
  installed = {getenv('DELTABENCH_SERVERS')};
  try
    if in_octave()
      files = files_in_octave();
      for package = pkg('list')
        installed{end + 1} = package{1}.dir;
      end
    else
      files = inmem('-completenames')';
      installed{end + 1} = matlabroot();
    end
  catch  % the list is no documented part of Octave
    return
  end
  for folder = installed
    files = files(~strncmp(files, folder{1}, numel(folder{1})));
  end
  say('loaded', files{:});
end

function files = files_in_octave()
  files = {};
  table = feval('__dump_symtab_info__');
  for entry = struct2cell(table.function_info)'
    found = {entry{1}.function_on_path, entry{1}.cmdline_function};
    for kind = {'private_functions', 'class_constructors', 'class_methods'}
      if isstruct(entry{1}.(kind{1}))
        found = [found, struct2cell(entry{1}.(kind{1}))'];
      end
    end
    for facts = found
      if isfield(facts{1}, 'user_code') && ~facts{1}.system_fcn_file
        files{end + 1} = make_absolute_filename(facts{1}.user_code.m_file_name);
      end
    end
  end
end
