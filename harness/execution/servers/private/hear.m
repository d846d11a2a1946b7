function fields = hear()
  % The fields of the next message; none once the input has ended.
  persistent reader
  if in_octave()
    try
      line = builtin('input', '', 's');  % fgetl would wait for the character after the line
    catch
      line = '';
    end
  else
    if isempty(reader)
      reader = java.io.BufferedReader(java.io.InputStreamReader(java.lang.System.in, 'UTF-8'));
      mlock();
    end
    line = char(reader.readLine());
  end
  fields = regexp(line, '[^\t]+', 'match');
end
