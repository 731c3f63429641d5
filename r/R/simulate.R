# Blurs, test signals and noise.

directBlur <- function(n, m = 1) {
  G <- matrix(0, n, m)
  G[seq_len(min(n, 1)), ] <- 1
  G
}

gammaBlur <- function(n, shape, scale) {
  m <- max(length(shape), length(scale))
  if (length(shape) != length(scale)) {
    caution("shape and scale differ in length, so the shorter is recycled")
  }
  engine("gammaBlur", n = n, shape = rep_len(shape, m), scale = rep_len(scale, m))
}

boxcarBlur <- function(n, width) engine("boxcarBlur", n = n, width = width)

detectBlur <- function(G) {
  if (!is.matrix(G)) refuse("G must be a matrix, with a column for each channel")
  engine("detectBlur", G = packed(G))
}

resolutionMethod <- function(blur) {
  if (oneOf(blur, c("direct", "smooth", "box.car"), "blur") == "box.car") "block" else "smooth"
}

blurSignal <- function(signal, G) {
  if (length(signal) != NROW(G)) refuse("signal must be as long as G has rows")
  engine("blurSignal", signal = packed(as.vector(signal), "signal"), G = packed(G))
}

sigmaSNR <- function(signal, SNR) {
  engine("sigmaSNR", signal = packed(signal), SNR = perChannel(SNR, NCOL(signal), "SNR"))
}

makeLIDAR <- function(n) engine("makeLIDAR", n = n)
makeDoppler <- function(n) engine("makeDoppler", n = n)
makeBumps <- function(n) engine("makeBumps", n = n)
makeBlocks <- function(n) engine("makeBlocks", n = n)
makeCusp <- function(n) engine("makeCusp", n = n)
makeHeaviSine <- function(n) engine("makeHeaviSine", n = n)

# Exact FARIMA(0, d, 0) noise: the covariance's Cholesky factor times the innovations. That factor
# is diag(a) Psi diag(sqrt(v) / a), where Psi convolves with (1 - B)^-d, a[t] = t! / gamma(t + 1 - d)
# and v holds the variances of one-step prediction.
longMemory <- function(innovations, d) {
  n <- length(innovations)
  lag <- seq_len(n - 1)
  a <- cumprod(c(1, lag / (lag - d)))
  v <- gamma(1 - 2 * d) / gamma(1 - d)^2 * cumprod(c(1, 1 - (d / (lag - d))^2))
  psi <- cumprod(c(1, (lag - 1 + d) / lag))
  padding <- numeric(stats::nextn(2 * n) - n)
  spectrum <- stats::fft(c(psi, padding)) * stats::fft(c(innovations * sqrt(v) / a, padding))
  a * Re(stats::fft(spectrum, inverse = TRUE))[seq_len(n)] / length(spectrum)
}

multiNoise <- function(n, sigma = 1, alpha = length(sigma), ...) {
  m <- length(sigma)
  if (!is.numeric(sigma) || !m || !isTRUE(all(sigma >= 0))) refuse("sigma must not be negative")
  if (missing(alpha) || identical(as.double(alpha), 1)) {
    return(matrix(stats::rnorm(n * m, sd = sigma), n, m, byrow = TRUE))
  }
  if (!length(alpha) %in% c(1, m)) refuse("alpha must have one value, or one for each sigma")
  if (!isTRUE(all(alpha > 0 & alpha <= 1))) refuse("alpha must lie in (0, 1]")
  extra <- list(...)
  if (length(extra) && !identical(names(extra), "n.start")) {
    refuse("of fracdiff.sim's arguments, only n.start is supported")
  }
  skipped <- c(extra$n.start, 0)[1]
  channel <- function(size, memory) {
    size * longMemory(stats::rnorm(n + skipped), (1 - memory) / 2)[skipped + seq_len(n)]
  }
  matrix(mapply(channel, sigma, alpha), n, m)
}
