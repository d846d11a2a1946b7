# A model-based estimator in R: deltabench validate on_sobol_points.R:on_sobol_points

source("histogram.R")

on_sobol_points <- function(problem, budget) {
  x <- problem$sample(budget, design = "sobol")
  my_delta(x, problem$model(x))
}
