\name{makeLIDAR}
\alias{makeLIDAR}
\alias{makeDoppler}
\alias{makeBumps}
\alias{makeBlocks}
\alias{makeCusp}
\alias{makeHeaviSine}
\title{Test Signals}
\description{
The usual test signals of wavelet methods, on the unit interval.
}
\usage{
makeLIDAR(n)

makeDoppler(n)

makeBumps(n)

makeBlocks(n)

makeCusp(n)

makeHeaviSine(n)
}
\arguments{
  \item{n}{The number of samples.}
}
\value{
A vector of length \code{n}.
}
\examples{
plot(makeDoppler(1024), type = "l")
}
