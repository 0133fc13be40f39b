# A call of glm() or glmer() with scale_glm in its place.
expect_like_peer <- function(call) {
  call <- substitute(call)
  peer <- suppressWarnings(eval(call, parent.frame()))
  call[[1]] <- quote(scale_glm)
  fit <- suppressWarnings(eval(call, parent.frame()))
  estimates <- if (isS4(peer)) lme4::fixef(peer) else coef(peer)
  errors <- sqrt(diag(as.matrix(vcov(peer))))
  testthat::expect_true(fit$info$diagnostics_pass)
  testthat::expect_identical(sign(coef(fit)), sign(estimates))
  testthat::expect_equal(nobs(fit), nobs(peer))
  testthat::expect_lt(max(abs(coef(fit) - estimates) / errors), 1)
  invisible(fit)
}

test_that("R's data sets give the names, signs and rows of glm", {
  expect_like_peer(glm(am ~ wt, binomial("probit"), mtcars))
  expect_like_peer(glm(breaks ~ wool * tension, poisson, warpbreaks))
  expect_like_peer(glm(Ozone ~ Solar.R + poly(Temp, 2), Gamma("log"), airquality))
  expect_like_peer(glm(cbind(ncases, ncontrols) ~ alcgp + tobgp, "binomial", esoph))
  expect_like_peer(glm(Sepal.Length ~ ., data = iris))
  expect_like_peer(glm(case ~ spontaneous + induced, data = infert, family = binomial(), subset = age < 40))
  expect_like_peer(glm(Survived ~ Class + Sex + Age, binomial, as.data.frame(Titanic), Freq))
  expect_like_peer(glm(count ~ spray, poisson(), InsectSprays))
  expect_like_peer(glm(Claims ~ District + Group, poisson, MASS::Insurance, offset = log(Holders)))
  expect_like_peer(glm(Menarche / Total ~ Age, binomial("cloglog"), MASS::menarche, weights = Total))
})

test_that("lme4's data sets give the names, signs and rows of glmer", {
  expect_like_peer(lme4::glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), lme4::cbpp, binomial))
  expect_like_peer(lme4::glmer(TICKS ~ YEAR + scale(HEIGHT) + (1 | BROOD), family = poisson, data = lme4::grouseticks))
  expect_like_peer(lme4::glmer(r2 ~ Anger + Gender + btype + (1 | id), lme4::VerbAgg, family = binomial, nAGQ = 0))
})

# Under a flat prior, the Gaussian family's posterior mean is the least squares estimate.
expect_least_squares <- function(call) {
  call <- substitute(call)
  peer <- suppressWarnings(eval(call, parent.frame()))
  call[[1]] <- quote(scale_glm)
  fit <- suppressWarnings(eval(call, parent.frame()))
  testthat::expect_equal(coef(fit), coef(peer), tolerance = 1e-9)
  testthat::expect_equal(nobs(fit), nobs(peer))
}

test_that("weights, subset and offset are evaluated as in glm", {
  few <- mtcars[c("mpg", "wt", "carb")]
  few$carb[3] <- NA
  limit <- 4
  expect_least_squares(glm(mpg ~ ., gaussian, few, weights = carb - 1, offset = sin(few$wt), subset = wt < limit))
  expect_least_squares(glm(mpg ~ wt, data = few, subset = carb > 1, offset = 2 * wt))
  expect_least_squares(glm(mpg ~ wt, data = few, subset = c(1:10, 1:5)))
  expect_error(scale_glm(mpg ~ wt, data = few, weights = 1:3), "one for each of the 32 rows")
  expect_error(scale_glm(mpg ~ wt, data = few, subset = "wt < 4"), "without quotes")
  expect_error(predict(scale_glm(mpg ~ wt, data = few, offset = few$wt), few), "offset cannot be computed")
  expect_error(scale_glm(mpg ~ carb, data = few, na.action = na.fail), "1 rows lack a value, in carb")
})

test_that("variables are also found where the formula was written", {
  y <- mtcars$mpg
  g <- factor(mtcars$cyl, c(8, 4, 6))
  k <- 0
  degree <- 2
  shift <- -2
  expect_least_squares(glm(y ~ g))
  expect_least_squares(glm(mpg ~ . + g, data = mtcars[c("mpg", "wt")]))
  fit <- scale_glm(mpg ~ poly(wt, degree) + I(hp * shift^2), data = mtcars)
  expect_equal(unname(coef(fit)), unname(coef(glm(mpg ~ poly(wt, degree) + I(hp * shift^2), data = mtcars))))
  expect_error(scale_glm(mpg ~ wt + k, data = mtcars), "no column k")
  expect_error(scale_glm(mtcars$mpg ~ g), "names of columns")
})

test_that("files take weights, subset and offset too", {
  path <- withr::local_tempfile(fileext = ".csv")
  write.csv(mtcars, path, row.names = FALSE)
  fit <- suppressWarnings(scale_glm(mpg ~ wt, gaussian, path, carb + 1, cyl > 4, offset = log(hp)))
  expect_equal(coef(fit), coef(glm(mpg ~ wt, gaussian, mtcars, carb + 1, cyl > 4, offset = log(hp))))
})

test_that("what Scale lacks is refused, and never replaced", {
  for (family in list(Gamma, "Gamma", quasipoisson, binomial("cauchit"), gaussian("log"), MASS::negative.binomial(2))) {
    expect_error(scale_glm(am ~ wt, family, mtcars), "Scale has no .* link")
  }
  summed <- transform(warpbreaks, wool = C(wool, contr.sum))
  expect_error(scale_glm(breaks ~ wool, data = summed), "contrasts of its own")
  expect_error(scale_glm(breaks ~ wool, data = warpbreaks, contrasts = list(wool = "contr.sum")), "contrasts")
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_error(scale_glm(breaks ~ wool, data = warpbreaks), "contrasts")
})
