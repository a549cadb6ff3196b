skip_if_not_installed("dplyr")

in_parquet <- function(data, envir = parent.frame()) {
  skip_if_not_installed("arrow")
  file <- withr::local_tempfile(fileext = ".parquet", .local_envir = envir)
  arrow::write_parquet(data, file)
  arrow::open_dataset(file)
}

in_database <- function(driver, data, envir, ...) {
  skip_if_not_installed("dbplyr")
  connection <- DBI::dbConnect(driver, ...)
  withr::defer(DBI::dbDisconnect(connection), envir)
  DBI::dbWriteTable(connection, "patients", data)
  dplyr::tbl(connection, "patients")
}

in_sqlite <- function(data, envir = parent.frame()) {
  skip_if_not_installed("RSQLite")
  in_database(RSQLite::SQLite(), data, envir, extended_types = TRUE)
}

stores <- list(
  "a Parquet file" = in_parquet,
  "an arrow table" = function(data) {
    skip_if_not_installed("arrow")
    arrow::as_arrow_table(data)
  },
  "duckdb" = function(data, envir = parent.frame()) {
    skip_if_not_installed("duckdb")
    in_database(duckdb::duckdb(), data, envir)
  },
  "SQLite" = in_sqlite
)

# SQLite has no factors.
patients <- transform(toy_cohort(), sex = as.character(sex))

for (name in names(stores)) {
  store <- stores[[name]]

  test_that(paste("every estimator reads", name, "as it does a data frame"), {
    table <- store(patients)
    expect_equal(all_results(table), all_results(patients))
    ask <- function(data) {
      all_results(data, Surv(entry, time, dead) ~ sex, weights = w, subset = .data$stage != "I")
    }
    expect_equal(ask(table), ask(patients))
    report <- function(data) {
      standard <- standards_by("stage", I = icss(1), .default = icss(2))
      quietly(on_toy(survival_report, data, Surv(time, dead) ~ stage, standard = standard))
    }
    expect_equal(tidy(report(table)), tidy(report(patients)))
    expect_equal(
      tidy(report(dplyr::filter(table, age > 45))),
      tidy(report(patients[patients$age > 45, ]))
    )
  })

  test_that(paste("a model's questions read", name), {
    table <- store(patients)
    formula <- Surv(time, dead) ~ age + sex + stage
    fit <- quietly(conditional_rs(formula, table, toy_table, age, dx, df = 2, tvc = ~sex))
    ask <- function(data) {
      quietly(list(
        standardize_rs(fit, 2, "allcause", by = w > 1, data = data)$estimate,
        standardize_rs(fit, 2, weights = w, subset = id > 9, data = data)$std.error,
        check_fit(fit, by = id > 100, data = data, times = 2)$estimate,
        standardize_rs(
          fit,
          2,
          at = data.frame(stage = "I"),
          standard = icss(1),
          data = data
        )$estimate
      ))
    }
    expect_refused(predict(fit, 2, newdata = table), "argument", "data frame")
    expect_equal(ask(table), ask(patients))
    expect_equal(
      standardize_rs(fit, 2, by = w > 1)$estimate,
      standardize_rs(fit, 2, by = w > 1, data = patients)$estimate
    )
  })

  test_that(paste("prepare_cohort() reads", name), {
    extract <- data.frame(lapply(raw_extract[1:500, ], as.vector))
    table <- store(extract)
    columns_of <- function(data) as.list(quietly(prepare_simulated(data)))
    expect_equal(columns_of(table), columns_of(extract))
  })
}

test_that("only the columns in use are collected", {
  # Reading this column is an error.
  table <- dplyr::mutate(in_sqlite(patients), unread = dplyr::sql("abs(-9223372036854775807 - 1)"))
  expect_error(dplyr::collect(table), "overflow")
  expect_equal(all_results(table), all_results(patients))
  expect_refused(on_toy(stpp, table, weights = unread), "data", "Cannot collect")
})

test_that("a column is found by a name in a variable, and is not passed over for a variable", {
  table <- in_sqlite(patients)
  column <- "w"
  w <- 1
  expected <- estimators$stpp(patients, weights = w)
  expect_equal(estimators$stpp(table, weights = column), expected)
  expect_equal(estimators$stpp(table, weights = .data[[column]]), expected)
  expect_equal(estimators$stpp(table, weights = w), expected)
  expect_refused(on_toy(stpp, table, weights = absent), "column", "Its columns are.*stage")
})

test_that("a value for each row from outside a database gets a warning", {
  outside <- patients$w
  table <- in_sqlite(patients)
  expect_identical(warnings_of(on_toy(stpp, table, weights = outside)), "row_order")
  prepare <- function(...) {
    extract <- in_sqlite(data.frame(lapply(raw_extract[1:300, ], as.vector)))
    prepare_cohort(
      extract,
      born = birth,
      diagnosed = diagnosis,
      sex = sex,
      died = last_contact,
      end = "2014-12-31",
      ...
    )
  }
  expect_true("row_order" %in% warnings_of(prepare(exclude = list(heavy = outside > 2))))
  expect_false("row_order" %in% warnings_of(prepare()))
})

test_that("identifiers that a database has rounded are refused", {
  rounded <- transform(patients, id = 1e17 + id)
  expect_refused(on_toy(conditional_rs, rounded, cluster = id), "column", "so long")
})

test_that("data that is piped in first gets an error that shows the placeholder", {
  for (name in c(names(estimators), "survival_report", "check_cohort")) {
    expect_refused(
      patients |> match.fun(name)(Surv(time, dead) ~ sex, toy_table, age, dx),
      "formula",
      "data = _"
    )
  }
  piped <- patients |> stpp(Surv(time, dead) ~ sex, data = _, toy_table, age, dx)
  expect_equal(predict(piped, c(1, 4))$estimate, estimators$stpp(patients))
})
