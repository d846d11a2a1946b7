# Values on their way between deltabench and R: arrays in a file, settings, and results.

read_numbers <- function(file) readBin(file, "double", file.size(file) / 8, 8, endian = "little")

# A vector, or for several outputs a matrix with a row a run.
as_outputs <- function(numbers, n) {
  if (length(numbers) <= n) return(numbers)
  matrix(numbers, n, dimnames = list(NULL, paste0("Y", seq_len(length(numbers) / n))))
}

# Words from left to right: a kind, and then its content.
read_settings <- function(text) {
  words <- strsplit(text, " ", fixed = TRUE)[[1]]
  taken <- 0
  word <- function() words[taken <<- taken + 1]
  value <- function() {
    kind <- word()
    number <- as.numeric(word())
    each <- function(read) lapply(seq_len(number), function(k) read())
    switch(kind,
      number = number,
      logical = number == 1,
      none = NULL,
      text = `Encoding<-`(rawToChar(as.raw(as.integer(unlist(each(word))))), "UTF-8"),
      list = simplified(each(value)),
      record = Reduce(c, each(function() {
        name <- word()
        structure(list(value()), names = name)
      }), list())
    )
  }
  value()
}

# Single values of one type are a vector, and vectors of one length are the rows of a matrix.
simplified <- function(items) {
  alike <- length(unique(lapply(items, class))) == 1 && length(unique(lengths(items))) == 1
  if (!length(items)) return(numeric())
  if (!alike || !is.atomic(items[[1]]) || is.null(items[[1]]) || is.matrix(items[[1]])) return(items)
  if (length(items[[1]]) == 1) unlist(items) else do.call(rbind, items)
}

# A tree of all that could hold the answer for `d` inputs. The rest is only described.
as_json <- function(thing, d, depth = 0) {
  quoted <- function(texts) sprintf('"%s"', gsub('["\\\\[:cntrl:]]', " ", texts, useBytes = TRUE))
  listed <- function(items) sprintf("[%s]", paste(items, collapse = ","))
  object <- function(...) sprintf("{%s}", paste0(quoted(...names()), ":", c(...), collapse = ","))
  if (is.data.frame(thing)) {
    labels <- if (.row_names_info(thing) > 0) rownames(thing)
    plain <- all(vapply(thing, function(column) is.numeric(column) && is.null(dim(column)), TRUE))
    labelled <- function(column) if (is.null(dim(column))) `names<-`(column, labels) else column
    thing <- if (plain) as.matrix(thing) else lapply(thing, labelled)
  }
  if (is.environment(thing) && depth == 0) thing <- as.list.environment(thing, sorted = TRUE)
  if (isS4(thing) && !is.atomic(thing)) thing <- attributes(thing)
  shape <- if (is.null(dim(thing))) length(thing) else dim(thing)
  small <- prod(shape) <= max(2000, 64 * d) && length(shape) <= 2 && depth <= 4
  if (small && (is.numeric(thing) || is.logical(thing))) {
    values <- as.double(thing)
    return(object(
      numbers = quoted(paste(sprintf("%.17g", ifelse(is.na(values), NaN, values)), collapse = " ")),
      shape = listed(shape),
      rows = listed(quoted(if (length(shape) == 2) rownames(thing) else names(thing))),
      columns = listed(quoted(if (length(shape) == 2) colnames(thing)))
    ))
  }
  if (small && (is.character(thing) || is.factor(thing))) {
    return(object(texts = listed(quoted(as.character(thing)))))
  }
  if (small && is.list(thing) && length(thing) <= max(d, 200)) {
    # sapply gives a matrix of lists, with a column for each call.
    if (is.matrix(thing)) thing <- apply(thing, 2, identity, simplify = FALSE)
    parts <- vapply(unclass(thing), as_json, "", d, depth + 1, USE.NAMES = FALSE)
    return(object(names = listed(quoted(names(thing))), parts = listed(parts)))
  }
  object(other = quoted(sprintf("a %s of size %s", class(thing)[1], paste(shape, collapse = " by "))))
}
