\name{fastdecon-package}
\alias{fastdecon-package}
\title{Fast Multichannel Wavelet Deconvolution}
\description{
Recovers a signal that several sensors recorded through known blurs. Start with
\code{\link{deconvolve}}. A script written for \pkg{mwaved} runs once it loads this package
instead; see \code{\link{multiWaveD}}. The Python that does the computing is the one that
\env{RETICULATE_PYTHON} names, or else the one that was found at installation, or else the
first on the path.
}
\references{
Kulik, R., Sapatinas, T. and Wishart, J. R. Multichannel deconvolution with long range dependence.
\doi{10.1016/j.acha.2014.04.004}
}
