# Answers from lme4, nlme, glmnet, metafor and sandwich for the trial that remake-fixtures.mjs sends.
suppressMessages({ library(lme4); library(nlme); library(glmnet); library(metafor); library(sandwich) })
input <- file("stdin"); d <- jsonlite::fromJSON(readLines(input)); close(input)
d$site <- factor(d$site, unique(d$site)); s <- d$site; d$centred <- d$x - ave(d$x, s)
tight <- lmerControl("bobyqa", calc.derivs = FALSE, optCtrl = list(rhoend = 1e-10, maxfun = 1e5))
by_site <- function(v, w = rep(1, length(v))) as.vector(rowsum(v * w, s) / rowsum(w, s))
in_arm <- function(v, arm, w = 1) by_site(v, w * (d$arm == arm))
table_of <- function(fit) list(estimates = unname(fixef(fit)), ses = unname(sqrt(diag(as.matrix(vcov(fit))))), logLik = c(logLik(fit)))
mixed <- function(fit) c(table_of(fit), list(covariance = c(VarCorr(fit)$site), effects = c(t(ranef(fit)$site[levels(s), ]))))
out <- list()

out$lmm <- mixed(lmer(y ~ arm + x + u + kind + (arm + x + u | site), d, weights = weight, control = tight))
logistic <- glmerControl("bobyqa", tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-9))
out$glmm <- mixed(glmer(passed ~ arm + x + (x | site), d, binomial, weights = weight, control = logistic))

d$urban <- d$urban - mean(by_site(d$urban))
by_arm <- function(fixed, random) lme(fixed, d, random, weights = varIdent(form = ~ 1 | arm), control = lmeControl(msMaxIter = 200))
fit <- by_arm(y ~ arm + kind, ~ arm | site)
out$residualBy <- c(table_of(fit), list(variances = unname(sigma(fit) * coef(fit$modelStruct$varStruct, FALSE, allCoef = TRUE)[c("0", "1")])^2))
moderated <- function(fit, terms = c("arm", "arm:urban")) list(estimates = unname(fixef(fit)[terms]), ses = unname(sqrt(diag(vcov(fit)))[terms]),
  variance = getVarCov(fit)["arm", "arm"], shrunken = fixef(fit)[["arm"]] + fixef(fit)[["arm:urban"]] * by_site(d$urban) + ranef(fit)[levels(s), "arm"])
out$firc <- moderated(by_arm(y ~ 0 + site + centred + arm + arm:urban, ~ 0 + arm | site))
out$rirc <- moderated(by_arm(y ~ centred + arm * urban, ~ arm | site))

itt <- in_arm(d$y, 1) - in_arm(d$y, 0)
v <- rowSums(tapply(d$y, d[c("site", "arm")], function(y) var(y) / length(y)))
meta <- rma(itt, v, method = "DL")
out$heterogeneity <- list(q = meta$QE, pValue = meta$QEp, sdInterval = unname(confint(meta, control = list(tol = 1e-10))$random["tau", 2:3]))

first <- d[seq(1, 59, 2), c("y", "x", "u")]; fit <- lm(y ~ x + u, d[seq(2, 60, 2), names(first)] - first)
se <- sqrt(vcovHC(fit, "HC2")[1, 1]); out$pairs <- coef(fit)[[1]] + c(-1, 1) * qt(0.975, fit$df.residual) * se

local <- lm(y ~ 0 + site + site:arm + x, d); own <- grep(":arm", names(coef(local))); impact <- unname(coef(local)[own])
v <- unname(diag(vcovHC(local, "HC1"))[own] + sigma(local)^2 * rowSums(1 / table(s, d$arm))) / 2
context <- ranef(lmer(y ~ centred + urban + (1 | site), d[d$arm == 0, ], control = tight))$site[levels(s), 1]
meta <- rma(impact, v, mods = cbind(tapply(d$report, s, mean, na.rm = TRUE), context, by_site(d$urban)), control = list(threshold = 1e-10))
parts <- as.data.frame(VarCorr(lmer(report ~ (1 | site), d, control = tight)))$vcov
out$ecometric <- list(impacts = impact, ses = sqrt(v), slope = c(coef(meta)[[2]], meta$se[2]), variance = meta$tau2, icc = parts[1] / sum(parts))

drawn <- sapply(c("home", "other", "work"), function(a) in_arm(d$takeUp == a, 0, d$weight) - in_arm(d$takeUp == a, 1, d$weight))
late <- (in_arm(d$y, 1, d$weight) - in_arm(d$y, 0, d$weight)) / rowSums(drawn); shares <- drawn / rowSums(drawn)
means <- scale(cbind(by_site(d$x, d$weight), by_site(d$u, d$weight), by_site(d$urban)), scale = FALSE)
fit <- lm(late ~ 0 + shares + means[, 1] + shares:means[, 2] + shares:means[, 3])
out$principal <- list(estimates = unname(coef(fit)[1:3]), residuals = unname(rstudent(fit)),
  ses = lapply(paste0("HC", 0:3), function(type) unname(sqrt(diag(vcovHC(fit, type)))[1:3])))

columns <- cbind(by_site(d$x), by_site(d$u), by_site(d$urban), by_site(d$weight), by_site(d$passed), by_site(d$arm))
path <- glmnet(columns, in_arm(d$y, 0), penalty.factor = c(0, 1, 1, 1, 1, 1), thresh = 1e-16); steps <- seq(1, length(path$lambda), 4)
out$lasso <- list(outcome = in_arm(d$y, 0), columns = t(columns), steps = steps - 1, lambdas = path$lambda[steps], coefficients = unname(t(as.matrix(coef(path))[, steps])))
cat(jsonlite::toJSON(out, auto_unbox = TRUE, digits = I(10)))
