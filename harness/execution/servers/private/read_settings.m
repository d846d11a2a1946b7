function settings = read_settings(text)
  % Words from left to right: a kind, and then its content.
  settings = next_value(regexp(text, '\S+', 'match'));
end

function [value, words] = next_value(words)
  kind = words{1};
  number = str2double(words{2});
  words = words(3:end);
  switch kind
    case 'number'
      value = number;
    case 'logical'
      value = number == 1;
    case 'none'
      value = [];
    case 'text'
      value = '';
      if number > 0
        value = native2unicode(uint8(str2double(words(1:number))), 'UTF-8');
      end
      words = words(number + 1:end);
    case 'list'
      value = cell(1, number);
      for k = 1:number
        [value{k}, words] = next_value(words);
      end
      value = simplified(value);
    case 'record'
      value = struct();
      for k = 1:number
        name = words{1};
        [value.(name), words] = next_value(words(2:end));
      end
  end
end

function value = simplified(items)
  % Single numbers are a row, and rows of one length are a matrix.
  value = items;
  numeric = all(cellfun(@(item) isnumeric(item) || islogical(item), items));
  lengths = cellfun('prodofsize', items);
  if numeric && all(lengths == 1)
    value = [items{:}];
  elseif numeric && all(lengths == lengths(1)) && all(cellfun('size', items, 1) == 1)
    value = vertcat(items{:});
  end
end
