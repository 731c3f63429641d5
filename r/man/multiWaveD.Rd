\name{multiWaveD}
\alias{multiWaveD}
\alias{multiEstimate}
\alias{multiCoef}
\alias{multiThresh}
\alias{multiSigma}
\title{The Estimator of Kulik, Sapatinas and Wishart}
\description{
The channels are inverted together, each weighted by its blur and its noise, and the Meyer
coefficients of the result are shrunk. At a length that is no power of 2, only
\code{multiEstimate} and \code{multiSigma} work, with a warning.
}
\usage{
multiWaveD(Y, G = directBlur(nrow(as.matrix(Y)), ncol(as.matrix(Y))),
  alpha = rep(1, dim(as.matrix(Y))[2]), j0 = 3L, j1 = NA_integer_,
  resolution = resolutionMethod(detectBlur(G)), eta = NA_real_,
  thresh = as.numeric(c()), shrinkType = "hard", deg = 3L)

multiEstimate(Y, G = directBlur(nrow(as.matrix(Y)), ncol(as.matrix(Y))),
  alpha = rep(1, dim(as.matrix(Y))[2]),
  resolution = resolutionMethod(detectBlur(G)), sigma = as.numeric(c()),
  j0 = 3L, j1 = NA_integer_, eta = NA_real_, thresh = multiThresh(as.matrix(Y),
  G = G, alpha = alpha, j0 = j0, j1 = j1, eta = eta, deg = 3L),
  shrinkType = "hard", deg = 3L)

multiCoef(Y, G = directBlur(nrow(as.matrix(Y)), ncol(as.matrix(Y))),
  alpha = rep(1, dim(as.matrix(Y))[2]),
  resolution = resolutionMethod(detectBlur(G)), j0 = 3L, j1 = NA_integer_,
  eta = NA_real_, deg = 3L)

multiThresh(Y, G = directBlur(nrow(as.matrix(Y)), ncol(as.matrix(Y))),
  alpha = rep(1, dim(as.matrix(Y))[2]),
  resolution = resolutionMethod(detectBlur(G)), j0 = 3L, j1 = NA_integer_,
  eta = NA_real_, deg = 3L)

multiSigma(Y, deg = 3L)
}
\arguments{
  \item{Y}{The records: a matrix with a column for each channel, whose length is a power of 2.}
  \item{G}{The blurs, in the shape of the records, with lag 0 in the first row.}
  \item{alpha}{Each channel's noise memory, in (0, 1]; 1 is white noise.}
  \item{j0, j1}{The coarsest and the finest level. With \code{NA}, \code{resolution} picks
    \code{j1}; for \code{multiCoef} and \code{multiThresh} it is the finest there is.}
  \item{resolution}{\code{"smooth"} stops where the blur sinks under the noise; \code{"block"}
    goes by the variance of each level, and suits box-cars.}
  \item{eta}{The thresholds grow with its root. By default it is \code{\link{theoreticalEta}}.}
  \item{sigma}{Each channel's noise level; by default estimated.}
  \item{thresh}{A threshold for each level from \code{j0}. The last one serves any finer
    level.}
  \item{shrinkType}{\code{"hard"}, \code{"soft"} or \code{"garrote"}.}
  \item{deg}{The smoothness of the Meyer wavelet, 0 to 4.}
}
\value{
\code{multiEstimate} gives the estimate, \code{multiThresh} the threshold of each level,
\code{multiSigma} the noise level of each channel, and \code{multiCoef} a \code{waveletCoef}: a
list of \code{coef}, \code{j0} and \code{deg}. \code{multiWaveD} gives a list of class
\code{mWaveD} with all of those (\code{estimate}, \code{thresholds}, \code{sigmaEst},
\code{coef}), the inputs and settings, the shrunk coefficients (\code{shrinkCoef}), the largest
coefficient and the percentage set to zero at each level (\code{levelMax}, \code{percent}), the
share of each level in the estimate (\code{projections}), the finest details (\code{noise}),
and the curves from which \code{j1} was read (\code{blurInfo}).
}
\examples{
G <- gammaBlur(512, shape = c(0.5, 0.8), scale = c(0.2, 0.2))
X <- blurSignal(makeBumps(512), G)
Y <- X + multiNoise(512, sigmaSNR(X, 25), alpha = c(1, 0.7))
fit <- multiWaveD(Y, G, alpha = c(1, 0.7))
all.equal(fit$estimate, multiEstimate(Y, G, alpha = c(1, 0.7)))
multiSigma(Y)
}
