% Usage: octave-cli score.m EXPORT_DIR ESTIMATES_FILE

addpath(fileparts(mfilename("fullpath")));  % for my_delta.m
args = argv();
out = fopen(args{2}, "w");
fprintf(out, "file,input,estimate\n");
for file = dir(fullfile(args{1}, "samples", "*.csv"))'
  path = fullfile(args{1}, "samples", file.name);
  names = strsplit(strtok(fileread(path), "\n"), ",");
  runs = dlmread(path, ",", 1, 0);
  delta = my_delta(runs(:, 1:end - 1), runs(:, end));
  for i = 1:numel(delta)
    fprintf(out, "samples/%s,%s,%.17g\n", file.name, names{i}, delta(i));
  end
end
fclose(out);
