\name{summary.scaleglm}
\alias{summary.scaleglm}
\alias{print.scaleglm}
\alias{print.summary.scaleglm}
\alias{coef.scaleglm}
\alias{fixef.scaleglm}
\alias{ranef.scaleglm}
\alias{vcov.scaleglm}
\alias{confint.scaleglm}
\alias{nobs.scaleglm}
\alias{sigma.scaleglm}
\alias{formula.scaleglm}
\alias{as.matrix.scaleglm}
\alias{as_draws.scaleglm}
\alias{fixef}
\alias{ranef}
\title{The Estimates and Draws of a Fit}
\description{Summaries of the posterior, in the shapes that \code{glm} and \pkg{lme4} give their estimates.}
\usage{
\method{summary}{scaleglm}(object, ...)
\method{print}{scaleglm}(x, digits = max(3, getOption("digits") - 3), ...)
\method{coef}{scaleglm}(object, complete = TRUE, ...)
\method{fixef}{scaleglm}(object, ...)
\method{ranef}{scaleglm}(object, ...)
\method{vcov}{scaleglm}(object, complete = TRUE, ...)
\method{confint}{scaleglm}(object, parm, level = 0.95, ...)
\method{nobs}{scaleglm}(object, ...)
\method{sigma}{scaleglm}(object, ...)
\method{as.matrix}{scaleglm}(x, ...)
}
\arguments{
\item{object, x}{A fit from \code{\link{scale_glm}} or \code{\link{scale_open}}.}
\item{digits}{The significant digits to print.}
\item{complete}{Whether aliased coefficients are included. They come last, and are \code{NA}.}
\item{parm}{The names or places of parameters. By default, the coefficients.}
\item{level}{The interval's probability. Any but 0.95 is computed from the exported draws.}
\item{\dots}{Unused.}
}
\value{
\describe{
\item{\code{summary}}{The matrices \code{coefficients}, \code{groups} (sds and correlations) and \code{family} (such as
  sigma or shape).}
\item{\code{coef}, \code{fixef}}{The posterior means of the coefficients, without group effects.}
\item{\code{ranef}}{For each grouping factor, a data frame of posterior means, with a row for each level.}
\item{\code{vcov}}{The posterior covariance of the coefficients.}
\item{\code{confint}}{Equal-tailed credible intervals.}
\item{\code{nobs}}{The number of rows used.}
\item{\code{as.matrix}}{The draws, with a column for each parameter. The conversions of \pkg{posterior}, such as
  \code{as_draws_df}, give them with their four chains.}
}
}
\examples{
fit <- scale_glm(weight ~ Time + (1 | Chick), data = ChickWeight)
summary(fit)
confint(fit)
head(ranef(fit)$Chick)
if (requireNamespace("posterior", quietly = TRUE)) {
  posterior::summarise_draws(posterior::as_draws_df(fit))
}
}
