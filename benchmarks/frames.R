# Times scale_glm() on a frame of a million rows, against the command on that frame's Arrow file.
# Usage: Rscript benchmarks/frames.R, with scaleglm installed and the command where it finds it.
library(scaleglm)
options(scaleglm.quiet = TRUE)

rows <- 1e6
repeats <- 5
set.seed(1)
narrow <- data.frame(x1 = rnorm(rows), x2 = rnorm(rows), x3 = rnorm(rows), x4 = rnorm(rows))
narrow$y <- rbinom(rows, 1, plogis(narrow$x1 - narrow$x2))
mixed <- transform(
  narrow,
  g = factor(sample(letters[1:12], rows, TRUE)),
  text = sample(month.name, rows, TRUE),
  date = as.Date("2024-01-01") + sample(365, rows, TRUE),
  time = as.POSIXct("2024-01-01", "Europe/Paris") + sample(3e7, rows, TRUE)
)
wide <- cbind(mixed, id = paste0("id", seq_len(rows)), unused = matrix(rnorm(20 * rows), rows))

seconds <- function(code) system.time(code)[["elapsed"]]

measure <- function(name, formula, frame) {
  first <- scale_glm(formula, binomial, frame)
  arguments <- c("fit", first$data, "--formula", first$info$formula, "--family", "logistic", "--levels", "stored")
  times <- replicate(repeats, c(
    call = seconds(scale_glm(formula, binomial, frame)),
    command = seconds(processx::run(scale_command(), c(arguments, "--out", tempfile())))
  ))
  medians <- apply(times, 1, median)
  ratio <- medians[1] / medians[2]
  cat(sprintf("R, %s: call %.2f s, command %.2f s, ratio %.2f\n", name, medians[1], medians[2], ratio))
}

measure("5 numeric columns", y ~ x1 + x2 + x3 + x4, narrow)
measure("9 mixed columns", y ~ x1 + x2 + x3 + x4 + g + text, mixed)
measure("30 columns, 5 used", y ~ x1 + x2 + x3 + x4, wide)
