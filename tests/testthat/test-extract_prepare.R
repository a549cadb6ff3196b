test_that("a record's follow-up, age and site are as worked by hand", {
  data <- records(
    last = c("2012-03-01", "2021-01-01", "2020-12-31", "2010-03-01", "2011-03-01"),
    vital = c(2, 2, 2, 2, 3)
  )
  before <- data
  patients <- prepare(data)
  expect_equal(patients$years * 365.241, c(731, 3958, 3958, 0.5, 365))
  expect_equal(patients$dead, c(1, 0, 1, 1, 0))
  expect_equal(patients$age[[1]], 21809 / 365.241)
  expect_equal(paste(patients$sex, patients$site)[[1]], "female Breast")
  expect_identical(data, before)
  expect_identical(patients$raw_sex, data$sex)
})

test_that("a record takes the first reason that applies", {
  faults <- list(
    "not malignant" = list(behaviour = 2),
    "site not reported" = list(code = "C99"),
    "date missing or invalid" = list(born = "1950-13-30"),
    "dates out of order" = list(last = "2010-02-28"),
    "diagnosed after the end" = list(dx = "2021-01-01", last = "2021-02-01"),
    "sex unknown" = list(sex = 9),
    "sex and site disagree" = list(code = "C61"),
    "age out of range" = list(born = "1995-03-02"),
    "death certificate only" = list(dco = TRUE),
    "autopsy" = list(pm = 1),
    "vital status unknown" = list(vital = 9),
    "zero days" = list(last = "2010-03-01"),
    "abroad" = list(region = 99),
    "later tumour" = list(person = 0)
  )
  one <- function(changes) {
    usual <- list(dco = FALSE, pm = 0, region = 1, person = NA)
    do.call(records, utils::modifyList(usual, changes))
  }
  # Each fault alone, and then beneath all those after it.
  later <- Reduce(
    function(own, rest) utils::modifyList(rest, own),
    faults,
    right = TRUE,
    accumulate = TRUE
  )
  later[[5]]$last <- "2021-02-01"
  patients <- quietly(prepare(
    do.call(rbind, lapply(c(faults, later, list(list(person = 0, dx = "2010-01-01"))), one)),
    certificate_only = dco,
    autopsy = pm,
    exclude = list(abroad = region == 99),
    rules = cohort_rules(zero_days = "exclude")
  ))
  expect_equal(reasons(patients)[1:14], names(faults))
  expect_equal(reasons(patients)[c(15:25, 27:29)], c(names(faults)[-12], "included"))
  expect_equal(exclusions(patients)$reason, c(names(faults), "included"))
})

test_that("ages are completed years by the calendar", {
  data <- records(born = c("1995-03-01", "1995-03-02", "1910-03-02", "1910-03-01", "1965-03-01"))
  patients <- prepare(data)
  expect_equal(floor(patients$age), c(15, 99, 45))
  expect_equal(floor(prepare(data, rules = cohort_rules("nordcan"))$age), c(15, 14, 45))
  expect_equal(prepare(records(n = c(14, 15, 99, NA)), born = NULL, age = n)$age, c(15.5, 99.5))
  expect_equal(prepare(records(n = c(15, 60.2)), born = NULL, age = n)$age, c(15, 60.2))
})

test_that("the rule for several tumours counts only the records that remain", {
  data <- records(
    person = c(1, 1, 1, 1, 1, NA, NA),
    code = c("C50.1", "C18.1", "C50.2", "C50.3", "C50.4", "C50", "C50"),
    dx = c(
      "2011-01-01",
      "2010-06-01",
      "2009-01-01",
      "2010-01-01",
      "2010-01-01",
      "2010-01-01",
      "2011"
    ),
    behaviour = c(3, 3, 2, 3, 3, 3, 3)
  )
  kept <- function(rule) {
    which(reasons(prepare(data, rules = cohort_rules(multiple = rule))) == "included")
  }
  expect_equal(kept("first_in_site"), c(2, 4, 6, 7))
  expect_equal(kept("first"), c(4, 6, 7))
  expect_equal(kept("all"), c(1, 2, 4:7))
})

test_that("the living are followed as the rules say, or to the end from a date of death", {
  data <- records(vital = c(1, 1, 3, 2), last = c("2015-01-01", "", "2015-01-01", "2016-01-01"))
  expect_equal(last_dates(prepare(data)), c("2015-01-01", "2015-01-01", "2016-01-01"))
  presumed <- prepare(data, rules = cohort_rules(follow_up = "presumed_alive"))
  expect_equal(last_dates(presumed), c("2020-12-31", "2020-12-31", "2015-01-01", "2016-01-01"))
  by_death <- prepare(data[c(2, 4), ], last_seen = NULL, status = NULL, codes = NULL, died = last)
  expect_equal(paste(last_dates(by_death), by_death$dead), c("2020-12-31 0", "2016-01-01 1"))
})

test_that("a call that cannot be right is an error that names the values", {
  expect_refused(prepare(records(vital = c(2, 7))), "status", "does not list: 7")
  expect_refused(prepare(records(), codes = NULL), "argument", "no default")
  expect_refused(
    prepare(records(), codes = list(alive = 1, dead = 1:2)),
    "argument",
    "two meanings"
  )
  expect_refused(prepare(records(), diagnosed = nowhere), "column", "Its columns are born")
  expect_refused(prepare(records(), id = "nowhere"), "column", "Its columns are born")
  expect_refused(prepare(records(), died = last), "argument", "`died` alone")
  expect_refused(prepare(records(), autopsy = vital), "column", "TRUE or FALSE")
  expect_refused(prepare(records(), exclude = sex == 1), "argument", "named list")
  expect_refused(quietly(prepare(records(sex = 9))), "empty", "sex unknown: 1")
})

