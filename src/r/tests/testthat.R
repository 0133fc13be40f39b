testthat::test_check("scaleglm")
