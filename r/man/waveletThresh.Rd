\name{waveletThresh}
\alias{waveletThresh}
\alias{multiProj}
\title{Shrink Coefficients, and Go Back to the Signal}
\description{
\code{waveletThresh} shrinks each level, and \code{multiProj} adds up the levels to \code{j1}.
}
\usage{
waveletThresh(beta, thresh, shrinkType = "hard")

multiProj(beta, j1 = log2(length(beta$coef)) - 1)
}
\arguments{
  \item{beta}{A \code{waveletCoef}, as from \code{\link{multiCoef}}.}
  \item{j1}{The finest level that counts.}
  \item{thresh}{A threshold for each level from \code{j0}. The last one serves any finer
    level.}
  \item{shrinkType}{\code{"hard"}, \code{"soft"} or \code{"garrote"}.}
}
\value{
A \code{waveletCoef}, and a vector of samples.
}
\examples{
G <- gammaBlur(512, shape = c(0.5, 0.8), scale = c(0.2, 0.2))
X <- blurSignal(makeBumps(512), G)
Y <- X + multiNoise(512, sigmaSNR(X, 25), alpha = c(1, 0.7))
kept <- waveletThresh(multiCoef(Y, G), multiThresh(Y, G), "soft")
plot(multiProj(kept, 6), type = "l")
}
