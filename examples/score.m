% Usage: octave-cli score.m EXPORT_DIR ESTIMATES_FILE
1;

function b = bins(v, m)
  [~, first, which] = unique(sort(v), "first");
  [~, order] = sort(v);
  b(order, 1) = floor((first(which)(:) - 1) * m / numel(v)) + 1;
end

function delta = my_delta(x, y)
  n = numel(y);
  m = round(n^(1 / 3) * 0.7);
  for i = 1:columns(x)
    p = accumarray([bins(x(:, i), m), bins(y, m)], 1) / n;
    delta(i) = sum(abs(p - sum(p, 2) * sum(p, 1))(:)) / 2;
  end
end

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
