# Installs the R package and, unless a Python has it already, the engine: Rscript r/install.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
package <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))
home <- tools::R_user_dir("fastdecon")
dir.create(home, showWarnings = FALSE, recursive = TRUE)

run <- function(command, ...) {
  if (system2(command, shQuote(c(...))) != 0) stop(command, " failed; see above", call. = FALSE)
}

has_engine <- function(python) {
  arguments <- shQuote(c("-Ic", "from fastdecon import Stream"))
  nzchar(python) && system2(python, arguments, stdout = FALSE, stderr = FALSE) == 0
}

pythons <- c(Sys.getenv("RETICULATE_PYTHON"), Sys.which(c("python3", "python")))
python <- Find(has_engine, pythons)
if (is.null(python)) {
  if (!any(nzchar(pythons))) stop("fastdecon needs Python 3.10 or newer", call. = FALSE)
  run(Find(nzchar, pythons), "-m", "venv", file.path(home, "venv"))
  inside <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  python <- file.path(home, "venv", inside)
  run(python, "-m", "pip", "install", "--quiet", paste0(dirname(package), "[explore]"))
}
writeLines(python, file.path(home, "python"))

target <- Find(function(folder) file.access(folder, 2) == 0, .libPaths())
if (is.null(target)) {
  target <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(target, showWarnings = FALSE, recursive = TRUE)
  .libPaths(target)
}
if (!requireNamespace("reticulate", quietly = TRUE)) install.packages("reticulate", target)
run(file.path(R.home("bin"), "R"), "CMD", "INSTALL", paste0("--library=", target), package)
cat("fastdecon is installed, and uses", python, "\n")
