\name{multiNoise}
\alias{multiNoise}
\alias{sigmaSNR}
\title{Simulated Noise}
\description{
\code{multiNoise} draws FARIMA(0, (1 - alpha) / 2, 0) noise from the random numbers of R, so it
follows \code{set.seed}. Without \code{alpha} it is white. \code{sigmaSNR} gives the noise
levels that put signals at given ratios.
}
\usage{
multiNoise(n, sigma = 1, alpha = length(sigma), ...)

sigmaSNR(signal, SNR)
}
\arguments{
  \item{n}{The number of samples.}
  \item{alpha}{Each channel's noise memory, in (0, 1]; 1 is white noise.}
  \item{sigma}{The deviation of each channel's innovations.}
  \item{\dots}{\code{n.start}, a number of first samples to discard.}
  \item{signal}{A column for each channel.}
  \item{SNR}{In decibels; one, or one for each channel.}
}
\value{
A matrix with a column for each channel, and a value for each channel.
}
\examples{
set.seed(1)
matplot(multiNoise(256, sigmaSNR(cbind(makeCusp(256), 1), 20), c(1, 0.3)), type = "l")
}
