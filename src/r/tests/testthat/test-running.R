test_that("an interrupt stops at a checkpoint, and the same call goes on", {
  folder <- withr::local_tempdir()
  # Sampling must last well beyond the fifth of a second that R may take to notice an interrupt.
  call <- bquote(scaleglm::scale_glm(am ~ wt + (1 | cyl), binomial, mtcars, ess = 2e5, out = .(folder)))
  script <- withr::local_tempfile(lines = deparse(call))
  session <- processx::process$new(file.path(R.home("bin"), "Rscript"), script, stderr = "|")
  while (session$is_incomplete_error() && !any(startsWith(session$read_error_lines(), "sample"))) {
    session$poll_io(100)
  }
  session$interrupt()
  expect_match(session$read_all_error(), "Stopped at a checkpoint")
  status <- processx::run(scale_command(), c("status", folder, "--json"))$stdout
  expect_identical(jsonlite::parse_json(status)$state, "stopped")
  resumed <- eval(call)
  call$out <- NULL
  expect_identical(as.matrix(resumed), as.matrix(eval(call)))
})

test_that("a time limit is an error that names the folder", {
  stopped <- expect_error(scale_glm(am ~ wt, binomial, mtcars, ess = 1e8, max_time = "1s"), class = "scaleglm_stopped")
  expect_true(dir.exists(file.path(stopped$folder, "checkpoint")))
  expect_error(scale_open(stopped$folder), "no results")
})

test_that("another frame is refused, and leaves the run whole", {
  folder <- withr::local_tempdir()
  first <- scale_glm(dist ~ speed, data = cars, out = folder)
  expect_identical(expect_error(scale_glm(dist ~ speed, data = cars[-1, ], out = folder))$status, 3L)
  expect_length(fitted(scale_open(folder)), 50)

  expect_equal(nobs(scale_glm(dist ~ speed, data = cars[-1, ], out = folder, overwrite = TRUE)), 49)
  expect_length(list.files(folder, "^frame-"), 1)
  expect_error(predict(first, cars), "has changed")
})

test_that("failed diagnostics are never silent", {
  expect_warning(
    fit <- scale_glm(case ~ induced, binomial, infert, method = "guided", total_time = 10, ess = 1e6),
    class = "scaleglm_diagnostics"
  )
  expect_output(print(fit), "diagnostics fail")
  expect_output(print(summary(fit)), "diagnostics fail")
  expect_warning(scale_open(fit$folder), class = "scaleglm_diagnostics")
  expect_warning(predict(fit), class = "scaleglm_diagnostics")
})

test_that("the command's messages become errors, warnings and progress", {
  expect_error(scale_glm(dist ~ sped, data = cars), "no column sped.*Did you mean speed")
  expect_error(scale_glm(dist ~ speed, data = cars, sead = 2), "no option --sead")
  expect_warning(fit <- scale_glm(dist ~ speed + I(2 * speed), data = cars), "left out")
  expect_equal(coef(fit), coef(glm(dist ~ speed + I(2 * speed), data = cars)))
  expect_match(capture_messages(scale_glm(dist ~ speed, data = cars, quiet = FALSE)), "of 50 rows", all = FALSE)
})

test_that("a named prior reaches its coefficient", {
  fit <- suppressWarnings(scale_glm(am ~ wt, binomial, mtcars, prior = c(wt = "normal(3, 0.001)"), ess = 500))
  expect_equal(coef(fit)[["wt"]], 3, tolerance = 0.002)
})

test_that("a missing or wrong command says how to get it", {
  path <- withr::local_tempfile()
  withr::local_options(scaleglm.command = path)
  expect_error(scale_glm(dist ~ speed, data = cars), "was not found.*packaging/build", class = "scaleglm_no_command")
  writeLines(c("#!/bin/sh", "echo 0.0.9"), path)
  Sys.chmod(path, "755")
  expect_error(scale_command(), "is version 0.0.9")
  writeLines(c("#!/bin/sh", "echo kg"), path)
  expect_error(scale_command(), "It said: kg")
})

test_that("paths with a scheme are left alone", {
  given <- c("s3://bucket//a/*.parquet", "synthetic:large:10")
  expect_identical(as_paths(c(given, "--odd")), c(given, file.path(getwd(), "--odd")))
})
