\name{theoreticalEta}
\alias{theoreticalEta}
\alias{detectBlur}
\alias{resolutionMethod}
\title{The Defaults that Follow from the Blur}
\description{
They give the kind of a blur, the rule for the finest level that suits it, and the factor on
the thresholds.
}
\usage{
theoreticalEta(alpha, blur, G, sigma)

detectBlur(G)

resolutionMethod(blur)
}
\arguments{
  \item{alpha}{Each channel's noise memory, in (0, 1]; 1 is white noise.}
  \item{G}{The blurs, in the shape of the records, with lag 0 in the first row.}
  \item{blur}{\code{"direct"}, \code{"smooth"} or \code{"box.car"}.}
  \item{sigma}{Each channel's noise level.}
}
\value{
Four times the root of the best channel's alpha, or of the smallest for box-cars; a kind of
blur; and \code{"smooth"} or \code{"block"}.
}
\examples{
G <- boxcarBlur(128, c(0.11, 0.07))
resolutionMethod(detectBlur(G))
theoreticalEta(c(1, 0.5), "box.car", G, c(0.1, 0.1))
}
