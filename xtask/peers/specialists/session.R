# PACKAGE FILE ROWS COLUMNS LEVEL: reads a design and its targets, as doubles by columns.
# Then answers each tolerance on the standard input with a line of coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
if (!requireNamespace(package, quietly = TRUE)) {
  cat("absent\n")
  quit()
}
rows <- as.integer(arguments[3])
columns <- as.integer(arguments[4])
input <- file(arguments[2], "rb")
x <- matrix(readBin(input, "double", rows * columns), rows)
y <- readBin(input, "double", rows)
close(input)

# These are what `rq` and `lmrob` call once they have built the design from a formula.
fit <- switch(package,
  quantreg = function(tolerance) {
    quantreg::rq.fit.pfn(x, y, tau = as.numeric(arguments[5]), eps = tolerance)
  },
  robustbase = function(tolerance) {
    control <- robustbase::lmrob.control(refine.tol = tolerance, rel.tol = tolerance, cov = "none")
    robustbase::lmrob.fit(x, y, control)
  }
)

requests <- file("stdin", "r")
cat("ready\n")
repeat {
  flush(stdout())
  line <- readLines(requests, 1)
  if (length(line) == 0) break
  set.seed(0)
  cat(sprintf("%.17g", suppressWarnings(fit(as.numeric(line)))$coefficients), "\n")
}
