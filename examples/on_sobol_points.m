function delta = on_sobol_points(problem, budget)
  % A model-based estimator in Octave: deltabench validate on_sobol_points.m:on_sobol_points
  x = problem.sample(budget, 'sobol');
  delta = my_delta(x, problem.model(x));
end
