# Usage: Rscript peers.R glm|glm.nb|bam|lmer|glmmTMB|stan_glm|stan_glmer|MCMClogit|loo_glm|loo_glmer FILE FORMULA SEED
# Prints the seconds taken, and for a sampler its least effective sample size. Both are NaN if the diagnostics fail.
# The two loo peers print the elpd and its standard error instead.
args <- commandArgs(trailingOnly = TRUE)
formula <- as.formula(args[3])
seed <- as.integer(args[4])
elapsed <- function(work) system.time(work)[["elapsed"]]
report <- function(figures, passed) cat(if (isTRUE(passed)) figures else figures * NaN, "\n")

if (args[1] == "glm") {
  data.table::setDTthreads(0)
  # The table gets a name, since glm would evaluate a call in its place twice.
  seconds <- elapsed({
    data <- data.table::fread(args[2], data.table = FALSE, showProgress = FALSE)
    fit <- glm(formula, binomial, data)
  })
  report(seconds, fit$converged)
  quit()
}

if (args[1] == "glm.nb") {
  data <- data.table::fread(args[2], data.table = FALSE, showProgress = FALSE)
  seconds <- elapsed(fit <- MASS::glm.nb(formula, data, model = FALSE))
  report(seconds, fit$converged)
  quit()
}

if (startsWith(args[1], "loo_")) {
  suppressMessages(library(rstanarm))
  # For one intercept, the default prior of stan_glmer's sd is exponential(1).
  sampler <- if (args[1] == "loo_glm") stan_glm else stan_glmer
  fit <- sampler(formula, data = read.csv(args[2], stringsAsFactors = TRUE), family = binomial, prior = NULL,
                 prior_intercept = NULL, QR = TRUE, chains = 2, cores = 2, seed = seed, refresh = 0)
  report(loo(fit)$estimates["elpd_loo", ], TRUE)
  quit()
}

if (args[1] == "bam") {
  data <- data.table::fread(args[2], data.table = FALSE, showProgress = FALSE, stringsAsFactors = TRUE)
  suppressMessages(library(mgcv))
  seconds <- elapsed(fit <- bam(formula, binomial, data, discrete = TRUE, nthreads = 2))
  # Without a smooth in the formula, bam would ignore discrete = TRUE.
  stopifnot(!is.null(fit$dinfo))
  report(seconds, all(is.finite(coef(fit))))
  quit()
}

if (args[1] == "lmer") {
  data <- read.csv(args[2])
  suppressMessages(library(lme4))
  seconds <- elapsed(fit <- lmer(formula, data, control = lmerControl(calc.derivs = FALSE)))
  report(seconds, fit@optinfo$conv$opt == 0)
  quit()
}

if (args[1] == "glmmTMB") {
  data <- read.csv(args[2])
  suppressMessages(library(glmmTMB))
  seconds <- elapsed(fit <- glmmTMB(formula, data, binomial, se = FALSE, control = glmmTMBControl(parallel = 2)))
  report(seconds, fit$fit$convergence == 0)
  quit()
}

# The samplers are timed with the table already in memory, and with flat priors like ours.
data <- read.csv(args[2], stringsAsFactors = TRUE)
divergences <- 0
if (args[1] == "stan_glm") {
  suppressMessages(library(rstanarm))
  # Half of a chain is warm-up, as by default. Much shorter chains would fail on R-hat by chance.
  iterations <- if (nrow(data) > 5e5) 1000 else 2000
  seconds <- elapsed(fit <- stan_glm(formula, binomial, data, prior = NULL, prior_intercept = NULL, QR = TRUE,
                                     mean_PPD = FALSE, chains = 2, cores = 2, iter = iterations, seed = seed, refresh = 0))
  draws <- as.array(fit)
  divergences <- rstan::get_num_divergent(fit$stanfit)
} else if (args[1] == "stan_glmer") {
  suppressMessages(library(rstanarm))
  seconds <- elapsed(fit <- stan_glmer(formula, data, binomial, prior = NULL, prior_intercept = NULL, QR = TRUE,
                                       chains = 2, cores = 2, seed = seed, refresh = 0))
  # As for Scale, the effects themselves are left out of the ESS.
  draws <- as.array(fit)
  draws <- draws[, , !startsWith(dimnames(draws)[[3]], "b[")]
  divergences <- rstan::get_num_divergent(fit$stanfit)
} else {
  suppressMessages(library(MCMCpack))
  seconds <- elapsed(fit <- MCMClogit(formula, data, burnin = 100, mcmc = 10000, seed = seed))
  draws <- array(fit, c(nrow(fit), 1, ncol(fit)))
}

# The limit on R-hat is Scale's own.
passed <- divergences == 0 && max(apply(draws, 3, posterior::rhat)) <= 1.01
report(c(seconds, min(apply(draws, 3, posterior::ess_mean))), passed)
