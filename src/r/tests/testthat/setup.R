withr::local_options(scaleglm.quiet = TRUE, .local_envir = testthat::teardown_env())
