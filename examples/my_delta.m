function delta = my_delta(x, y)
  % The estimator of histogram.py, in Octave: deltabench validate my_delta.m:my_delta
  n = numel(y);
  m = round(n^(1 / 3) * 0.7);
  delta = zeros(1, size(x, 2));
  for i = 1:size(x, 2)
    p = accumarray([bins(x(:, i), m), bins(y, m)], 1) / n;
    delta(i) = sum(sum(abs(p - sum(p, 2) * sum(p, 1)))) / 2;
  end
end

function b = bins(v, m)
  [sorted, order] = sort(v);
  starts = [true; diff(sorted) > 0];
  below = cummax(starts .* (0:numel(v) - 1)');
  b(order, 1) = floor(below * m / numel(v)) + 1;
end
