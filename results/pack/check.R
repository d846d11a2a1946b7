# Made by deltabench: pack version 2. It needs only base R, and may be copied into any test suite.
#
#     Rscript check.R FILE.R:FUNCTION [--level accurate] [--measure pawn] [--leave-out ties] [--quick]
#
#     source("check.R")  # in testthat
#     test_that("delta is right", expect_true(assert_right(my_delta)))
#
# The function takes x, with a row for each run and a column for each input, and the output y. It
# returns one value for each input. It is called on eight models whose true values are known, at two
# sizes.
#
#   level      "right": the error at the larger size is small, or still shrinking as a slow
#              consistent method's does. "accurate": it is small.
#   measure    delta, ks, kuiper, pawn, pawn-max, cvm, wasserstein, hellinger,
#              mutual-information, hsic
#              pawn is the median over ten equal slices of the input, and pawn-max the maximum
#   leave out  cases that the method does not claim to handle, by their names or their kinds:
#              inert, dependence, spread, non-monotone, modes, sharp, long-tail, ties
#   quick      256 and 2048 rows instead of 2048 and 65536, with wider tolerances
#
# It cannot see a bias under its tolerances, wrong intervals, or a fault that needs many inputs, other
# units or sorted rows. `deltabench validate` looks for those.

check_sizes <- list(full = c(2048, 65536), quick = c(256, 2048))
check_replicates <- 4 # at the smaller size
check_drifts <- 2 # "right" forgives so many times the drift towards the truth

# For each case: its kind, and what a value that is too low or too high suggests.
check_cases <- list(
  "inert-inputs" = c(
    kind = "inert",
    low = "the tails may be cut off, or a density or a set of weights may not sum to 1",
    high = "noise may count as an effect, as when the rows in a class or bin do not grow"
  ),
  "normal-correlated" = c(
    kind = "dependence",
    low = "the tails may be cut off, or the inputs' dependence ignored",
    high = "classes may be weighed alike although their sizes differ, or a density or a set of weights may not sum to 1"
  ),
  "spread-only" = c(
    kind = "spread",
    low = "it may see only a shift of the output, and not a change of its spread",
    high = "noise may count as an effect, as when the rows in a class or bin do not grow"
  ),
  "ishigami" = c(
    kind = "non-monotone",
    low = "the classes of an input may be too few, or the dependence taken for monotone",
    high = "noise may count as an effect, as when the rows in a class or bin do not grow"
  ),
  "bimodal" = c(
    kind = "modes",
    low = "the bandwidth may not shrink, or the densities be taken to cross only twice",
    high = "noise may count as an effect, as when the rows in a class or bin do not grow"
  ),
  "dominant-input" = c(
    kind = "sharp",
    low = "bins or bandwidths may not shrink with the sample, or values be capped",
    high = "noise may count as an effect, as when the rows in a class or bin do not grow"
  ),
  "lognormal-multiplicative" = c(
    kind = "long-tail",
    low = "one grid or bandwidth may span the whole long tail; ranks or logarithms would mend that",
    high = "a few extreme rows may rule the estimate; ranks or logarithms would mend that"
  ),
  "zero-inflated" = c(
    kind = "ties",
    low = "a discrete input, or a point mass in the output, may be smoothed away",
    high = "ties may be broken by the rows' order, or taken for very near neighbours"
  )
)

