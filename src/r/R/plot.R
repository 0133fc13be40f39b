most_intervals <- 40
most_panels <- 12

plot.scaleglm <- function(x, type = c("intervals", "density", "trace"), pars = NULL, ...) {
  type <- match.arg(type)
  if (is.null(pars)) {
    pars <- utils::head(rownames(x$parameters), if (type == "intervals") most_intervals else most_panels)
    if (length(pars) < nrow(x$parameters)) {
      message("These are the first ", length(pars), " of ", nrow(x$parameters), " parameters. Choose others with pars.")
    }
  }
  pars <- choose_parameters(x, pars)
  if (!x$info$diagnostics_pass) {
    warn_of_diagnostics(x$info$warnings)
  }
  if (type == "intervals") {
    plot_intervals(x$parameters[rev(pars), ], ...)
  } else {
    plot_panels(draws_of(x), pars, type, ...)
  }
  invisible(x)
}

plot_intervals <- function(table, xlim = range(0, table$q2.5, table$q97.5, finite = TRUE),
                           xlab = "Posterior median and 95% interval", pch = 19, ...) {
  margins <- graphics::par("mai")
  label_width <- max(graphics::strwidth(rownames(table), "inches")) + 0.4
  margins[2] <- min(label_width, graphics::par("fin")[1] / 2)
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  places <- seq_len(nrow(table))
  plot(table$q50, places, xlim = xlim, ylim = c(0.5, nrow(table) + 0.5), xlab = xlab, ylab = "", yaxt = "n",
    pch = pch, ...
  )
  graphics::abline(v = 0, lty = 3)
  graphics::segments(table$q2.5, places, table$q97.5, places)
  graphics::axis(2, places, rownames(table), las = 1)
}

plot_panels <- function(draws, pars, type, ...) {
  before <- graphics::par(mfrow = grDevices::n2mfrow(min(length(pars), most_panels)), mar = c(2.5, 2.5, 2, 1))
  on.exit(graphics::par(before))
  for (name in pars) {
    if (type == "density") {
      plot(stats::density(draws[[name]]), main = name, ...)
    } else {
      graphics::matplot(do.call(cbind, split(draws[[name]], draws$.chain)), type = "l", lty = 1, main = name, ...)
    }
  }
}
