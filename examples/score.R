# Usage: Rscript score.R EXPORT_DIR ESTIMATES_FILE

script <- sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "histogram.R"))

args <- commandArgs(trailingOnly = TRUE)
sheet <- read.csv(file.path(args[1], "answers.csv"))
for (file in unique(sheet$file)) {
  runs <- read.csv(file.path(args[1], file))
  last <- ncol(runs)
  sheet$estimate[sheet$file == file] <- my_delta(runs[-last], runs[[last]])
}
write.csv(sheet, args[2], row.names = FALSE)
