"""The models: one file a model, each with its input law and the routes to its truths."""

# Each case, with the file that has a function of its name. The function's arguments are the case's
# parameters, and it returns a `Definition`.
CATALOGUE = {
    "normal-additive": "normal_additive",
    "lognormal-multiplicative": "lognormal_multiplicative",
    "uniform-sum": "uniform_sum",
    "gamma-ratio": "gamma_ratio",
    "ishigami": "ishigami",
    "iman-pra": "iman_pra",
    "normal-correlated": "gaussian_presets",
    "strong-correlation": "gaussian_presets",
    "negative-correlation": "gaussian_presets",
    "correlation-only": "gaussian_presets",
    "correlated-21": "gaussian_presets",
    "sparse-100": "gaussian_presets",
    "inert-inputs": "gaussian_presets",
    "near-tie": "gaussian_presets",
    "dominant-input": "gaussian_presets",
    "cauchy-sum": "cauchy_sum",
    "bimodal": "bimodal",
    "spread-only": "spread_only",
    "quadratic": "quadratic",
    "exp-sine": "exp_sine",
    "discrete-input": "discrete_input",
    "zero-inflated": "zero_inflated",
    "failure-indicator": "discrete_output",
    "integer-output": "discrete_output",
    "infection": "infection",
    "primer-exercise-1": "primer_exercise_1",
    "primer-exercise-2": "gaussian_presets",
    "primer-exercise-3": "primer_exercise_3",
    "primer-exercise-4": "gaussian_presets",
    "borehole": "borehole",
    "wing-weight": "wing_weight",
    "flood": "flood",
    "otl-circuit": "otl_circuit",
    "sobol-g": "sobol_g",
    "noisy-simulator": "noisy_simulator",
    "categories": "categories",
    "tail-dependence": "tail_dependence",
    "rare-failure": "discrete_output",
    "sparse-1000": "gaussian_presets",
    "cantilever": "cantilever",
    "ishigami-pawn": "literature",
    "wei-sum": "literature",
    "wei-cantilever": "wei_cantilever",
    "liu-ratio": "literature",
    "exp-sum": "literature",
}

# Those with several outputs. They are listed apart, since most code takes one value a run.
VECTORS = {
    name: name.replace("-", "_") for name in ("normal-vector", "damped-response", "rotated-pair")
}
