# What a model-based estimator gets. Each function asks deltabench, which counts the model's runs.

# A child process shares the parent's line to deltabench, so its calls would go astray.
ELSEWHERE <- paste(
  "the problem's functions were called in another process, as by mclapply or parLapply, where",
  "the model's runs cannot be counted. Call them in the main process, and share out only the rest"
)

mark_of <- function(file) paste0(file, ".elsewhere")

# mclapply turns a child's error into a value, so the parent must raise it again.
stop_if_called_elsewhere <- function(file) {
  if (file.exists(mark_of(file))) {
    unlink(mark_of(file))
    stop(ELSEWHERE, call. = FALSE)
  }
}

problem_of <- function(file, inputs, independent) {
  force(file)
  home <- Sys.getpid()
  require_home <- function() {
    if (Sys.getpid() != home) {
      file.create(mark_of(file), showWarnings = FALSE)
      stop(ELSEWHERE, call. = FALSE)
    }
  }
  ask <- function(...) {
    require_home()
    say(...)
    reply <- hear()
    if (!length(reply)) quit(status = 1)
    if (reply[1] != "done") stop(reply[2], call. = FALSE)
    read_numbers(file)
  }
  send <- function(call, x) {
    require_home()
    x <- if (is.null(dim(x))) matrix(x, nrow = 1) else as.matrix(x)
    if (!is.numeric(x) || ncol(x) != length(inputs)) {
      stop(call, " takes a numeric matrix with ", length(inputs), " columns", call. = FALSE)
    }
    writeBin(as.double(x), file, 8, endian = "little")
    ask(call, nrow(x))
  }
  rows <- function(numbers) matrix(numbers, ncol = length(inputs), dimnames = list(NULL, inputs))
  list(
    inputs = inputs,
    independent = independent,
    model = function(x) as_outputs(send("model", x), if (is.null(dim(x))) 1 else nrow(x)),
    from_unit = function(u) rows(send("from_unit", u)),
    sample = function(n, design = "random") rows(ask("sample", n[1], design[1])),
    sample_given = function(i, value, n, design = "random") {
      rows(ask("sample_given", n[1], i[1], sprintf("%.17g", value[1]), design[1]))
    }
  )
}
