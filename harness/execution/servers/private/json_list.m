function json = json_list(items, as_texts)
  for k = 1:numel(items) * as_texts
    text = items{k};
    text(text == '"' | text == '\') = ' ';
    items{k} = ['"', text, '"'];
  end
  json = sprintf(',%s', items{:});
  json = ['[', json(2:end), ']'];
end
