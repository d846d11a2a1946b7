# Serves one R function to deltabench. docs/interface.md describes the protocol.
# Nothing here lives in the global environment, which the user's file may clear or mask.
local(envir = new.env(parent = baseenv()), {
  variable <- function(name) Sys.getenv(paste0("DELTABENCH_", name))
  for (part in c("data.R", "problem.R")) {
    sys.source(file.path(variable("SERVERS"), part), environment())
  }

  # Connection 1 is the standard output itself, whatever the function has diverted.
  say <- function(...) {
    fields <- gsub("[\t\r\n]+", " ", enc2utf8(as.character(c(...))), useBytes = TRUE)
    writeLines(paste(c("@deltabench", fields), collapse = "\t"), getConnection(1), useBytes = TRUE)
    flush(getConnection(1))
  }

  # Opened anew each time, since the function may have closed every connection.
  hear <- function() {
    input <- file("stdin", "r")
    on.exit(close(input))
    unlist(strsplit(readLines(input, 1, encoding = "UTF-8"), "\t", fixed = TRUE))
  }

  # The value of `work`, or its error. The calls that led to an error are printed.
  attempt <- function(work) {
    outer <- sys.nframe()
    show <- function(error) {
      calls <- vapply(sys.calls()[-seq_len(outer)], function(call) deparse(call[[1]])[1], "")
      ours <- "^(tryCatch|doTryCatch|withCallingHandlers|\\.handleSimpleError|h$|\\(function)"
      cat("Calls:", paste(calls[!grepl(ours, calls)], collapse = " -> "), "\n", file = stderr())
    }
    on.exit(while (sink.number() > 0) sink())
    tryCatch(withCallingHandlers(work, error = show), error = identity)
  }

  # Each function that reads code first reports its file, unless that is a package's or a temporary.
  report_loading <- function() {
    report <- function(file) {
      if (inherits(file, "connection")) file <- summary(file)$description
      if (!is.character(file) || length(file) != 1 || !file.exists(file)) return()
      path <- normalizePath(file, "/")
      elsewhere <- paste0(normalizePath(c(.libPaths(), R.home(), tempdir()), "/"), "/")
      if (!any(startsWith(path, elsewhere))) say("loaded", path)
    }
    for (name in c("source", "sys.source", "parse")) {
      reader <- get(name, baseenv())
      body(reader) <- bquote({
        if (!missing(file)) .(report)(file)
        .(body(reader))
      })
      unlockBinding(name, baseenv())
      assign(name, reader, baseenv())
    }
  }

  # The function, and the package that holds it, if any. R's own are not taken for the file's.
  load_estimator <- function(name, package) {
    set.seed(0)
    if (nzchar(package)) {
      library(package, character.only = TRUE)
      found <- get0(name, asNamespace(package), mode = "function", inherits = FALSE)
      if (name %in% getNamespaceExports(package)) found <- getExportedValue(package, name)
      if (!is.function(found)) stop("the package ", package, " has no function ", name)
      return(list(found, package))
    }
    before <- search()
    source(variable("FILE"), local = globalenv())
    has <- function(place) exists(name, as.environment(place), mode = "function", inherits = FALSE)
    own <- Filter(has, c(".GlobalEnv", setdiff(search(), before)))
    if (!length(own)) {
      other <- sub("package:", "", Filter(has, before)[1])
      hint <- if (!is.na(other)) sprintf(". For R's own, write R:%s::%s", other, name)
      stop("it defines no function ", name, hint)
    }
    package <- if (startsWith(own[1], "package:")) sub("package:", "", own[1]) else ""
    list(get(name, as.environment(own[1]), mode = "function"), package)
  }

  undefaulted <- function() {
    names(parameters)[vapply(parameters, function(default) identical(default, quote(expr = )), TRUE)]
  }

  # Its arguments; those with no default; and its package, with the version and when it was built.
  greeting <- function(package) {
    build <- if (nzchar(package)) utils::packageDescription(package)[c("Version", "Built")]
    facts <- list(names(parameters), undefaulted(), c(package, unlist(build)))
    c("ready", vapply(facts, paste, "", collapse = " "))
  }

  estimate <- function(fields) {
    n <- as.numeric(fields[2])
    d <- as.integer(fields[3])
    offered <- list(
      seed = as.integer(fields[4]), measure = fields[5], confidence = as.numeric(fields[6])
    )
    call_with <- function(...) {
      wanted <- names(offered) %in% setdiff(names(parameters), names(settings))
      as.call(c(quote(estimator), ..., offered[wanted], settings))
    }
    # The call is made from just below the global environment, as at R's prompt. So S3 methods
    # and match.fun() find what the user's file defines.
    caller <- list2env(list(estimator = estimator), parent = globalenv())
    if (fields[1] == "solve") {
      caller$problem <- problem_of(fields[7], fields[-(1:8)], fields[8] == "1")
      work <- call_with(quote(problem), n)
    } else {
      numbers <- read_numbers(fields[7])
      caller$x <- matrix(numbers[seq_len(n * d)], n, dimnames = list(NULL, paste0("X", seq_len(d))))
      k <- if (length(fields) > 7) as.integer(fields[8]) else 1
      y <- as_outputs(numbers[n * d + seq_len(n * k)], n)
      caller$y <- if (nzchar(variable("COLUMN_OUTPUT"))) as.matrix(y) else y
      weights <- if (identical(fields[9], "1")) numbers[n * (d + k) + seq_len(n)]
      if (is.null(weights) && "weights" %in% undefaulted()) weights <- rep(1, n)
      if (!is.null(weights)) {
        caller$weights <- weights
        offered$weights <- quote(weights)
      }
      work <- call_with(quote(x), quote(y))
    }
    for_input <- function(name) eval(work, list(x = caller$x[, name]), caller)
    on.exit(stop_if_called_elsewhere(fields[7]))
    set.seed(offered$seed)
    start <- Sys.time()
    if (nzchar(variable("PER_INPUT"))) {
      result <- sapply(colnames(caller$x), for_input, simplify = FALSE)
    } else {
      result <- eval(work, caller)
    }
    seconds <- as.numeric(Sys.time() - start, units = "secs")
    c("result", sprintf("%.17g", seconds), as_json(result, d))
  }

  options(warn = 1)
  settings <- read_settings(variable("SETTINGS"))
  report_loading()
  loaded <- attempt(load_estimator(variable("FUNCTION"), variable("PACKAGE")))
  if (inherits(loaded, "error")) {
    say("error", conditionMessage(loaded))
    quit(status = 1)
  }
  estimator <- loaded[[1]]
  parameters <- formals(args(estimator))
  say(greeting(loaded[[2]]))
  while (length(fields <- hear())) {
    answer <- attempt(estimate(fields))
    if (!inherits(answer, "error")) {
      say(answer)
    } else {
      say(if (inherits(answer, "unsupported")) "skipped" else "error", conditionMessage(answer))
    }
  }
})
