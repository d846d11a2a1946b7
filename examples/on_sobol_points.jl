# A model-based estimator in Julia: deltabench validate on_sobol_points.jl:on_sobol_points

include("histogram.jl")

function on_sobol_points(problem, budget)
    x = problem.sample(budget, "sobol")
    my_delta(x, problem.model(x))
end
