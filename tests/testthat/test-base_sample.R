test_that("an even sample sees sorted and alternating rows in their true shares", {
  expect_identical(even_sample(500), 1:500)
  for (n in c(8001, 16000, 2e6)) {
    rows <- even_sample(n)
    expect_true(all(diff(rows) > 0) && rows[[1]] >= 1 && max(rows) <= n)
    expect_within(mean(rows > 0.9 * n), 0.1, 0.001)
    for (cycle in c(2, 4, 5)) {
      expect_within(mean(rows %% cycle == 0), 1 / cycle, 0.02)
    }
  }
})
