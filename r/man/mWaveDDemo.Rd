\name{mWaveDDemo}
\alias{mWaveDDemo}
\title{Explore in the Browser}
\description{
Opens the explorer on a simulated example, and waits until it is interrupted. It needs the
\code{explore} extra of the Python package.
}
\usage{
mWaveDDemo()
}
\value{
Nothing.
}
\examples{
if (interactive()) mWaveDDemo()
}