# The true values; then the tolerances of right (full, quick) and of accurate (full, quick).
check_truths <- list(
  "delta inert-inputs" = list(c(0, 0.50550, 0, 0.16039), c(0.05, 0.17, 0.02, 0.06)),
  "delta normal-correlated" = list(c(0.57270, 0.34881, 0.28407), c(0.05, 0.17, 0.02, 0.06)),
  "delta spread-only" = list(c(0.19420, 0.28986, 0.28986), c(0.06, 0.17, 0.02, 0.06)),
  "delta ishigami" = list(c(0.26326, 0.42482, 0.21032), c(0.07, 0.26, 0.03, 0.08)),
  "delta bimodal" = list(c(0.40935, 0.50070, 0.15278), c(0.07, 0.38, 0.02, 0.06)),
  "delta dominant-input" = list(c(0.91852, 0.01273, 0.00955), c(0.14, 0.32, 0.025, 0.06)),
  "delta lognormal-multiplicative" = list(c(0.47239, 0.15567, 0.07166), c(0.28, 0.38, 0.02, 0.06)),
  "delta zero-inflated" = list(c(0.48000, 0.30330, 0.09624), c(0.12, 0.28, 0.02, 0.06)),
  "ks inert-inputs" = list(c(0, 0.44483, 0, 0.15674), c(0.05, 0.17, 0.02, 0.06)),
  "ks normal-correlated" = list(c(0.49323, 0.32268, 0.26811), c(0.05, 0.17, 0.02, 0.06)),
  "ks spread-only" = list(c(0.09295, 0.27879, 0.27879), c(0.06, 0.17, 0.02, 0.06)),
  "ks ishigami" = list(c(0.23005, 0.38978, 0.09261), c(0.07, 0.26, 0.03, 0.08)),
  "ks bimodal" = list(c(0.40935, 0.31139, 0.10972), c(0.07, 0.38, 0.02, 0.06)),
  "ks dominant-input" = list(c(0.70767, 0.01273, 0.00954), c(0.14, 0.32, 0.025, 0.06)),
  "ks lognormal-multiplicative" = list(c(0.42013, 0.15231, 0.07128), c(0.28, 0.38, 0.02, 0.06)),
  "ks zero-inflated" = list(c(0.48000, 0.26690, 0.09405), c(0.12, 0.28, 0.02, 0.06)),
  "kuiper inert-inputs" = list(c(0, 0.50550, 0, 0.16039), c(0.05, 0.17, 0.02, 0.06)),
  "kuiper normal-correlated" = list(c(0.57270, 0.34881, 0.28407), c(0.05, 0.17, 0.02, 0.06)),
  "kuiper spread-only" = list(c(0.18590, 0.28986, 0.28986), c(0.06, 0.17, 0.02, 0.06)),
  "kuiper ishigami" = list(c(0.25158, 0.42061, 0.18522), c(0.07, 0.26, 0.03, 0.08)),
  "kuiper bimodal" = list(c(0.40935, 0.35354, 0.11218), c(0.07, 0.38, 0.02, 0.06)),
  "kuiper dominant-input" = list(c(0.91852, 0.01273, 0.00955), c(0.14, 0.32, 0.025, 0.06)),
  "kuiper lognormal-multiplicative" = list(c(0.47239, 0.15567, 0.07166), c(0.28, 0.38, 0.02, 0.06)),
  "kuiper zero-inflated" = list(c(0.48000, 0.30330, 0.09624), c(0.12, 0.28, 0.02, 0.06)),
  "pawn inert-inputs" = list(c(0, 0.40932, 0, 0.13391), c(0.1, 0.34, 0.04, 0.12)),
  "pawn normal-correlated" = list(c(0.45923, 0.28716, 0.23504), c(0.05, 0.17, 0.02, 0.06)),
  "pawn spread-only" = list(c(0.08005, 0.25217, 0.25217), c(0.06, 0.17, 0.02, 0.06)),
  "pawn ishigami" = list(c(0.23796, 0.39130, 0.08072), c(0.07, 0.26, 0.03, 0.08)),
  "pawn bimodal" = list(c(0.29240, 0.28652, 0.09374), c(0.07, 0.38, 0.02, 0.06)),
  "pawn dominant-input" = list(c(0.66902, 0.01080, 0.00810), c(0.28, 0.64, 0.05, 0.12)),
  "pawn lognormal-multiplicative" = list(c(0.38411, 0.13002, 0.06038), c(0.28, 0.38, 0.02, 0.06)),
  "pawn-max inert-inputs" = list(c(0, 0.70729, 0, 0.31980), c(0.15, 0.51, 0.06, 0.18)),
  "pawn-max normal-correlated" = list(c(0.75010, 0.57334, 0.49983), c(0.075, 0.255, 0.03, 0.09)),
  "pawn-max spread-only" = list(c(0.18262, 0.50848, 0.50848), c(0.09, 0.255, 0.03, 0.09)),
  "pawn-max ishigami" = list(c(0.28541, 0.48402, 0.17595), c(0.105, 0.39, 0.045, 0.12)),
  "pawn-max bimodal" = list(c(0.68226, 0.49514, 0.22387), c(0.105, 0.57, 0.03, 0.09)),
  "pawn-max dominant-input" = list(c(0.88399, 0.02797, 0.02098), c(0.42, 0.96, 0.075, 0.18)),
  "pawn-max lognormal-multiplicative" = list(c(0.68333, 0.31176, 0.15351), c(0.42, 0.57, 0.03, 0.09)),
  "cvm inert-inputs" = list(c(0, 0.56930, 0, 0.11450), c(0.05, 0.17, 0.02, 0.06)),
  "cvm normal-correlated" = list(c(0.64619, 0.36865, 0.27945), c(0.05, 0.17, 0.02, 0.06)),
  "cvm spread-only" = list(c(0.03368, 0.28355, 0.28355), c(0.06, 0.17, 0.02, 0.06)),
  "cvm ishigami" = list(c(0.17596, 0.36359, 0.02424), c(0.07, 0.26, 0.03, 0.08)),
  "cvm bimodal" = list(c(0.41813, 0.21107, 0.04244), c(0.07, 0.38, 0.02, 0.06)),
  "cvm dominant-input" = list(c(0.95231, 0.00088, 0.00050), c(0.14, 0.32, 0.025, 0.06)),
  "cvm lognormal-multiplicative" = list(c(0.52929, 0.10883, 0.02647), c(0.28, 0.38, 0.02, 0.06)),
  "wasserstein inert-inputs" = list(c(0, 0.55279, 0, 0.10557), c(0.05, 0.17, 0.02, 0.06)),
  "wasserstein normal-correlated" = list(c(0.63161, 0.35082, 0.26321), c(0.05, 0.17, 0.02, 0.06)),
  "wasserstein spread-only" = list(c(0.13989, 0.23960, 0.23960), c(0.06, 0.17, 0.02, 0.06)),
  "wasserstein ishigami" = list(c(0.20111, 0.27493, 0.09466), c(0.07, 0.26, 0.03, 0.08)),
  "wasserstein bimodal" = list(c(0.58061, 0.10455, 0.02015), c(0.07, 0.38, 0.02, 0.06)),
  "wasserstein dominant-input" = list(c(0.95006, 0.00080, 0.00045), c(0.14, 0.32, 0.025, 0.06)),
  "wasserstein zero-inflated" = list(c(0.28230, 0.60248, 0.14929), c(0.12, 0.28, 0.02, 0.06)),
  "hellinger inert-inputs" = list(c(0, 0.25233, 0, 0.02969), c(0.05, 0.17, 0.02, 0.06)),
  "hellinger normal-correlated" = list(c(0.31448, 0.12882, 0.08794), c(0.05, 0.17, 0.02, 0.06)),
  "hellinger spread-only" = list(c(0.05128, 0.08493, 0.08493), c(0.06, 0.17, 0.02, 0.06)),
  "hellinger ishigami" = list(c(0.14926, 0.12884, 0.08301), c(0.07, 0.26, 0.03, 0.08)),
  "hellinger bimodal" = list(c(0.22694, 0.24437, 0.02525), c(0.07, 0.38, 0.02, 0.06)),
  "hellinger dominant-input" = list(c(0.74207, 0.00020, 0.00011), c(0.14, 0.32, 0.025, 0.06)),
  "hellinger lognormal-multiplicative" = list(c(0.22362, 0.02803, 0.00619), c(0.28, 0.38, 0.02, 0.06)),
  "hellinger zero-inflated" = list(c(0.28226, 0.15140, 0.01781), c(0.12, 0.28, 0.02, 0.06)),
  "mutual-information inert-inputs" = list(c(0, 0.80472, 0, 0.11157), c(0.15, 0.51, 0.06, 0.18)),
  "mutual-information normal-correlated" = list(c(0.99860, 0.43205, 0.30545), c(0.15, 0.51, 0.06, 0.18)),
  "mutual-information spread-only" = list(c(0.16970, 0.29187, 0.29187), c(0.18, 0.51, 0.06, 0.18)),
  "mutual-information ishigami" = list(c(0.38380, 0.49383, 0.24248), c(0.21, 0.78, 0.09, 0.24)),
  "mutual-information bimodal" = list(c(0.57966, 0.77351, 0.09599), c(0.21, 1.14, 0.06, 0.18)),
  "mutual-information dominant-input" = list(c(2.99698, 0.00080, 0.00045), c(1.259, 2.877, 0.225, 0.539)),
  "mutual-information lognormal-multiplicative" = list(c(0.71754, 0.10565, 0.02440), c(0.84, 1.14, 0.06, 0.18)),
  "mutual-information zero-inflated" = list(c(0.67301, 0.48283, 0.06694), c(0.36, 0.84, 0.06, 0.18)),
  "hsic inert-inputs" = list(c(0, 0.68260, 0, 0.11368), c(0.075, 0.255, 0.03, 0.09)),
  "hsic normal-correlated" = list(c(0.77477, 0.42065, 0.30612), c(0.075, 0.255, 0.03, 0.09)),
  "hsic spread-only" = list(c(0.10023, 0.29856, 0.29856), c(0.09, 0.255, 0.03, 0.09)),
  "hsic ishigami" = list(c(0.16349, 0.00734, 0.02661), c(0.105, 0.39, 0.045, 0.12)),
  "hsic bimodal" = list(c(0.56090, 0.10440, 0.02238), c(0.105, 0.57, 0.03, 0.09)),
  "hsic dominant-input" = list(c(0.99544, 0.00081, 0.00045), c(0.21, 0.48, 0.038, 0.09)),
  "hsic zero-inflated" = list(c(0.35026, 0.28255, 0.04850), c(0.18, 0.42, 0.03, 0.09))
)
check_measures <- unique(sub(" .*", "", names(check_truths)))

