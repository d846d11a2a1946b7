function say(varargin)
  for k = 1:nargin
    varargin{k}(varargin{k} < 32 & varargin{k} >= 0) = ' ';
  end
  message = sprintf('@deltabench%s\n', sprintf('\t%s', varargin{:}));
  % The function may be within evalc, which would keep what is printed in the usual way.
  direct = -1;
  if in_octave()
    fflush(1);
    direct = fopen('/dev/stdout', 'a');
  end
  if direct >= 0
    fwrite(direct, message);
    fclose(direct);
    return
  end
  fprintf(1, '%s', message);
  if in_octave()
    fflush(1);
  end
end
