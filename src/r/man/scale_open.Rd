\name{scale_open}
\alias{scale_open}
\title{Open a Run Folder}
\description{Reads the results of a run, whether R, Python or the command made it. It warns if the diagnostics failed.}
\usage{
scale_open(folder)
}
\arguments{
\item{folder}{The \code{out} of a fit.}
}
\value{A fit, as from \code{\link{scale_glm}}. It has no call, so it cannot be updated.}
\examples{
folder <- tempfile()
scale_glm(dist ~ speed, data = cars, out = folder)
coef(scale_open(folder))
}