# The inputs and the output, from four columns each of standard normal and uniform numbers.
check_model <- function(case, z, u) {
  scaled <- function(x) sweep(x, 2, c(4, 2, 1), "*")
  x <- switch(case,
    "inert-inputs" = 1 + z,
    "normal-correlated" = 1 + scaled(z[, 1:3] + z[, 4]) / sqrt(2),
    "spread-only" = z[, 1:3],
    "ishigami" = pi * (2 * u[, 1:3] - 1),
    "bimodal" = cbind(u[, 1], z[, 2], z[, 3]),
    "dominant-input" = 1 + z[, 1:3],
    "lognormal-multiplicative" = exp(1 + scaled(z[, 1:3])),
    "zero-inflated" = cbind(as.numeric(u[, 1] > 0.4), exp(z[, 2]), exp(z[, 3] / 2))
  )
  y <- switch(case,
    "inert-inputs" = 2 * x[, 2] + x[, 4],
    "normal-correlated" = rowSums(x),
    "spread-only" = exp(x[, 1] / 2) * (x[, 2] + x[, 3]),
    "ishigami" = sin(x[, 1]) * (1 + 0.1 * x[, 3]^4) + 7 * sin(x[, 2])^2,
    "bimodal" = 5 * (x[, 1] < 0.3) + x[, 2] + 0.5 * x[, 3],
    "dominant-input" = x[, 1] + 0.04 * x[, 2] + 0.03 * x[, 3],
    "lognormal-multiplicative" = ,
    "zero-inflated" = x[, 1] * x[, 2] * x[, 3]
  )
  colnames(x) <- paste0("X", seq_len(ncol(x)))
  list(x = x, y = y)
}