small <- raw_extract[1:3000, ]

test_that("a reason that takes too many names its cause, and the advice mends it", {
  presumed <- cohort_rules(follow_up = "presumed_alive")
  expect_silent(prepare_simulated(small))
  warns <- function(changes, text) {
    expect_warning(
      prepare_simulated(replace(small, names(changes), changes)),
      text,
      class = "netsurv_warning"
    )
  }
  with(small, {
    warns(list(sex = 3 - sex), "swapped")
    warns(list(birth = ifelse(person %% 2 == 0, birth, 12000 + person %% 999)), "counts of days")
    warns(list(birth = ifelse(person %% 2 == 0, birth, "03/04/50")), "two digits")
    warns(list(icd10 = ifelse(person %% 2 == 0, icd10, "1749")), "Give ICD-10")
    warns(list(vital = replace(vital, vital == 1, NA)), "add `NA`")
    warns(list(last_contact = replace(last_contact, vital == 1, "")), "presumed_alive")
    warns(
      list(last_contact = ifelse(vital == 1, pmax(diagnosis, "20110101"), last_contact)),
      "too low"
    )
  })
  stale <- transform(
    small,
    last_contact = replace(last_contact, vital == 1 & last_contact == "20141231", "")
  )
  mended <- expect_silent(prepare_simulated(stale, rules = presumed))
  expect_equal(derived(mended), derived(prepare_simulated(small, rules = presumed)))
})

test_that("the counts add up, and the order of the rows changes nothing", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    data <- quietly(simulate_extract(1500))
    data$key <- seq_len(nrow(data))
    # Tumours of one site and day are ties, which the row breaks.
    data <- data[!duplicated(data[c("person", "diagnosis", "behaviour")]), ]
    patients <- prepare_simulated(data)
    excluded <- exclusions(patients, records = TRUE)
    expect_setequal(c(patients$key, excluded$key), data$key)
    expect_equal(
      exclusions(patients)$records,
      c(table(factor(reasons(patients), exclusions(patients)$reason))),
      ignore_attr = TRUE
    )
    shuffled <- prepare_simulated(data[sample(nrow(data)), ])
    expect_equal(derived(shuffled[order(shuffled$key), ]), derived(patients[order(patients$key), ]))
  }
})

test_that("a large extract gives its true survival", {
  skip_on_cran()
  withr::local_seed(1)
  data <- quietly(simulate_extract(6e5))
  report <- quietly(survival_report(
    Surv(years, dead) ~ 1,
    prepare_simulated(data),
    survival::survexp.us,
    age,
    diagnosed,
    periods = 2000:2009,
    times = c(1, 5)
  ))
  expect_within(report$estimate, subset(attr(data, "truth"), site == "All")$survival, 0.003)
})

test_that("every reader of a file gives the same cohort", {
  for (package in c("readr", "data.table", "haven", "readxl", "openxlsx")) {
    skip_if_not_installed(package)
  }
  expected <- derived(prepare_simulated(small))
  files <- withr::local_tempfile(fileext = c(".csv", ".dta", ".xlsx"))
  untidy <- transform(small, sex = c(" M", "f ")[sex], icd10 = paste0(" ", tolower(icd10)))
  untidy$birth <- sub("^(....)(..)(..)$", "\\3.\\2.\\1", untidy$birth)
  for (data in list(small, untidy)) {
    write.csv2(data, files[[1]], row.names = FALSE, quote = FALSE, na = "")
    typed <- type.convert(data, as.is = TRUE)
    typed$vital <- haven::labelled(typed$vital, c(alive = 1L, dead = 2L))
    haven::write_dta(typed, files[[2]])
    openxlsx::write.xlsx(type.convert(data, as.is = TRUE), files[[3]])
    read <- list(
      read.csv2(files[[1]], stringsAsFactors = TRUE),
      readr::read_delim(files[[1]], ";", show_col_types = FALSE),
      data.table::fread(files[[1]]),
      haven::read_dta(files[[2]]),
      readxl::read_excel(files[[3]])
    )
    for (one in read) {
      expect_equal(derived(quietly(prepare_simulated(one))), expected)
    }
  }
})

test_that("the colon data as a raw extract gives the direct call's estimates", {
  colon <- as.data.frame(dated_cohort("colon"))
  colon <- colon[colon$age >= 15 & colon$age <= 99 & colon$exit <= "1995-12-31", ]
  colon$age <- colon$age + 0.5
  estimates <- function(data, formula) {
    predict(quietly(stpp(formula, data, life_table(example_data("popmort")), age, dx)), c(1, 5, 10))
  }
  direct <- estimates(colon, Surv(time, dead) ~ 1)
  for (style in c("%Y%m%d", "%d/%m/%Y", "%m-%d-%Y", "%d%b%Y")) {
    raw <- with(
      colon,
      data.frame(dx, completed = age - 0.5, gender = c("M", "F")[sex], status = as.double(status))
    )
    raw[c("from", "to")] <- withr::with_locale(
      c(LC_TIME = "C"),
      lapply(colon[c("dx", "exit")], format, style)
    )
    patients <- quietly(prepare_cohort(
      raw,
      age = completed,
      diagnosed = from,
      last_seen = to,
      status = status,
      codes = list(alive = 0, dead = 1:2, lost = 4),
      sex = gender,
      end = "1995-12-31"
    ))
    expect_equal(estimates(patients, Surv(years, dead) ~ 1), direct)
  }
})
