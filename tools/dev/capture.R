# Writes the results, printouts, messages, plots and files of many calls to a folder, as text.
# Run it with two builds, and compare the folders with `diff -r`, to see what a change does.

library(netsurv)
options(width = 200, cli.condition_width = Inf)
grDevices::pdf(NULL)
folder <- commandArgs(TRUE)[[1]]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)

# Saves what `code` says as `name.said`, and its value, as `show` gives it, as `name.txt`.
capture <- function(name, code, show = print) {
  said <- character()
  note <- function(condition) {
    said <<- c(said, class(condition)[[1]], conditionMessage(condition))
    tryInvokeRestart("muffleMessage")
    tryInvokeRestart("muffleWarning")
  }
  value <- tryCatch(withCallingHandlers(code, message = note, warning = note), error = note)
  writeLines(utils::capture.output(show(value)), file.path(folder, paste0(name, ".txt")))
  if (length(said) > 0) {
    writeLines(said, file.path(folder, paste0(name, ".said")))
  }
  invisible(value)
}

show_table <- function(x) {
  round <- function(x) if (is.numeric(x)) signif(x, 9) else x
  if (is.data.frame(x)) utils::write.csv(lapply(x, round), row.names = FALSE) else print(x)
}

show_plot <- function(plot) {
  if (inherits(plot, "ggplot")) {
    built <- ggplot2::ggplot_build(plot)
    print(unlist(plot$labels[c("subtitle", "caption")]))
    show_table(built$layout$layout)
    lapply(built$data, show_table)
    for (scale in built$plot$scales$scales) {
      print(list(scale$name, if (scale$is_discrete()) scale$get_limits()))
    }
  }
}

show_page <- function(file) {
  page <- xml2::read_html(file)
  writeLines(trimws(xml2::xml_text(xml2::xml_find_all(page, "//title | //main//*[not(*)]"))))
  blocks <- xml2::xml_text(xml2::xml_find_first(page, "//script[@id = 'blocks']"))
  for (block in jsonlite::fromJSON(blocks, simplifyVector = FALSE)) {
    writeLines(paste(names(block), vapply(block, jsonlite::toJSON, "", auto_unbox = TRUE)))
  }
}

show_workbook <- function(file) {
  for (sheet in readxl::excel_sheets(file)) {
    print(sheet)
    show_table(readxl::read_excel(file, sheet, col_names = FALSE, .name_repair = "minimal"))
  }
}

capture_report <- function(name, code) {
  report <- capture(name, code, function(x) if (!is.null(x)) print(x, n = 500))
  part <- function(what, ...) capture(paste0(name, "-", what), ...)
  part("rows", tidy(report), show_table)
  part("summary", summary(report))
  part("exclusions", list(exclusions(report), data_quality(report, "site")))
  part("diff", diff(report), show_table)
  for (over in intersect(c("sex", "region"), names(report))) {
    part(paste0("diff-", over), diff(report, over, contrast = "ratio"), show_table)
    part(paste0("whole-", over), diff(report, over, "All", conf_level = 0.9), show_table)
  }
  for (type in c("trend", "forest", "funnel", "difference")) {
    part(type, autoplot(report, type), show_plot)
  }
  part("knit", knitr::knit_print(report), cat)
  shows <- list(csv = function(x) writeLines(readLines(x)), html = show_page, xlsx = show_workbook)
  for (format in names(shows)) {
    for (public in c(FALSE, TRUE)) {
      file <- tempfile(fileext = paste0(".", format))
      part(
        paste0(format, "-", public),
        write_report(report, file, public = public),
        shows[[format]]
      )
    }
  }
  invisible(report)
}

us <- life_table(survival::survexp.us)
patients <- capture(
  "cohort",
  prepare_cohort(
    raw_extract,
    id = "person",
    born = "birth",
    diagnosed = "diagnosis",
    sex = "sex",
    last_seen = "last_contact",
    status = "vital",
    codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
    icd10 = "icd10",
    behaviour = "behaviour",
    certificate_only = raw_extract$basis == 0,
    end = "2014-12-31"
  )
)
capture("excluded", exclusions(patients, records = TRUE), show_table)
capture("quality", data_quality(patients, c("region", "sex")), show_table)

report_of <- function(data, groups, ..., table = us, periods = list(2000:2004, 2005:2009)) {
  formula <- stats::update(groups, Surv(years, dead) ~ .)
  survival_report(formula, data, table, "age", "diagnosed", periods = periods, ...)
}
small <- registry[1:1500, ]
small$region <- rep_len(rep(c("North", "South", "Isle"), c(30, 20, 1)), nrow(small))
by_sex <- function(..., end = "2012-12-31") report_of(small, ~sex, end = end, ...)

national <- capture_report(
  "national",
  report_of(
    patients,
    ~ site + sex + region,
    standard = site_standards(),
    totals = c("sex", "region"),
    times = c(1, 5),
    periods = list(2000:2004, 2005:2009, 2010:2014)
  )
)
capture_report("index", survival_index(national))
capture_report("index-by-sex", survival_index(national, "site"))
capture_report("filtered", subset(national, site %in% c("Lung", "Colon") & time == 5))
reports <- alist(
  plain = report_of(small, ~1, periods = NULL),
  bands = by_sex(standard = icss(1), by_age = TRUE, totals = "sex", design = "hybrid"),
  measures = by_sex(type = c("failure", "rmst", "crude_other"), given = 0:1, totals = "sex"),
  log = by_sex(conf_type = "log", conf_level = 0.9, standard = age_standard(c(50, 70), 1:3)),
  table = by_sex(breaks = 1, estimator = "ederer2", standard = icss(2)),
  observed = by_sex(table = "none", type = c("survival", "cumhaz")),
  weighted = by_sex(weights = small$age, totals = "sex", min_expected = 0.2, max_time = 7),
  dropped = by_sex(weights = pmin(1:1500 %% 99, 1), end = "2008-12-31"),
  reference = by_sex(type = "allcause", reference = subset(us, year == 2005)),
  strict = by_sex(standard = icss(1), rules = report_rules(5, 9, 50, 60, 0.05, FALSE, 20)),
  stack = rbind(by_sex(), by_sex(standard = icss(1)), by_sex(type = "allcause", breaks = 0.5)),
  periods = rbind(by_sex(periods = 1995:1999), by_sex()),
  sparse = report_of(
    small,
    ~ stage + sex + region,
    totals = c("sex", "region"),
    end = "2012-12-31",
    periods = list(2000:2004, 2005:2009, 2000:2009),
    rules = report_rules(5)
  )
)
reports <- Map(function(name, call) capture_report(name, eval(call)), names(reports), reports)
capture("comparison", compare_reports(reports$table, reports$bands))
for (version in 2:3) {
  saved <- readRDS(sprintf("tests/testthat/fixtures/format-%d.rds", version))$objects
  for (name in intersect(c("report", "stack"), names(saved))) {
    capture_report(paste0("saved-", name, version), saved[[name]])
  }
}

for (name in c("stpp", "interval_rs", "marginal_rs", "conditional_rs", "net_logrank")) {
  for (table in list(us, "none")) {
    call <- list(Surv(years, dead) ~ sex, quote(small), table, "age", "diagnosed")
    label <- paste(name, class(table)[[1]], sep = "-")
    fit <- capture(label, do.call(name, call))
    capture(paste0(label, "-summary"), summary(fit))
    capture(paste0(label, "-contrast"), predict(fit, c(1, 5), contrast = "ratio"), str)
  }
}
capture("life-table", list(us, icss(1), site_standards(), cohort_rules(), report_rules()))
