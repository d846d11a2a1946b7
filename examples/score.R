# Usage: Rscript score.R EXPORT_DIR ESTIMATES_FILE

my_delta <- function(x, y) {
  n <- length(y)
  m <- round(n^(1 / 3) * 0.7)
  bins <- function(v) ((rank(v, ties.method = "min") - 1) * m) %/% n
  sapply(x, function(column) {
    p <- table(bins(column), bins(y)) / n
    sum(abs(p - outer(rowSums(p), colSums(p)))) / 2
  })
}

args <- commandArgs(trailingOnly = TRUE)
sheet <- read.csv(file.path(args[1], "answers.csv"))
for (file in unique(sheet$file)) {
  runs <- read.csv(file.path(args[1], file))
  last <- ncol(runs)
  sheet$estimate[sheet$file == file] <- my_delta(runs[-last], runs[[last]])
}
write.csv(sheet, args[2], row.names = FALSE)
