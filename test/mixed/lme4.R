# lme4's log-likelihood for each model that remake-fixtures.mjs sends, run to tight tolerances.
suppressMessages(library(lme4))
quietly <- function(fit) suppressWarnings(suppressMessages(fit))
tight <- lmerControl("bobyqa", calc.derivs = FALSE, optCtrl = list(rhoend = 1e-9, maxfun = 1e5))
grouped <- function(o) reformulate(c(o$covariates, sprintf("(%s | site)", paste(c("1", unlist(o$randomSlopes)), collapse = " + "))), o$outcome)

# A residual variance for each arm, by profiling over their ratio.
by_arm <- function(formula, data, reml) {
  at <- function(ratio) {
    data$precision <- exp(-ratio * data$arm)
    as.numeric(logLik(quietly(lmer(formula, data, REML = reml, weights = precision, control = tight))))
  }
  optimize(at, c(-4, 4), maximum = TRUE, tol = 1e-4)$objective
}

fitters <- list(
  lmm = function(data, o) {
    if (is.null(o$weights)) data$weight <- 1
    logLik(quietly(lmer(grouped(o), data, REML = o$method == "reml", weights = weight, control = tight)))
  },
  glmm = function(data, o) logLik(quietly(glmer(grouped(o), data, binomial, nAGQ = max(1, o$nAGQ),
    control = glmerControl("bobyqa", calc.derivs = FALSE, tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-7, maxfun = 1e5))))),
  impacts = function(data, o) by_arm(if (o$model == "firc") y ~ 0 + site + arm + (0 + arm | site) else y ~ arm + (arm | site), data, TRUE),
  effectiveness = function(data, o) {
    data$intake <- ave(data$x, data$site); data$one <- 1
    first <- quietly(lmer(y ~ intake + (1 | site), data[data$arm == 0, ], REML = FALSE, control = tight))
    effect <- ranef(first)$site[data$site, 1]
    data$context <- if (getME(first, "theta") > 1e-4) cbind(data$intake, effect / sd(effect)) else data$intake
    by_arm(y ~ context * arm + (0 + arm + one | site), data, FALSE)
  })

input <- file("stdin"); lines <- readLines(input); close(input)
answers <- lapply(lines, function(line) {
  trial <- jsonlite::fromJSON(line)
  lapply(trial$models, function(model) as.numeric(fitters[[model[[1]]]](trial$data, model[[2]])))
})
cat(jsonlite::toJSON(answers, auto_unbox = TRUE, digits = 8))
