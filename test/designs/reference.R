# Answers from estimatr, clubSandwich, sandwich, mice and nlme for the trials of trials.mjs.
suppressMessages({ library(estimatr); library(clubSandwich); library(nlme) })
input <- file("stdin"); lines <- readLines(input); close(input)
d <- jsonlite::fromJSON(lines[1]); stack <- jsonlite::fromJSON(lines[2])
d$site <- factor(d$site, unique(d$site)); d$stratum <- interaction(d$site, d$block)
robust <- function(fit, term = "arm") list(estimate = coef(fit)[[term]], se = fit$std.error[[term]], df = fit$df[[term]])
club <- function(fit, by = d$room) with(coef_test(fit, "CR2", cluster = by, coefs = "arm"), list(estimate = beta, se = SE, df = df_Satt))
out <- list()

out$hc <- lapply(paste0("HC", 0:3), function(type)
  unname(sandwich::vcovHC(lm(y ~ arm + x + site, d, weights = weight), type)[2:3, 2:3]))
out$fixed <- list(
  people = robust(lm_robust(y ~ arm + x + u, d, fixed_effects = ~ site)),
  weights = robust(lm_robust(y ~ arm + x + u + site, d, weights = weight)),
  blocks = robust(lm_robust(y ~ arm + x + u + stratum, d)),
  clusters = robust(lm_robust(y ~ arm + x + u + site, d, clusters = room)),
  noSites = robust(lm_robust(y ~ arm + x + u, d, clusters = room)),
  weightedClusters = club(lm(y ~ arm + x + u + stratum, d, weights = weight)),
  weightedNoSites = club(lm(y ~ arm + x + u, d, weights = weight)))

by_site <- function(f) unname(sapply(split(d, d$site), f))
blocked <- by_site(function(s) with(difference_in_means(y ~ arm, s, blocks = block), c(coefficients, std.error)))
out$blocked <- list(estimates = blocked[1, ], ses = blocked[2, ])
rooms <- by_site(function(s) unlist(robust(lm_robust(y ~ arm, s, clusters = room))))
omega <- by_site(function(s) {
  share <- table(s$room) / nrow(s); k <- length(share); by_count <- mean(tapply(s$arm, s$room, mean)); by_weight <- mean(s$arm)
  by_weight * (1 - by_weight) / (by_count * (1 - by_count) * k / (k - 1) * (1 - sum(share^2))) })
part <- omega / sum(omega); centre <- sum(part * rooms[1, ])
between <- sum(part * ((rooms[1, ] - centre)^2 - (1 - part) * rooms[2, ]^2)) / (1 - sum(part^2))
out$rooms <- list(estimate = centre, se = sqrt(sum(part^2 * (rooms[2, ]^2 + between * (1 - 1 / omega)^2))), variance = between)
sites <- data.frame(impact = by_site(function(s) coef(lm(y ~ arm, s))[[2]]), arm = 1, size = by_site(nrow))
out$byPeople <- list(estimate = weighted.mean(sites$impact, sites$size),
  se = lm_robust(impact ~ 1, sites, weights = size)$std.error[[1]])
out$twoStage <- robust(iv_robust(y ~ took + x + site | arm + x + site, d, se_type = "HC1"), "took")
out$firstStageF <- lm_robust(took ~ arm + x + site, d, se_type = "HC1")$statistic[["arm"]]^2

mixed <- function(fixed, random) {
  fit <- lme(fixed, d, random, weights = varIdent(form = ~ 1 | arm), control = lmeControl(msMaxIter = 200))
  list(estimate = fixef(fit)[["arm"]], se = sqrt(vcov(fit)["arm", "arm"]),
    variance = as.matrix(fit$modelStruct$reStruct$site)["arm", "arm"] * fit$sigma^2)
}
d$centred <- d$x - ave(d$x, d$site)
out$mixed <- list(
  fircClusters = mixed(y ~ site + centred + arm, list(site = ~ 0 + arm, room = ~ 1)),
  fircBlocks = mixed(y ~ stratum + x + arm, list(site = ~ 0 + arm)),
  fircBoth = mixed(y ~ stratum + x + arm, list(site = ~ 0 + arm, room = ~ 1)),
  rircClusters = mixed(y ~ centred + arm, list(site = ~ arm, room = ~ 1)))

fits <- lapply(1:5, function(k) robust(lm_robust(y ~ arm + site, stack[stack$copy == k, ])))
pooled <- mice::pool.scalar(sapply(fits, `[[`, "estimate"), sapply(fits, `[[`, "se")^2, n = fits[[1]]$df + 1, k = 1)
out$imputed <- list(estimate = pooled$qbar, se = sqrt(pooled$t), df = pooled$df)

f <- expand.grid(x = c(0.2, 1.02, 3, 40), first = c(1, 7.5, 3000), second = c(2, 31.2, 2e5))
out$f <- cbind(f, tail = with(f, pf(x, first, second, lower.tail = FALSE)), critical = with(f, qf(0.95, first, second)))
t <- expand.grid(x = c(0.3, 1.7, 2, 9), df = c(1, 1.3, 8.6, 5e4, 1e6))
out$t <- cbind(t, p = with(t, 2 * pt(-x, df)), critical = qt(0.975, t$df))
cat(jsonlite::toJSON(out, auto_unbox = TRUE, digits = I(10)))
