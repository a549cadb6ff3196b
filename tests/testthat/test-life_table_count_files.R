database_file <- function(title, columns, rows = TRUE) {
  keys <- office_rates[office_rates$sex == "male", ]
  body <- c(list(keys$year, sub("^100$", "100+", keys$age)), lapply(columns, sprintf, fmt = "%.7f"))
  lines <- do.call(paste, lapply(unname(body), formatC, width = 18))[rows]
  names <- paste(formatC(c("Year", "Age", names(columns)), width = 18), collapse = " ")
  file <- tempfile(fileext = ".txt")
  stamp <- "\tLast modified: 01 Mar 2021;  Methods Protocol: v6 (2017)"
  writeLines(c(paste0(title, stamp), "", names, lines), file)
  file
}

count_file <- function(title, counts, ...) {
  sexes <- split(counts, office_rates$sex)
  columns <- list(Female = sexes$female, Male = sexes$male, Total = sexes$female + sexes$male)
  database_file(paste(title, "(period 1x1), "), columns, ...)
}

test_that("files of deaths and exposures are joined, in any order, or refused with the cause", {
  people <- 1e6 - 5000 * office_rates$age + 1000 * (office_rates$sex == "male")
  deaths <- count_file("Utopia, Deaths", people * office_rates$rate)
  exposures <- count_file("Utopia, Exposure to risk", people, rows = 303:1)
  expect_office_rates(read_life_table(c(deaths, exposures)))
  expect_office_rates(read_life_table(c(exposures, deaths)))
  expect_error(read_life_table(deaths), "counts of deaths", class = "netsurv_error")
  expect_error(read_life_table(exposures), "counts of population")
  shorter <- count_file("Utopia, Exposure to risk", people, rows = 1:202)
  expect_error(read_life_table(c(deaths, shorter)), "same years, ages and sexes")
  abroad <- count_file("Erewhon, Exposure to risk", people)
  expect_error(read_life_table(c(deaths, abroad)), "for Utopia, but the population is for Erewhon")
  whole <- count_file("Utopia, Deaths", round(people * office_rates$rate))
  expect_office_rates(
    read_life_table(c(whole, exposures)),
    transform(office_rates, rate = round(people * rate) / people)
  )
})

test_that("a file for both sexes beside those for each is named as the cause", {
  rates <- split(office_rates$rate, office_rates$sex)
  table_file <- function(sex, mx) {
    database_file(paste("Utopia, Life tables (period 1x1),", sex), list(mx = mx, ax = 0.5 + 0 * mx))
  }
  files <- c(table_file("Females", rates$female), table_file("Males", rates$male))
  both <- table_file("Total", (rates$female + rates$male) / 2)
  expect_error(read_life_table(c(both, files)), paste0(basename(both), "` is for both sexes"))
  expect_error(read_life_table(c(female = files[[1]], male = both)), "not a table of that sex")
  expect_office_rates(read_life_table(files))
})
