# The estimator of histogram.py, in R: deltabench validate histogram.R:my_delta

my_delta <- function(x, y) {
  n <- length(y)
  m <- round(n^(1 / 3) * 0.7)
  bins <- function(v) ((rank(v, ties.method = "min") - 1) * m) %/% n
  apply(x, 2, function(column) {
    p <- table(bins(column), bins(y)) / n
    sum(abs(p - outer(rowSums(p), colSums(p)))) / 2
  })
}
