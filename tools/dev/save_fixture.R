# Saves one object of each class, with its predictions, as the fixture of the current format.

library(netsurv)

patients <- registry[1:250, ]
table <- subset(life_table(survival::survexp.us), age >= 25 & year >= 1994)
reference <- subset(table, year == 2005)
formula <- Surv(years, dead) ~ sex
standard <- age_standard(65, c(1, 1))
rows <- mrsprep(formula, patients, table, age, diagnosed, breaks = 5)

objects <- list(
  table = table,
  standard = standard,
  stpp = stpp(formula, patients, table, age, diagnosed, standard = standard, reference = reference),
  marginal = marginal_rs(formula, patients, table, age, diagnosed, df = 2, tvc = ~sex, df_tvc = 1),
  on_rows = marginal_rs(~sex, rows, df = 2),
  conditional = conditional_rs(
    Surv(years, dead) ~ splines::ns(age, 2) + sex,
    patients,
    table,
    age,
    diagnosed,
    df = 2
  ),
  interval = interval_rs(formula, patients, table, age, diagnosed, standard = standard),
  log_hazard = marginal_rs(formula, patients, table, age, diagnosed, df = 2, scale = "log_hazard"),
  cure = conditional_rs(formula, patients, table, age, diagnosed, df = 3, cure = TRUE),
  pooled = pool_fits(lapply(0:1, function(shift) {
    stpp(formula, patients, table, age + shift, diagnosed)
  })),
  report = survival_report(
    formula,
    patients,
    table,
    age,
    diagnosed,
    standard = standard,
    periods = list(1995:1999, 2000:2004)
  )
)

objects$trend <- survival_trend(Surv(years, dead) ~ 1, patients, table, age, diagnosed)

objects$stack <- rbind(
  objects$report,
  survival_report(
    formula,
    patients,
    table,
    age,
    diagnosed,
    periods = list(1995:1999, 2000:2004),
    type = c("survival", "rmst")
  )
)

source("tests/testthat/fixtures/use_saved.R")
file <- sprintf("tests/testthat/fixtures/format-%d.rds", table$format_version)
stopifnot("A released fixture is never rewritten." = !file.exists(file))
saveRDS(list(objects = objects, results = use_saved(objects)), file, compress = "xz")