# The function's values on one sample, or else a text that says what went wrong.
check_answer <- function(estimator, case, rows, seed) {
  set.seed(seed)
  runs <- check_model(case, matrix(stats::rnorm(4 * rows), rows), matrix(stats::runif(4 * rows), rows))
  result <- tryCatch(estimator(runs$x, runs$y), error = function(error) error)
  if (inherits(result, "error")) {
    return(sprintf("at %d rows, it raised '%s'", rows, conditionMessage(result)))
  }
  inputs <- ncol(runs$x)
  is_a_vector <- sum(dim(result) > 1) <= 1 && (is.numeric(result) || is.logical(result))
  if (!is_a_vector || length(result) != inputs) {
    return(sprintf("it returned a %s of length %d, not %d numbers", class(result)[1], length(result), inputs))
  }
  if (!all(is.finite(result))) {
    return(sprintf("at %d rows, it returned NA, NaN or an infinite value", rows))
  }
  as.numeric(result)
}

# The mean values at the smaller size and those at the larger; or what went wrong.
check_estimates <- function(estimator, case, sizes, seed) {
  found <- NULL
  first_seed <- 1000 * seed + 10 * match(case, names(check_cases))
  for (k in 0:check_replicates) {
    values <- check_answer(estimator, case, sizes[1 + (k == check_replicates)], first_seed + k)
    if (is.character(values)) {
      return(values)
    }
    found <- rbind(found, values)
  }
  list(small = colMeans(found[-nrow(found), ]), large = found[nrow(found), ])
}

# What is wrong with one case's estimates, or NULL.
check_miss <- function(case, found, measure, level, quick) {
  if (is.character(found)) {
    return(sprintf("%s: %s.", case, found))
  }
  truth <- check_truths[[paste(measure, case)]][[1]]
  tolerances <- check_truths[[paste(measure, case)]][[2]]
  errors <- found$large - truth
  towards_the_truth <- pmax(sign(errors) * (found$small - found$large), 0)
  if_right <- tolerances[1 + quick] + check_drifts * towards_the_truth
  allowed <- if (level == "right") if_right else rep(tolerances[3 + quick], length(truth))
  i <- which.max(abs(errors) - allowed)
  if (abs(errors[i]) <= allowed[i]) {
    return(NULL)
  }
  side <- if (errors[i] < 0) "low" else "high"
  hint <- check_cases[[case]][[side]]
  if (abs(errors[i]) <= if_right[i]) {
    hint <- "the method may be right, and only slow"
  }
  sprintf(
    "%s: X%d is %.3f and should be %.3f, which is %.3f too %s; %.3f is allowed. Hint: %s.",
    case, i, found$large[i], truth[i], abs(errors[i]), side, allowed[i], hint
  )
}

