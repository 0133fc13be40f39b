# Writes bases.json: what R's model.matrix makes of some formulas, on a table and on new rows beyond its range.
# Usage: Rscript bases.R > bases.json
library(splines)
set.seed(1)
rows <- 60
table <- data.frame(
  y = 0, x = round(rlnorm(rows), 4), t = 1.7e9 + round(runif(rows, 0, 1e8)), k = sample(1:6, rows, TRUE),
  g = sample(c("low", "mid", "high"), rows, TRUE)
)
fresh <- data.frame(
  y = 0, x = c(-2, 0.01, 0.7, 3, 40), t = 1.7e9 + c(-2e7, 1, 5e7, 9e7, 1.3e8), k = c(1, 2, 3, 5, 6),
  g = c("low", "mid", "high", "low", "mid")
)
extended <- c(
  "poly(x, 1)", "poly(x, 6)", "poly(t, degree = 4)", "poly(k, 5)", "poly(x, 3, raw = TRUE)", "ns(x)", "ns(x, 2)",
  "ns(x, df = 3)", "splines::ns(t, 7)", "ns(k, 3)", "ns(x, 2, intercept = TRUE) - 1", "ns(x, 4, intercept = TRUE) - 1",
  "ns(x, knots = c(2, 0.5), Boundary.knots = c(0, 3))", "ns(x, 4, Boundary.knots = c(0.3, 2.5))", "ns(pmax(k, 3), 3)",
  "ns(log(x + 3), 3)", "bs(x)", "bs(x, 7)", "bs(t, df = 4, degree = 1)", "bs(x, knots = c(1, 1, 2), degree = 2)",
  "bs(x, 5, intercept = TRUE) - 1", "bs(x, knots = seq(0.5, 2, by = 0.5))", "g * ns(x, 2)", "poly(x, 2):bs(t, 3)",
  "ordered(k)", "ordered(g, levels = c(\"low\", \"mid\", \"high\")) * x", "0 + ordered(k)",
  "factor(k, levels = 6:1)", "factor(g, c(\"mid\", \"low\", \"high\"), labels = c(\"a\", \"b\", \"a\"))",
  "cut(x, c(-5, 1, Inf))", "cut(x, c(-Inf, 0.5, 1.2345, Inf))", "cut(k, c(1, 3, 6), include.lowest = TRUE)",
  "cut(k, c(1, 2, 4, 6), right = FALSE, include.lowest = TRUE, ordered_result = TRUE)",
  "cut(k, 0:3 * 2, labels = c(\"a\", \"b\", \"c\"))", "cut(k, c(0, 2, 6), labels = FALSE)"
)
# R would take the breaks of these from the new rows.
fitted_only <- c("cut(x, 3)", "cut(t, 4)", "cut(x, quantile(x, 0:4/4), include.lowest = TRUE)")
columns <- function(matrix) unname(as.list(as.data.frame(matrix)))
case <- function(right) {
  frame <- model.frame(as.formula(paste("y ~", right)), table, drop.unused.levels = TRUE)
  found <- model.matrix(terms(frame), frame)
  result <- list(formula = paste("y ~", right), names = I(colnames(found)), columns = columns(found))
  if (right %in% extended) {
    later <- suppressWarnings(model.frame(terms(frame), fresh, xlev = .getXlevels(terms(frame), frame)))
    result$fresh <- columns(model.matrix(terms(frame), later))
  }
  jsonlite::toJSON(result, auto_unbox = TRUE, digits = I(13))
}
json <- function(frame) jsonlite::toJSON(frame, dataframe = "columns", digits = NA)
cat('{"table":', json(table), ',\n"fresh":', json(fresh), ',\n"cases":[\n', sep = "")
cat(vapply(c(extended, fitted_only), case, ""), sep = ",\n")
cat("]}\n")
