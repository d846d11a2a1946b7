function source(file, context)
  % Stands before Octave's own, which run calls too, and reports each script that is read.
  printf('@deltabench\tloaded\t%s\n', make_absolute_filename(file));
  if nargin < 2
    builtin('source', file, 'caller');
  elseif strcmp(context, 'caller')
    evalin('caller', sprintf('builtin("source", "%s", "caller");', undo_string_escapes(file)));
  else
    builtin('source', file, context);
  end
end
