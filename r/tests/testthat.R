library(testthat)
library(fastdecon)

test_check("fastdecon")
