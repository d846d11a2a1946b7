function json = as_json(thing, d, depth)
  % A tree of all that could hold the answer for d inputs. The rest is only described.
  if isa(thing, 'containers.Map')
    names = cellfun(@num2str, keys(thing), 'UniformOutput', false);
    json = of_parts(names, values(thing), d, depth);
    return
  end
  if isa(thing, 'table')
    rows = thing.Properties.RowNames;
    thing = table2struct(thing, 'ToScalar', true);
    thing.RowNames = rows;
  end
  small = numel(thing) <= max(2000, 64 * d) && ndims(thing) == 2 && depth <= 4;
  if small && (isnumeric(thing) || islogical(thing)) && isreal(thing)
    numbers = strrep(sprintf('%.17g ', full(double(thing))), 'NA', 'NaN');
    json = sprintf('{"numbers":"%s","shape":[%d,%d]}', numbers, size(thing, 1), size(thing, 2));
  elseif small && (ischar(thing) || (iscellstr(thing) && all(cellfun('size', thing(:), 1) <= 1)))
    json = sprintf('{"texts":%s}', json_list(cellstr(thing), true));
  elseif small && isstruct(thing) && isscalar(thing)
    json = of_parts(fieldnames(thing), struct2cell(thing), d, depth);
  elseif small && (isstruct(thing) || iscell(thing)) && numel(thing) <= max(d, 200)
    if isstruct(thing)
      thing = num2cell(thing);
    end
    json = of_parts({}, thing, d, depth);
  else
    kind = class(thing);
    if isnumeric(thing) && ~isreal(thing)
      kind = ['complex ', kind];
    end
    json = sprintf('{"other":"a %s of size %d%s"}', kind, size(thing, 1), ...
                   sprintf(' by %d', size(thing, 2), size(thing, 3) * ones(1, ndims(thing) > 2)));
  end
end

function json = of_parts(names, parts, d, depth)
  for k = 1:numel(parts)
    parts{k} = as_json(parts{k}, d, depth + 1);
  end
  json = sprintf('{"names":%s,"parts":%s}', json_list(names, true), json_list(parts, false));
end