# Another measure or a multiple that fits all the estimates far better, or NULL.
check_likeness <- function(answers, measure) {
  # Long tails and ties are left aside, since they have faults of their own.
  kinds <- sapply(check_cases[names(answers)], "[[", "kind")
  answers <- Filter(is.list, answers[!kinds %in% c("long-tail", "ties")])
  if (length(answers) < 4) {
    return(NULL)
  }
  distance <- function(other, factor = 1) {
    errors <- lapply(names(answers), function(case) {
      answers[[case]]$large - factor * check_truths[[paste(other, case)]][[1]]
    })
    mean(abs(unlist(errors)))
  }
  rivals <- c(distance(measure, 2), distance(measure, 0.5), sapply(check_measures, distance))
  words <- c(paste("twice", measure), paste("half of", measure), check_measures)
  if (min(rivals) < distance(measure) / 2.5) {
    sprintf("Taken together, the values look more like %s than like %s.", words[which.min(rivals)], measure)
  }
}

check_known <- function(name, given, known) {
  for (word in setdiff(given, known)) {
    stop(sprintf("Unknown %s '%s'. Known: %s.", name, word, toString(known)), call. = FALSE)
  }
}

# A line for each case that the function misses. There are none if it passes.
check_estimator <- function(estimator, measure = "delta", level = "right", leave_out = character(),
                            quick = FALSE, seed = 0) {
  kinds <- sapply(check_cases, "[[", "kind")
  check_known("measure", measure, check_measures)
  check_known("level", level, c("right", "accurate"))
  check_known("kind or case", leave_out, c(kinds, names(kinds)))
  kept <- names(kinds)[!kinds %in% leave_out & !names(kinds) %in% leave_out]
  cases <- kept[paste(measure, kept) %in% names(check_truths)]
  if (length(cases) == 0) {
    stop("Every case is left out.", call. = FALSE)
  }
  if (exists(".Random.seed", globalenv())) {
    state <- get(".Random.seed", globalenv())
    on.exit(assign(".Random.seed", state, globalenv()))
  }
  sizes <- check_sizes[[1 + quick]]
  answers <- sapply(cases, function(case) check_estimates(estimator, case, sizes, seed), simplify = FALSE)
  misses <- unlist(lapply(cases, function(case) check_miss(case, answers[[case]], measure, level, quick)))
  explanation <- if (length(misses) > 0) check_likeness(answers, measure)
  if (!is.null(explanation)) { # it takes the place of the single cases' hints
    misses <- c(sub(" Hint: .*", "", misses), explanation)
  }
  as.character(misses)
}

# TRUE if the function passes, and otherwise an error that lists the misses. It takes the same options.
assert_right <- function(estimator, ...) {
  misses <- check_estimator(estimator, ...)
  if (length(misses) > 0) {
    stop(paste(c("The estimator does not pass:", misses), collapse = "\n"), call. = FALSE)
  }
  invisible(TRUE)
}

check_main <- function(words) {
  options <- list(measure = "delta", level = "right", leave_out = character(), quick = "--quick" %in% words)
  words <- words[words != "--quick"]
  if (length(words) %% 2 == 0 || !grepl(":", words[1])) {
    stop("Usage: Rscript check.R FILE.R:FUNCTION [--measure M] [--level L] [--leave-out KIND] [--quick] [--seed S]")
  }
  for (k in 2 * seq_len(length(words) %/% 2)) {
    check_known("flag", words[k], c("--measure", "--level", "--leave-out", "--seed"))
    value <- words[k + 1]
    switch(words[k],
      "--leave-out" = options$leave_out <- c(options$leave_out, strsplit(value, ",")[[1]]),
      "--seed" = options$seed <- as.integer(value),
      options[[substring(words[k], 3)]] <- value
    )
  }
  own <- new.env(parent = globalenv())
  source(sub(":[^:]*$", "", words[1]), local = own)
  estimator <- get(sub(".*:", "", words[1]), own, mode = "function")
  misses <- do.call(check_estimator, c(list(estimator), options))
  outcome <- if (length(misses) > 0) "FAIL" else "PASS"
  writeLines(c(misses, sprintf("%s: %s, level %s", outcome, options$measure, options$level)))
  as.integer(length(misses) > 0)
}

if (sys.nframe() == 0 && !interactive()) {
  quit(status = tryCatch(check_main(commandArgs(trailingOnly = TRUE)), error = function(error) {
    message("Error: ", conditionMessage(error))
    2
  }))
}
