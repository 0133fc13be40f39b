\name{scale_command}
\alias{scale_command}
\title{Find the Command}
\description{
Finds the \command{scale} command and checks its version. It is the one in the option \code{scaleglm.command}, or else
in the variable \env{SCALE_EXECUTABLE}, or else on the path.

To get it, unpack the archive that \file{packaging/build} makes in Scale's repository. It needs no .NET.
}
\usage{
scale_command()
}
\value{The command's path. If it is missing or too old, that is an error of class \code{scaleglm_no_command}.}
\examples{
scale_command()
}
