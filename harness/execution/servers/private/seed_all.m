function seed_all(seed)
  if in_octave()
    generators = {'rand', 'randn', 'rande', 'randg', 'randp'};
    for k = 1:numel(generators)  % each its own stream
      builtin(generators{k}, 'state', [seed, k]);
    end
  else
    rng(seed);
  end
end
