women <- for_prevalence(eight_women())
living <- cancer_prevalence(
  ~ site + sex,
  women,
  totals = "site",
  within = c(5, Inf),
  population = data.frame(sex = c("male", "female"), population = 1e4)
)
cells <- open_answer(living)$cells

test_that("an answer opens with its kind, cells and method", {
  answer <- open_answer(living)
  expect_equal(answer$kind, "prevalence")
  expect_equal(answer$method$conf_level, 0.95)
  expect_equal(cells$is_total$site, living$site == "All")
  expect_equal(cells$people, living$people)
  expect_equal(class(tidy(living)), "data.frame")
  expect_false("cell_id" %in% names(tidy(living)))
  expect_equal(open_answer(unserialize(serialize(living, NULL))), answer)
})

test_that("ordinary edits keep each row's meaning", {
  rows <- c(12, 3, 7)
  edited <- living[rows, rev(names(living))]
  levels(edited$site)[levels(edited$site) == "All"] <- "Any cancer"
  names(edited)[names(edited) == "site"] <- "cancer"
  edited$period <- edited$people
  edited$estimate <- round(edited$estimate)
  edited$span <- "ever"
  edited$people <- edited$sex <- NULL
  opened <- open_answer(edited)$cells
  expect_equal(names(opened$keys), c("cancer", "sex"))
  expect_equal(as.character(opened$keys$cancer[[1]]), "Any cancer")
  expect_equal(opened$is_total$cancer, c(TRUE, FALSE, FALSE))
  facts <- setdiff(names(cells), c("keys", "is_total"))
  expect_equal(opened[facts], take(cells[facts], rows))
  expect_output(print(edited), "since 2011")
})

test_that("dplyr's verbs keep it too", {
  skip_if_not_installed("dplyr")
  edited <- dplyr::as_tibble(living) |>
    dplyr::filter(sex == "female") |>
    dplyr::arrange(dplyr::desc(estimate)) |>
    dplyr::mutate(share = estimate / 10, .before = 1)
  opened <- open_answer(edited)$cells
  expect_equal(opened$estimate, sort(cells$estimate[living$sex == "female"], TRUE))
  expect_equal(names(opened$keys), c("site", "sex"))
  parts <- dplyr::bind_rows(living[1:4, ], living[-(1:4), ])
  expect_equal(open_answer(parts)$cells, cells)
})

test_that("a blank estimate is withheld with its rate", {
  living$estimate[[3]] <- NA
  blanked <- open_answer(living)$cells[3, ]
  expect_equal(blanked$reason, "blanked")
  expect_true(all(is.na(blanked[c("estimate", rate_fields)])))
})

test_that("an edited figure or merged level is an error when next used", {
  for (name in c("estimate", "people", "within", "rate.high", "population")) {
    edited <- living
    edited[[name]][[3]] <- 77
    for (use in list(print, autoplot, tidy)) {
      expect_error(use(edited), name, class = "netsurv_error_edit")
    }
  }
  expect_error(open_answer(rbind(living, living)), "copy", class = "netsurv_error_edit")
  expect_error(open_answer(tidy(living)), class = "netsurv_error_no_answer")
  expect_output(print(living[c("site", "estimate")]), "estimate")
  living$site[living$site == "All"] <- living$site[[1]]
  expect_error(print(living), "merged", class = "netsurv_error_edit")
})

test_that("joined tables are told apart by their day, or by a column that names them", {
  of <- function(data, ...) cancer_prevalence(~1, data, within = Inf, ...)
  expect_output(print(rbind(of(women), of(women, on = "2019-12-31"))), "2019-12-31.*2020-12-31")
  north <- of(women)
  south <- of(women[-10, ])
  expect_error(print(rbind(north, south)), "names it")
  north$region <- "North"
  south$region <- "South"
  expect_equal(open_answer(rbind(north, south))$cells$keys$region, c("North", "South"))
  expect_error(open_answer(rbind(of(women), of(women, conf_level = 0.9))), "different ways")
})
