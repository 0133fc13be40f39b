\name{scale_glm}
\alias{scale_glm}
\alias{update.scaleglm}
\alias{scaleglm}
\title{Fit a Bayesian Regression}
\description{
Gives the exact posterior of a generalised linear or mixed model, by running the \command{scale} command on a data
frame or on files. The arguments are those of \code{\link[stats]{glm}}.
}
\usage{
scale_glm(formula, family = stats::gaussian, data = NULL, weights = NULL,
          subset = NULL, na.action = getOption("na.action"), start = NULL,
          etastart = NULL, mustart = NULL, offset = NULL, control = NULL, ...,
          prior = NULL, out = NULL, quiet = getOption("scaleglm.quiet", FALSE),
          contrasts = NULL, na = NULL, nAGQ = NULL)

\method{update}{scaleglm}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{formula}{As for \code{glm}, with the group terms of \pkg{lme4}. The command evaluates it, and knows the usual
  functions, such as \code{log}, \code{factor}, \code{scale}, \code{cut}, \code{poly}, \code{ns} and \code{bs}. For any
  other, add a column to the data.}
\item{family}{\code{gaussian}, \code{poisson}, \code{binomial} with the logit, probit or cloglog link, or
  \code{Gamma("log")}. Or one of the command's names, such as \code{"negbin"}, \code{"ordinal"}, \code{"student-t(4)"}
  or \code{"contaminated"}. Any other family or link is an error.}
\item{data}{A data frame, or the paths of files, folders or globs of Arrow, Parquet or CSV. A data frame may also come
  second and the family third, as for \code{glmer}.}
\item{weights}{Frequencies: a row of weight 3 counts as three rows. For a proportion they are its trials. Add
  \code{normalise_weights = TRUE} for survey weights.}
\item{subset}{The rows to use. With files it must be a condition. Unlike in \code{glm}, terms such as \code{scale(x)}
  and \code{poly(x, 2)} are computed on these rows only.}
\item{na.action}{\code{na.omit} or \code{na.exclude}, which both drop the rows that lack a value, or \code{na.fail}.}
\item{start, etastart, mustart, control, nAGQ}{Ignored. They steer the optimisers of \code{glm} and \code{glmer}.}
\item{offset}{Added to the linear predictor. Predictions can use it if it is made of the data's columns with arithmetic
  and \code{log}, or is an \code{offset()} in the formula.}
\item{\dots}{Any other option of \command{scale fit}, with underscores: \code{ess = 1000}, \code{seed = 2},
  \code{max_time = "2h"}, \code{overwrite = TRUE}, \code{reference = c(carrier = "UA")}. For \code{update}, the
  arguments to change.}
\item{prior}{\code{"normal(0, 2.5)"} for every coefficient but the intercept, or laws by name, as in
  \code{c(wt = "student_t(3, 0, 1)")}. Flat by default.}
\item{out}{The run folder. It gets a copy of a data frame, with every column. Without \code{out}, a temporary folder
  lasts as long as the fit and the session do. \code{update} does not carry it over.}
\item{quiet}{Show no progress.}
\item{contrasts}{Must be \code{NULL}. Factors get treatment contrasts, and ordered ones polynomial contrasts.}
\item{na}{More spellings of a missing value in CSV files.}
\item{object}{A fit.}
\item{formula.}{Changes to the formula, as for \code{\link[stats]{update.formula}}.}
\item{evaluate}{\code{FALSE} returns the new call.}
}
\details{
With a data frame, a variable that is not a column is looked for where the formula was written. With files, every
variable must be a column.

An interrupt stops the run at a checkpoint, and the same call with the same \code{out} goes on from it. So does a call
with a larger \code{ess}.
}
\section{Conditions}{
The command's errors have the class \code{scaleglm_error}, with its exit code as \code{status}. One for a run that
reached \code{max_time} also has the class \code{scaleglm_stopped}, and the run's \code{folder}. Its warnings have the
class \code{scaleglm_warning}, and that of failed diagnostics also \code{scaleglm_diagnostics}.
}
\value{
An object of class \code{scaleglm}, with these parts.
\item{parameters}{A data frame with a row for each parameter: \code{mean}, \code{sd}, \code{q2.5}, \code{q50},
  \code{q97.5}, \code{mcse}, \code{ess} and \code{rhat}.}
\item{effects}{With group terms, the same for each effect, with its \code{group}, \code{level}, \code{term} and
  \code{rows}.}
\item{info}{The other fields of \file{summary.json}, such as \code{diagnostics_pass} and \code{warnings}.}
\item{folder}{The run folder, which has \file{report.html}.}
}
\seealso{\code{\link{summary.scaleglm}}, \code{\link{predict.scaleglm}}, \code{\link{scale_score}},
  \code{\link{scale_open}}, \code{\link{scale_command}}}
\examples{
fit <- scale_glm(breaks ~ wool + tension, poisson, warpbreaks)
fit
update(fit, . ~ . - wool, family = "negbin", prior = "normal(0, 1)")

path <- tempfile(fileext = ".csv")
write.csv(infert, path, row.names = FALSE)
scale_glm(case ~ spontaneous + induced, binomial, path, subset = age < 40)
}
