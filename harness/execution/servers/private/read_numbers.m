function numbers = read_numbers(name)
  file = fopen(name, 'r', 'ieee-le');
  numbers = fread(file, Inf, 'double');
  fclose(file);
end
