summary.scaleglm <- function(object, ...) {
  tables <- split(object$parameters, factor(parameter_roles(object), c("coefficient", "group", "family")))
  structure(
    list(
      info = object$info,
      coefficients = as.matrix(tables$coefficient),
      groups = as.matrix(tables$group),
      family = as.matrix(tables$family)
    ),
    class = "summary.scaleglm"
  )
}

count_text <- function(count) {
  format(count, big.mark = ",", scientific = FALSE, trim = TRUE)
}

print_heading <- function(info) {
  rows <- paste(count_text(info$rows_used), "used")
  if (info$rows_dropped > 0) {
    rows <- paste0(rows, ", ", count_text(info$rows_dropped), " dropped for missing values")
  }
  levels <- unlist(info$group_levels)
  lines <- c(
    Formula = info$formula,
    Family = info$family,
    Event = info$event,
    Method = paste(info$method, if (info$exact) "(exact)" else "(approximate)"),
    Rows = rows,
    Groups = if (length(levels) > 0) toString(paste0(names(levels), " (", count_text(levels), " levels)"))
  )
  writeLines(paste0(format(names(lines)), "  ", lines))
}

print_verdict <- function(info, with_notes) {
  if (!info$diagnostics_pass) {
    writeLines(c("", "The diagnostics fail, so do not rely on this fit."))
  }
  if (length(info$warnings) > 0 && (with_notes || !info$diagnostics_pass)) {
    writeLines(c("", strwrap(paste("-", info$warnings), exdent = 2)))
  }
}

print.scaleglm <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_heading(x$info)
  writeLines(c("", "Posterior means:"))
  print(stats::setNames(x$parameters$mean, rownames(x$parameters)), digits = digits)
  print_verdict(x$info, with_notes = FALSE)
  invisible(x)
}

print.summary.scaleglm <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_heading(x$info)
  titles <- c(coefficients = "Coefficients:", groups = "Group terms:", family = "Family:")
  for (part in names(titles)) {
    table <- x[[part]]
    if (nrow(table) > 0) {
      shown <- data.frame(table[, c("mean", "sd", "q2.5", "q50", "q97.5"), drop = FALSE])
      shown$ess <- sprintf("%.0f", table[, "ess"])
      shown$rhat <- sprintf("%.3f", table[, "rhat"])
      writeLines(c("", titles[[part]]))
      print(shown, digits = digits)
    }
  }
  print_verdict(x$info, with_notes = TRUE)
  invisible(x)
}
