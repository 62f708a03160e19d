# lmrob FILE...: the coefficients for each file, whose last column is the target.
# lmer FILE FORMULA...: for each formula, each row's prediction by a fit without its `fold`.
arguments <- commandArgs(trailingOnly = TRUE)
show <- function(numbers) cat(format(numbers, digits = 15), "\n")
set.seed(0)

if (arguments[1] == "lmrob") {
  for (file in arguments[-1]) {
    rows <- read.csv(file)
    formula <- as.formula(paste(tail(names(rows), 1), "~ ."))
    show(coef(suppressWarnings(robustbase::lmrob(formula, rows, k.max = 2000, max.it = 500))))
  }
} else {
  rows <- read.csv(arguments[2])
  for (formula in arguments[-(1:2)]) {
    predictions <- numeric(nrow(rows))
    for (fold in unique(rows$fold)) {
      held <- rows$fold == fold
      fit <- suppressMessages(suppressWarnings(lme4::lmer(as.formula(formula), rows[!held, ])))
      predictions[held] <- predict(fit, rows[held, ], allow.new.levels = TRUE)
    }
    show(predictions)
  }
}
