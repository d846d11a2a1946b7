# Serves one R function to deltabench. docs/languages.md describes the protocol.
# Nothing here lives in the global environment, which the user's file may clear or mask.
local(envir = new.env(parent = baseenv()), {
  say <- function(...) {
    while (sink.number() > 0) sink()
    fields <- gsub("[\t\r\n]+", " ", enc2utf8(as.character(c(...))), useBytes = TRUE)
    writeLines(paste(c("@deltabench", fields), collapse = "\t"), stdout(), useBytes = TRUE)
    flush(stdout())
  }

  # The value of `work`, or its error. The calls that led to an error are printed.
  attempt <- function(work) {
    outer <- sys.nframe()
    show <- function(error) {
      calls <- vapply(sys.calls()[-seq_len(outer)], function(call) deparse(call[[1]])[1], "")
      ours <- "^(tryCatch|doTryCatch|withCallingHandlers|\\.handleSimpleError|h$|\\(function)"
      cat("Calls:", paste(calls[!grepl(ours, calls)], collapse = " -> "), "\n", file = stderr())
    }
    tryCatch(withCallingHandlers(work, error = show), error = identity)
  }

  load_estimator <- function(file, name) {
    set.seed(0)
    source(file, local = globalenv())
    if (!exists(name, globalenv(), mode = "function")) stop("it defines no function ", name)
    get(name, globalenv(), mode = "function")
  }

  # The values, and the interval's two ends if there are any.
  parts_of <- function(result) {
    wanted <- c("values", "low", "high")
    if (is.matrix(result) && all(wanted %in% colnames(result))) result <- as.data.frame(result)
    if (!is.list(result) || !"values" %in% names(result)) return(list(result))
    parts <- lapply(wanted, function(name) result[[name]])
    if (any(vapply(parts, is.null, TRUE))) parts[1] else parts
  }

  flat <- function(part) {
    if (is.data.frame(part)) return(as.matrix(part))
    if (is.list(part) && all(lengths(part) == 1)) unlist(part) else part
  }

  is_vector <- function(part) (is.numeric(part) || is.logical(part)) && sum(dim(part) > 1) <= 1

  estimate <- function(fields) {
    n <- as.integer(fields[2])
    d <- as.integer(fields[3])
    numbers <- readBin(fields[7], "double", n * (d + 1), size = 8, endian = "little")
    x <- matrix(numbers[seq_len(n * d)], n, dimnames = list(NULL, paste0("X", seq_len(d))))
    y <- numbers[n * d + seq_len(n)]
    offered <- list(
      seed = as.integer(fields[4]), measure = fields[5], confidence = as.numeric(fields[6])
    )
    options <- offered[names(offered) %in% names(formals(estimator))]
    set.seed(offered$seed)
    start <- Sys.time()
    result <- eval(as.call(c(quote(estimator), quote(x), quote(y), options)))
    seconds <- as.numeric(Sys.time() - start, units = "secs")
    parts <- lapply(parts_of(result), flat)
    for (part in parts) {
      if (!is_vector(part)) {
        size <- paste(if (is.null(dim(part))) length(part) else dim(part), collapse = " by ")
        return(c("shape", sprintf("returned a %s of size %s, not %d numbers", class(part)[1], size, d)))
      }
    }
    exact <- function(v) paste(sprintf("%.17g", ifelse(is.na(v), NaN, as.double(v))), collapse = " ")
    c("ok", exact(seconds), fields[2], vapply(parts, exact, ""))
  }

  # Opened anew each time, since the function may have closed every connection.
  request <- function() {
    input <- file("stdin", "r")
    on.exit(close(input))
    readLines(input, 1)
  }

  options(warn = 1)
  estimator <- attempt(
    load_estimator(Sys.getenv("DELTABENCH_FILE"), Sys.getenv("DELTABENCH_FUNCTION"))
  )
  if (inherits(estimator, "error")) {
    say("error", conditionMessage(estimator))
    quit(status = 1)
  }
  say("ready")
  while (length(line <- request())) {
    answer <- attempt(estimate(strsplit(line, "\t", fixed = TRUE)[[1]]))
    if (!inherits(answer, "error")) {
      say(answer)
    } else {
      say(if (inherits(answer, "unsupported")) "skipped" else "error", conditionMessage(answer))
    }
  }
})
