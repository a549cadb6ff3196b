# The checks of a small run, after these `...` edits of the example's settings.
slips_after <- function(..., change = identity) {
  file <- local_release()
  for (name in c("extract.csv", "life_table.csv")) {
    path <- file.path(dirname(file), name)
    table <- read.csv(path, colClasses = "character")
    table <- if (name == "extract.csv") table[1:1500, ] else table
    write.csv(change(table), path, row.names = FALSE, quote = FALSE)
  }
  edit_settings(file, ...)
  run <- quietly(compute_release(read_settings(file)))
  findings <- settings_findings(run)
  paste(vapply(findings, `[[`, "", "outcome"), vapply(findings, `[[`, "", "advice"), collapse = " ")
}

test_that("slips in the settings are named", {
  expect_match(slips_after(), "^doubt Name your own population")
  expect_match(
    slips_after("alive: [1]" = "alive: [02]", "dead: [2]" = "dead: [1]"),
    "failed .*swapped"
  )
  expect_match(slips_after("times: [1, 5]" = "times: [1, 60]"), "failed Give `times` in years")
  expect_match(slips_after("end: 2014" = "end: 2013"), "doubt If this is a new year")
})

test_that("a life table may have the extract's own codes for sex", {
  recode <- function(table) {
    table$sex <- c("1" = "H", "2" = "D", male = "H", female = "D", "9" = "")[table$sex]
    table
  }
  codes <- "sex_codes: {male: [H], female: [D]}\nend: 2014"
  expect_equal(slips_after("end: 2014" = codes, change = recode), "")
})
