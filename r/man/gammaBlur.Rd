\name{gammaBlur}
\alias{gammaBlur}
\alias{boxcarBlur}
\alias{directBlur}
\alias{blurSignal}
\title{Blurs}
\description{
Gamma densities, boxes around lag 0, or no blur at all; and circular convolution with them.
}
\usage{
gammaBlur(n, shape, scale)

boxcarBlur(n, width)

directBlur(n, m = 1)

blurSignal(signal, G)
}
\arguments{
  \item{n}{The number of samples.}
  \item{G}{The blurs, in the shape of the records, with lag 0 in the first row.}
  \item{shape, scale}{Those of the Gamma density on the unit interval, for each channel.}
  \item{width}{Each box's share of the record.}
  \item{m}{The number of channels.}
  \item{signal}{A vector as long as the blurs.}
}
\value{
A matrix with a column for each channel.
}
\examples{
matplot(blurSignal(makeBlocks(256), boxcarBlur(256, c(0.05, 0.2))), type = "l")
}
