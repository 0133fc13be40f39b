# The estimates of a fit, in the shapes that glm() and lme4 give them.

coefficient_names <- function(fit) {
  rownames(fit$parameters)[parameter_roles(fit) == "coefficient"]
}

coef.scaleglm <- function(object, complete = TRUE, ...) {
  means <- stats::setNames(object$parameters$mean, rownames(object$parameters))[coefficient_names(object)]
  if (complete) {
    means[object$info$aliased] <- NA
  }
  means
}

fixef.scaleglm <- function(object, ...) {
  coef(object, complete = FALSE)
}

as.matrix.scaleglm <- function(x, ...) {
  as.matrix(draws_of(x)[-(1:3)])
}

vcov.scaleglm <- function(object, complete = TRUE, ...) {
  names <- names(coef(object, complete))
  estimated <- coefficient_names(object)
  covariance <- matrix(NA_real_, length(names), length(names), dimnames = list(names, names))
  # The summary's sds rest on more than the exported draws, so only the correlations come from these.
  sds <- object$parameters[estimated, "sd"]
  covariance[estimated, estimated] <- stats::cor(as.matrix(object)[, estimated, drop = FALSE]) * outer(sds, sds)
  covariance
}

# Names or places among the parameters, as names.
choose_parameters <- function(fit, wanted) {
  names <- rownames(fit$parameters)
  chosen <- if (is.character(wanted)) wanted else names[wanted]
  if (length(chosen) == 0 || !all(chosen %in% names)) {
    fail("The fit has no parameter ", toString(wanted[!chosen %in% names]), ".")
  }
  chosen
}

confint.scaleglm <- function(object, parm, level = 0.95, ...) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    fail("level must be a number between 0 and 1.")
  }
  parm <- if (missing(parm)) coefficient_names(object) else choose_parameters(object, parm)
  tails <- c(1 - level, 1 + level) / 2
  ends <- if (level == 0.95) {
    as.matrix(object$parameters[parm, c("q2.5", "q97.5")])
  } else {
    t(apply(as.matrix(object)[, parm, drop = FALSE], 2, stats::quantile, tails))
  }
  dimnames(ends) <- list(parm, paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%"))
  ends
}

nobs.scaleglm <- function(object, ...) {
  object$info$rows_used
}

sigma.scaleglm <- function(object, ...) {
  own <- object$parameters[parameter_roles(object) == "family", ]
  if (!isTRUE(startsWith(rownames(own)[1], "sigma"))) {
    fail("The ", object$info$family, " family has no sigma.")
  }
  own$mean[1]
}

formula.scaleglm <- function(x, ...) {
  if (is.null(x$formula)) stats::as.formula(x$info$formula, env = globalenv()) else x$formula
}

ranef.scaleglm <- function(object, ...) {
  effects <- object$effects
  if (is.null(effects)) {
    fail("The model has no group terms.")
  }
  effects$term[effects$term == "Intercept"] <- "(Intercept)"
  lapply(split(effects, factor(effects$group, unique(effects$group))), function(group) {
    levels <- unique(group$level)
    terms <- unique(group$term)
    means <- matrix(NA_real_, length(levels), length(terms), dimnames = list(levels, terms))
    means[cbind(match(group$level, levels), match(group$term, terms))] <- group$mean
    data.frame(means, check.names = FALSE)
  })
}

# posterior's other conversions all go through this one.
as_draws.scaleglm <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_df(draws_of(x))
}
