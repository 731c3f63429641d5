# Summaries and plots of mwaved's objects.

summary.mWaveD <- function(object, ...) {
  info <- object$blurInfo
  cat(sprintf(
    "mWaveD estimate: %d samples in each of %d channel(s), with %s blur\n",
    nrow(object$signal), ncol(object$signal), object$blurDetected
  ))
  cat(sprintf(
    "Meyer wavelet of degree %d, from j0 = %d to j1 = %d (%s rule; at most %d)\n\n",
    object$degree, object$j0, object$j1, object$resolutionMethod, log2(nrow(object$signal)) - 1
  ))
  channels <- cbind(
    sigma = signif(object$sigmaEst, 3), alpha = object$alpha,
    `last frequency` = info$freqCutoffs, `finest level` = info$maxLevels
  )
  rownames(channels) <- paste("Channel", seq_along(object$alpha))
  print(channels)
  if (!is.null(info$bestChannel)) cat("The best is channel ", info$bestChannel, ".\n", sep = "")
  cat(sprintf("\n%s shrinkage, with eta = %.4g\n", object$shrinkType, object$eta))
  levels <- cbind(round(object$levelMax, 4), round(object$thresholds, 4), round(object$percent, 2))
  dimnames(levels) <- list(
    paste("Level", object$j0:object$j1, ":"), c("Max|w|", "Threshold", "% Shrinkage")
  )
  print(levels)
}

shownLevels <- function(x, lowest, highest) {
  top <- log2(length(x$coef)) - 1
  lowest <- c(lowest, x$j0)[1]
  highest <- c(highest, top)[1]
  if (lowest < x$j0) caution("lowest is below j0, so it is set to ", x$j0)
  if (highest > top) caution("highest is above the finest level, so it is set to ", top)
  if (highest < lowest) caution("highest is below lowest, so the two are swapped")
  ends <- pmin(pmax(sort(c(lowest, highest)), x$j0), top)
  ends[1]:ends[2]
}

plot.waveletCoef <- function(x, y = NULL, labels = NULL, ..., lowest = NULL, highest = NULL,
                             scaling = 1, ggplot = TRUE) {
  if (!is.null(y)) {
    if (!inherits(y, "waveletCoef")) refuse("y must be a waveletCoef")
    if (length(y$coef) != length(x$coef)) refuse("x and y must have equally many coefficients")
    if (y$j0 != x$j0) caution("x and y differ in j0, so their coarse levels do not compare")
    if (length(labels) == 1) caution("labels should have two values, for x and y")
  }
  sets <- c(list(x$coef), if (!is.null(y)) list(y$coef))
  levels <- shownLevels(x, lowest, highest)
  shown <- (2^min(levels) + 1):2^(max(levels) + 1)
  level <- floor(log2(shown - 1))
  place <- (shown - 0.5) / 2^level - 1
  height <- 0.9 * scaling / max(abs(sapply(sets, `[`, shown)), .Machine$double.xmin)
  colours <- if (is.null(y)) "black" else c("grey60", "red3")
  frame <- list(
    x = 0:1, y = range(levels) + c(-1, 1.2), type = "n", yaxt = "n",
    xlab = "position", ylab = "level", main = "Wavelet coefficients"
  )
  do.call(plot, utils::modifyList(frame, list(...)))
  axis(2, levels, las = 1)
  abline(h = levels, col = "grey85")
  for (k in seq_along(sets)) {
    segments(place, level, place, level + height * sets[[k]][shown], colours[k], lwd = k)
  }
  if (length(labels)) {
    legend("top", legend = labels, col = colours, lwd = 2, horiz = TRUE, bty = "n")
  }
  invisible(NULL)
}

drawResolution <- function(x) {
  info <- x$blurInfo
  if (x$resolutionMethod == "block") {
    matplot(info$j0 + seq_along(info$blockVar) - 1, cbind(info$blockVar, info$blockCutoff),
      type = "b", pch = 20, col = 1, xlab = "level", ylab = "log variance",
      main = "Variance and its limit (dashed)"
    )
    abline(v = x$j1, lty = 3)
  } else {
    frequency <- seq_len(nrow(info$decay) - 1)
    colours <- seq_len(ncol(info$decay))
    matplot(frequency, cbind(info$decay, info$cutoffs)[-1, ],
      type = "l", log = "x", lty = rep(1:2, each = length(colours)), col = colours,
      ylab = "log gain", main = "Blur and noise (dashed)"
    )
    abline(v = pmax(info$freqCutoffs, 1), lty = 3, col = colours)
  }
}

plot.mWaveD <- function(x, ..., which = 1L:4L, singlePlot = TRUE, ask = !singlePlot,
                        ggplot = TRUE) {
  if (!is.numeric(which) || !length(which) || !all(which %in% 1:4)) {
    refuse("which must hold some of 1, 2, 3 and 4")
  }
  which <- sort(unique(which))
  if (singlePlot && length(which) > 1) {
    before <- par(mfrow = grDevices::n2mfrow(length(which)), mar = c(4, 4, 2, 1))
    on.exit(par(before))
  }
  if (ask) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  drawCurves <- function(values, main) {
    position <- seq_along(x$estimate) / length(x$estimate)
    curves <- list(
      x = position, y = values, type = "l", lty = 1, xlab = "position", ylab = "", main = main
    )
    do.call(matplot, utils::modifyList(curves, list(...)))
  }
  for (panel in which) {
    switch(panel,
      drawCurves(x$signal, "Data"),
      drawCurves(x$estimate, "Estimate"),
      drawResolution(x),
      plot(x$coef, x$shrinkCoef, c("raw", "shrunk"), highest = x$j1)
    )
  }
  invisible(NULL)
}
