# Usage: Rscript peers.R glm|stan_glm|MCMClogit FILE FORMULA
# Prints the seconds taken, and for a sampler its least effective sample size.
args <- commandArgs(trailingOnly = TRUE)
formula <- as.formula(args[3])
elapsed <- function(work) system.time(work)[["elapsed"]]

if (args[1] == "glm") {
  cat(elapsed(glm(formula, binomial, read.csv(args[2]))), "\n")
  quit()
}

# The samplers are timed with the table already in memory, and with flat priors like ours.
data <- read.csv(args[2])
if (args[1] == "stan_glm") {
  suppressMessages(library(rstanarm))
  # Half of a chain is warm-up, as by default. Chains on the large tables are short, to end within minutes.
  iterations <- if (nrow(data) > 1e5) 400 else 2000
  seconds <- elapsed(fit <- stan_glm(formula, binomial, data, prior = NULL, prior_intercept = NULL, QR = TRUE, mean_PPD = FALSE,
                                     chains = 2, cores = 2, iter = iterations, seed = 1, refresh = 0))
  cat(seconds, min(summary(fit)[names(coef(fit)), "n_eff"]), "\n")
} else {
  suppressMessages(library(MCMCpack))
  seconds <- elapsed(fit <- MCMClogit(formula, data, burnin = 100, mcmc = 1500, seed = 1))
  cat(seconds, min(effectiveSize(fit)), "\n")
}
