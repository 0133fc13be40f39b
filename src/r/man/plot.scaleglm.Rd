\name{plot.scaleglm}
\alias{plot.scaleglm}
\title{Plot a Fit}
\description{Draws the parameters' intervals, densities or traces. The run folder's \file{report.html} has more.}
\usage{
\method{plot}{scaleglm}(x, type = c("intervals", "density", "trace"), pars = NULL, ...)
}
\arguments{
\item{x}{A fit.}
\item{type}{Medians with 95\% intervals, or a panel for each parameter with its density or its four chains.}
\item{pars}{The names or places of parameters. By default the first 40 for intervals, and otherwise the first 12.}
\item{\dots}{Graphical parameters.}
}
\value{The fit, invisibly.}
\examples{
fit <- scale_glm(count ~ spray, poisson, InsectSprays)
plot(fit)
plot(fit, "density", pars = c("sprayB", "sprayC"))
}
