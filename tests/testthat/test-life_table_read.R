rates <- toy_rates(years = 2000:2001)
rates$rate <- round(rates$rate, 6)
rates$region <- "Tr\u00f8ndelag"
strata <- c("sex", "region")
clean <- as.data.frame(life_table(rates, strata = strata))

text_file <- function(lines, encoding = "UTF-8", ending = "\n", prefix = raw()) {
  path <- tempfile(fileext = ".txt")
  bytes <- iconv(paste0(lines, ending, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]]
  writeBin(c(as.raw(prefix), bytes), path)
  path
}

delimited <- function(separator, data = rates) {
  c(paste(names(data), collapse = separator), do.call(paste, c(data, sep = separator)))
}

read_rates <- function(...) as.data.frame(read_life_table(...))

test_that("delimited text gives one table, however it was saved", {
  csv <- delimited(",")
  files <- list(
    text_file(csv),
    text_file(delimited("\t"), ending = "\r\n"),
    text_file(chartr(".", ",", delimited(";"))),
    text_file(csv, prefix = c(0xef, 0xbb, 0xbf)),
    text_file(delimited("\t"), "UTF-16LE", prefix = c(0xff, 0xfe)),
    text_file(csv, "UTF-16BE"),
    text_file(csv, "latin1"),
    text_file(c("Mortality rate by age, 2000-2001", "", csv[1:9], ",,,,", "", csv[-(1:9)])),
    text_file(c(csv[1:20], sub(",male,", ",M,", csv[-(1:20)]))),
    text_file(c("AGE,Year,sex,RaTe,region", csv[-1]))
  )
  for (file in files) {
    expect_equal(quietly(read_rates(file, strata = strata)), clean)
  }
})

test_that("Stata, Excel and R files give the same table", {
  skip_if_not_installed("haven")
  skip_if_not_installed("openxlsx")
  skip_if_not_installed("readxl")
  paths <- tempfile(fileext = c(".dta", ".XLSX", ".rds"))
  haven::write_dta(rates, paths[[1]])
  openxlsx::write.xlsx(rates, paths[[2]], startRow = 3)
  saveRDS(rates, paths[[3]])
  for (path in paths) {
    expect_equal(read_rates(path, strata = strata), clean)
  }
  openxlsx::write.xlsx(list(notes = "none", rates = rates), paths[[2]])
  expect_equal(read_rates(paths[[2]], strata = strata), clean)
  openxlsx::write.xlsx(list(north = rates, south = rates), paths[[2]])
  expect_refused(read_life_table(paths[[2]]), "file", 'sheet = "north"')
  expect_equal(read_rates(paths[[2]], sheet = "south", strata = strata), clean)
})

test_that("Human Mortality Database files are read, with bands and missing values", {
  ages <- c("0", "1-4", "5-109", "110+")
  years <- rep(c("1990-1994", "1995-1999"), each = 4)
  women <- c("0.004", "0.0002", "0.01", ".", "0.003", "0.0001", "0.009", "0.7")
  men <- c("0.005", "0.0003", "0.02", "0.9", "0.004", "0.0002", "0.019", "0.8")
  side_by_side <- text_file(c(
    "Utopia, Death rates (period 5x5), \tLast modified: 01 Jan 2020",
    "",
    "  Year      Age     Female     Male    Total",
    paste("  ", years, ages, women, men, men, sep = "    ")
  ))
  expected <- data.frame(
    sex = rep(c("female", "male"), each = 8),
    year = rep(c(1990, 1995), each = 4),
    age = c(0, 1, 5, 110),
    rate = suppressWarnings(as.double(c(women, men)))
  )
  expect_equal(read_rates(side_by_side), expected)
  expect_output(print(read_life_table(side_by_side)), "1990 to 1999")

  one_sex <- function(title, rates) {
    text_file(c(title, "", " Year Age mx qx lx ex", paste(years, ages, rates, 0.5, 1000:993, 7.5)))
  }
  expect_equal(read_rates(c(male = one_sex("Utopia", men), female = one_sex("", women))), expected)
  titled <- c(one_sex("Life tables, Males", men), one_sex("Life tables, Females", women))
  expect_equal(read_rates(titled), expected)
  expect_refused(read_life_table(setNames(titled, c("female", "male"))), "file", "given as female")
})

test_that("a file that is absent, ragged or not a life table is refused", {
  expect_refused(read_life_table(text_file("age,rate")), "file", "no rows")
  expect_refused(read_life_table(tempfile()), "file", "no file")
  expect_refused(read_life_table(text_file(c("a,b", "1,2"))), "file", "age column")
  expect_refused(read_life_table(text_file(c(delimited(","), "70,2002"))), "life_table", "sex")
  expect_refused(read_life_table(text_file(c("age,rate", "1,0.1", "2,low"))), "life_table", "low")
})
