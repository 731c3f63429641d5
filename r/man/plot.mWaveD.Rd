\name{plot.mWaveD}
\alias{plot.mWaveD}
\alias{plot.waveletCoef}
\alias{summary.mWaveD}
\title{Look at a Fit}
\description{
Plots and a printed summary.
}
\usage{
\method{plot}{mWaveD}(x, ..., which = 1L:4L, singlePlot = TRUE,
  ask = !singlePlot, ggplot = TRUE)

\method{plot}{waveletCoef}(x, y = NULL, labels = NULL, ..., lowest = NULL,
  highest = NULL, scaling = 1, ggplot = TRUE)

\method{summary}{mWaveD}(object, ...)
}
\arguments{
  \item{x, object}{An \code{mWaveD} or a \code{waveletCoef}.}
  \item{\dots}{Graphical parameters.}
  \item{which}{Some of 1, the data; 2, the estimate; 3, how the finest level was chosen; 4, the
    coefficients.}
  \item{singlePlot}{Whether the panels share one page.}
  \item{ask}{Whether to wait before each new page.}
  \item{ggplot}{Ignored: base graphics are used.}
  \item{y}{Other coefficients, drawn over the first.}
  \item{labels}{Names for the two sets.}
  \item{lowest, highest}{The levels to show.}
  \item{scaling}{A factor on the heights.}
}
\value{
\code{summary} returns its table of levels, invisibly.
}
\examples{
G <- gammaBlur(512, shape = c(0.5, 0.8), scale = c(0.2, 0.2))
X <- blurSignal(makeBumps(512), G)
Y <- X + multiNoise(512, sigmaSNR(X, 25), alpha = c(1, 0.7))
fit <- multiWaveD(Y, G, alpha = c(1, 0.7))
summary(fit)
plot(fit)
plot(fit$coef, fit$shrinkCoef, c("raw", "kept"), highest = 6)
}
