\name{scale_score}
\alias{scale_score}
\alias{scale_compare}
\title{Score and Compare Fits}
\description{The expected log predictive density, on new rows or by leave-one-out. Higher is better.}
\usage{
scale_score(fit, newdata = NULL, ..., quiet = getOption("scaleglm.quiet", FALSE))

scale_compare(..., newdata = NULL, quiet = getOption("scaleglm.quiet", FALSE))
}
\arguments{
\item{fit}{A fit whose run folder still exists.}
\item{newdata}{A data frame or paths, with the response. Without it, the fit's own rows are left out in turn.}
\item{\dots}{For \code{scale_score}, any other option of \command{scale score}. For \code{scale_compare}, two fits or
  more, which may be named.}
\item{quiet}{Show no progress.}
}
\details{
By leave-one-out, only fits of one unchanged table compare. So add the columns that any of the models need to the data
frame before the first fit.
}
\value{
A data frame with a row for each fit, best first: \code{elpd}, its \code{se}, the \code{subsampling_se} of a long table,
\code{rows}, \code{rows_dropped}, \code{unreliable_rows} and \code{kind}. A comparison adds \code{elpd_diff}, the
difference from the best, and its \code{se_diff}.
}
\examples{
both <- scale_glm(breaks ~ wool + tension, "negbin", warpbreaks)
scale_score(both)
scale_compare(both, neither = update(both, . ~ 1))
}
