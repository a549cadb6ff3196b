skip_if_not_installed("readxl")

data <- toy_registry(3)
data$region <- rep_len(c("north", "south", "west"), nrow(data))
by_region <- Surv(time, dead) ~ site + sex + region
report <- toy_report(data, by_region, standard = icss(1), totals = c("sex", "region"))

written <- function(report, ..., frame = parent.frame()) {
  write_report(report, withr::local_tempfile(fileext = ".xlsx", .local_envir = frame), ...)
}

part_of <- function(file, part) {
  connection <- unz(file, part, "rb")
  on.exit(close(connection))
  xml <- rawToChar(readBin(connection, "raw", 1e7))
  Encoding(xml) <- "UTF-8"
  xml
}

sheet_xml <- function(file, name) {
  part_of(file, sprintf("xl/worksheets/sheet%d.xml", match(name, readxl::excel_sheets(file))))
}

# A matrix of lists, so that each cell keeps its type.
cells_of <- function(file, sheet) {
  cells <- readxl::read_excel(
    file,
    sheet,
    col_names = FALSE,
    col_types = "list",
    trim_ws = FALSE,
    .name_repair = "minimal"
  )
  unname(do.call(cbind, as.list(cells)))
}

texts_of <- function(file, sheet) unlist(Filter(is.character, t(cells_of(file, sheet))))

# Each match of the `pattern`'s first group.
found_in <- function(xml, pattern) {
  sub(pattern, "\\1", regmatches(xml, gregexpr(pattern, xml))[[1]])
}

tables_xml <- function(file, sheet) {
  k <- match(sheet, readxl::excel_sheets(file))
  links <- part_of(file, sprintf("xl/worksheets/_rels/sheet%d.xml.rels", k))
  parts <- paste0("xl/", found_in(links, "(tables/table[0-9]+.xml)"))
  vapply(parts, part_of, "", file = file, USE.NAMES = FALSE)
}

# The `k`th table of a sheet, found by its markup as a screen reader finds it.
read_marked <- function(file, sheet, k = 1) {
  range <- found_in(tables_xml(file, sheet)[[k]], '<table [^>]* ref="([^"]*)"')
  as.data.frame(readxl::read_excel(file, sheet, range, trim_ws = FALSE, .name_repair = "minimal"))
}

# That table with a row for each estimate, where headings such as "Lower, 1 year" name the cells.
read_wide <- function(file, sheet, k = 1) {
  table <- read_marked(file, sheet, k)
  cells <- sub("^[^,]*(, )?", "", names(table))
  names(table) <- sub(",.*", "", names(table))
  one <- function(cell) {
    own <- table[cells %in% c("", cell)]
    for (part in strsplit(cell, ", ")[[1]]) {
      if (grepl("year", part)) own$Years <- as.double(sub(" .*", "", part)) else own$Period <- part
    }
    own
  }
  if (any(nzchar(cells))) do.call(rbind, lapply(setdiff(cells, ""), one)) else table
}

expect_accessible <- function(file) {
  names <- NULL
  for (sheet in readxl::excel_sheets(file)) {
    xml <- sheet_xml(file, sheet)
    merged <- as.integer(found_in(xml, '<mergeCell ref="[A-Z]+([0-9]+)'))
    tables <- tables_xml(file, sheet)
    expect_gte(length(tables), 1)
    for (k in seq_along(tables)) {
      first <- as.integer(found_in(tables[[k]], '<table [^>]* ref="A([0-9]+)'))
      table <- read_marked(file, sheet, k)
      expect_false(any(merged %in% (first + 0:nrow(table))))
      headings <- found_in(tables[[k]], '<tableColumn [^>]*name="([^"]*)"')
      expect_equal(gsub("&gt;", ">", gsub("&lt;", "<", headings)), names(table))
      expect_equal(anyDuplicated(tolower(headings)), 0)
      names <- c(names, found_in(tables[[k]], 'displayName="([^"]*)"'))
    }
    expect_false(anyNA(unlist(cells_of(file, sheet)[, 1])))
  }
  expect_match(names, "^[\\p{L}_][\\p{L}\\d_]*$", perl = TRUE)
  expect_equal(anyDuplicated(tolower(names)), 0)
}

expect_shows <- function(wide, rows, groups, scale = 100) {
  keys <- c(groups, "period", "time")
  headings <- tools::toTitleCase(sub("^time$", "years", keys))
  wide <- wide[!is.na(wide$Estimate) | !is.na(wide$Note), ]
  found <- match(do.call(paste, rows[keys]), do.call(paste, wide[headings]))
  limit <- function(x) if (scale == 100) pmin(pmax(100 * x, 0), 100) else x
  expect_setequal(found, seq_len(nrow(wide)))
  expect_equal(
    unname(as.list(wide[found, c("Estimate", "Lower", "Upper")])),
    list(scale * rows$estimate, limit(rows$conf.low), limit(rows$conf.high))
  )
  invisible(wide[found, ])
}

test_that("the tables hold the report's numbers, with a mark for all that is special", {
  file <- written(report)
  expect_equal(readxl::excel_sheets(file), c("Summary", "Contents", "Table", "Data", "Method"))
  expect_accessible(file)
  wide <- expect_shows(read_wide(file, "Table"), report, c("site", "sex", "region"))
  expect_equal(wide$Patients, replace(report$patients, report$patients < 5, NA))
  is_shown <- report$status != "suppressed"
  expect_setequal(report$status, c("ok", "merged", "suppressed"))
  expect_equal(wide$Note %in% "s", !is_shown)
  expect_equal(grepl("m", wide$Note), report$status == "merged")
  expect_equal(grepl("p", wide$Note), is_shown & report$design == "period")
  expect_equal(grepl("[", wide$Note, fixed = TRUE), nzchar(report$flags))
  texts <- texts_of(file, "Table")
  expect_match(texts[[1]], "^Net survival \\(%\\), age-standardised to ICSS 1")
  expect_match(texts[[2]], "95% interval.*s: suppressed.*m: age bands merged.*p: period estimate")
  flagged <- which(nzchar(report$flags) & !grepl(";", report$flags))[[1]]
  mark <- sub("^[a-z]*", "", wide$Note[[flagged]])
  expect_match(texts[[2]], paste0(mark, ": ", report$flags[[flagged]]), fixed = TRUE)
  expect_match(toString(texts_of(file, "Method")), "p: Period estimate. It is based on")
})

test_that("the sheet of data is the CSV file, and a public workbook has no other number", {
  for (public in c(FALSE, TRUE)) {
    file <- written(report, public = public)
    csv <- write_report(report, withr::local_tempfile(fileext = ".csv"), public = public)
    rows <- read.csv(csv, fileEncoding = "UTF-8-BOM", na.strings = "")
    expect_equal(as.data.frame(readxl::read_excel(file, "Data")), rows)
  }
  expect_false(any(c("deaths", "at_risk") %in% names(rows)))
  # In public, a site with estimates for one sex alone reads as if the other could not have it.
  is_listed <- !(rows$site == "rare" & rows$sex == "female")
  rows <- rows[is_listed, ]
  wide <- expect_shows(read_wide(file, "Table"), rows, c("site", "sex", "region"))
  expect_equal(wide$Patients, rows$patients)
  expect_equal(wide$Estimate, round(100 * report$estimate[is_listed], 1))
  expect_shows(read_wide(file, "Summary"), rows[rows$region == "All", ], c("site", "sex"))
})

test_that("headers are frozen, filtered and repeated in print, and numbers have formats", {
  file <- written(report, title = "Survival", notes = c("First note.", "Second note."))
  table <- sheet_xml(file, "Table")
  expect_match(table, '<pane ySplit="3" topLeftCell="A4"[^>]*state="frozen"')
  expect_match(tables_xml(file, "Table"), sprintf('<autoFilter ref="A3:K%d"', 3 + nrow(report)))
  expect_match(sheet_xml(file, "Data"), '<pane ySplit="1"[^>]*state="frozen"')
  expect_match(tables_xml(file, "Data"), sprintf('<autoFilter ref="A1:R%d"', 1 + nrow(report)))
  book <- part_of(file, "xl/workbook.xml")
  expect_match(book, 'Print_Titles" localSheetId="2">Table!$1:$3<', fixed = TRUE)
  expect_match(book, 'Print_Titles" localSheetId="3">Data!$1:$1<', fixed = TRUE)
  summary <- sheet_xml(file, "Summary")
  expect_match(summary, 'fitToPage="1".*tabSelected="1"')
  expect_no_match(summary, "fitTo(Height|Width)")
  expect_equal(texts_of(file, "Summary")[1:3], c("Survival", "First note.", "Second note."))
  styles <- part_of(file, "xl/styles.xml")
  format_of <- function(xml, cell) {
    style <- as.integer(sub(sprintf('.*<c r="%s" s="([0-9]+)".*', cell), "\\1", xml))
    ids <- strsplit(sub(".*<cellXfs", "", styles), '<xf numFmtId="')[[1]][-1]
    id <- sub('".*', "", ids[[style + 1]])
    sub(sprintf('.*numFmtId="%s" formatCode="([^"]*)".*', id), "\\1", styles)
  }
  expect_equal(c(format_of(table, "F5"), format_of(table, "G5")), c("0.0", "0.0"))
  expect_equal(format_of(sheet_xml(file, "Data"), "J2"), "0.0000")
  expect_match(part_of(file, "docProps/core.xml"), "<dc:creator></dc:creator><cp:lastModifiedBy><")
  everything <- vapply(unzip(file, list = TRUE)$Name, part_of, "", file = file)
  expect_no_match(everything, basename(tempdir()), fixed = TRUE)
})

test_that("the summary gives up regions, then sexes, times and periods, and says so", {
  file <- written(report)
  expect_shows(read_wide(file, "Summary"), report[report$region == "All", ], c("site", "sex"))
  expect_match(toString(texts_of(file, "Summary")), "Region: All.", fixed = TRUE)

  data$site <- factor(rep_len(1:25, nrow(data)))
  loose <- report_rules(min_patients = 1, min_at_risk = 0)
  many <- toy_report(data, totals = "sex", periods = as.list(1996:2004), times = 1:7, rules = loose)
  file <- written(many)
  kept <- many[many$sex == "All" & many$time == 5 & many$period %in% tail(unique(many$period), 6), ]
  expect_shows(read_wide(file, "Summary"), kept, "site")
  expect_match(toString(texts_of(file, "Summary")), "Sex: All.*other times and other periods")
  expect_shows(read_wide(file, "Table"), many, c("site", "sex"))
  # Each period has more lines than a page, so each starts one.
  breaks <- as.integer(found_in(sheet_xml(file, "Table"), '<brk id="([0-9]+)"'))
  expect_equal(breaks, 2 + which(!duplicated(read_marked(file, "Table")$Period))[-1])

  file <- written(toy_report(data, by_region, rules = loose))
  expect_lte(nrow(cells_of(file, "Summary")), 80)
  expect_match(toString(texts_of(file, "Summary")), "full table, with 82 more groups")
})

test_that("the summary suits reports with no groups, only places, or totals taken out", {
  one <- toy_report(data, Surv(time, dead) ~ 1)
  expect_shows(read_wide(written(one), "Summary"), one, NULL)
  expect_shows(read_wide(written(one[1, ]), "Table"), one[1, ], NULL)
  yearly <- toy_report(data, Surv(time, dead) ~ 1, periods = as.list(1995:2004))
  expect_shows(read_wide(written(yearly), "Summary"), yearly, NULL)
  expect_no_match(sheet_xml(written(yearly), "Table"), "<brk")
  places <- toy_report(data, Surv(time, dead) ~ region, totals = "region")
  expect_shows(read_wide(written(places), "Summary"), places, "region")
  partial <- report[report$sex == "All" & !(report$site == "lethal" & report$region == "All"), ]
  kept <- partial[partial$site == "lethal" | partial$region == "All", ]
  expect_shows(read_wide(written(partial), "Summary"), kept, c("site", "region"))
})

test_that("each measure of a stack has its own table, unit and method", {
  by_sex <- function(...) toy_report(data, Surv(time, dead) ~ sex, ...)
  net <- by_sex(standard = icss(1))
  mean_time <- by_sex(type = "rmst", times = 1:4)
  file <- written(rbind(net, mean_time))
  expect_equal(
    readxl::excel_sheets(file),
    c("Summary", "Contents", "Table", "Table 2", "Data", "Method")
  )
  expect_accessible(file)
  expect_shows(read_wide(file, "Table"), net, "sex")
  expect_shows(read_wide(file, "Table 2"), mean_time, "sex", scale = 1)
  expect_shows(read_wide(file, "Summary", 1), net, "sex")
  expect_shows(read_wide(file, "Summary", 2), mean_time, "sex", scale = 1)
  expect_match(texts_of(file, "Table 2")[[1]], "^Restricted mean.*not age-standardised")
  expect_match(toString(texts_of(file, "Method")), "Table, .*Net survival.*Table 2, .*Restricted")

  file <- written(by_sex(type = stpp_types, given = c(0, 0.5)))
  expect_length(readxl::excel_sheets(file), 22)
  expect_match(texts_of(file, "Summary")[[2]], 'Not on this page: "Table 8" to "Table 18"')
})

test_that("an index shows how much was filled", {
  release <- release_of(toy_report(data, Surv(time, dead) ~ region, totals = "region"), FALSE)
  filled <- seq_len(16) / 100
  release$blocks[[1]]$rows$filled <- filled
  file <- withr::local_tempfile(fileext = ".xlsx")
  write_workbook(release, file)
  for (sheet in c("Summary", "Table")) {
    wide <- expect_shows(read_wide(file, sheet), release$rows, "region")
    expect_equal(wide$Filled, filled)
  }
})

test_that("labels, titles and notes stay text, whatever they hold", {
  labels <- c(
    "=1+1",
    "01",
    "NA",
    " a ",
    "a\001b",
    "a_x0001_b",
    "_x0041\002",
    "<r>&</r>",
    "\u4e73\U0001F600",
    iconv("\u00e5", "UTF-8", "latin1")
  )
  data$site <- factor(rep_len(labels, nrow(data)), labels)
  odd <- toy_report(data, Surv(time, dead) ~ site, periods = 1995:1999, times = 1)
  long_note <- paste(rep("word", 1e4), collapse = " ")
  title <- paste0("=A1 &Z &[Path] \001_x0001_", strrep("&", 300))
  file <- written(odd, title = title, notes = c(labels, "", long_note))
  expect_equal(readxl::read_excel(file, "Data", trim_ws = FALSE)$site, labels)
  expect_equal(read_wide(file, "Table")$Site, labels)
  texts <- texts_of(file, "Summary")
  expect_equal(texts[1:11], c(title, labels))
  expect_equal(paste(grep("^word", texts, value = TRUE), collapse = ""), long_note)
  everything <- vapply(unzip(file, list = TRUE)$Name, part_of, "", file = file)
  expect_no_match(everything, "<f>|[\001\002]")

  odd$site <- replace(labels, 1:3, c(NA, strrep("\U0001F600", 2e4), "a\xffb"))
  file <- written(odd)
  sites <- read_wide(file, "Table")$Site
  expect_equal(sites[1:2], c("(missing)", paste0(strrep("\U0001F600", 16383), "\u2026")))
  expect_equal(readxl::read_excel(file, "Data", trim_ws = FALSE)$site, replace(sites, 1, NA))
})

test_that("exclusions and quality have a sheet, with headings in words", {
  patients <- quietly(prepare_cohort(
    raw_extract,
    born = birth,
    diagnosed = diagnosis,
    sex = sex,
    icd10 = icd10,
    last_seen = last_contact,
    status = vital,
    codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
    end = "2014-12-31"
  ))
  own <- quietly(survival_report(
    Surv(years, dead) ~ site + sex,
    patients,
    survival::survexp.us,
    age,
    diagnosed,
    totals = "sex"
  ))
  for (public in c(FALSE, TRUE)) {
    release <- release_of(own, public)
    file <- written(own, public = public)
    for (k in 1:2) {
      table <- Find(function(x) x$kind == c("exclusions", "quality")[[k]], release$tables)
      shown <- read_marked(file, "Exclusions and quality", k)
      is_number <- !is.na(table$digits)
      shown[is_number] <- lapply(shown[is_number], as.double)
      expect_equal(shown, table$rows, ignore_attr = "row.names")
    }
    expect_no_match(texts_of(file, "Exclusions and quality"), "_")
  }
  # No row says that women's prostate cancer is suppressed, and no total repeats the men's.
  wide <- read_wide(file, "Table")
  expect_equal(unique(wide$Sex[wide$Site == "Prostate"]), "male")
  expect_setequal(wide$Sex[wide$Site == "Lung"], c("All", "female", "male"))
  expect_accessible(file)
})

test_that("what a sheet cannot hold is refused, and leaves an existing file whole", {
  file <- written(report)
  before <- tools::md5sum(file)
  wide <- report
  wide$pair <- cbind(report$estimate, report$std.error)
  expect_refused(write_report(wide, file, overwrite = TRUE), "column", "several columns")
  expect_equal(tools::md5sum(file), before)
  expect_refused(new_sheet("A", list(cell_run(2, 1, numeric(2^20))), 8), "limit", "rows in a sheet")
  release <- release_of(report, FALSE)
  release$blocks <- rep(release$blocks, 101)
  expect_refused(write_workbook(release, file), "limit", "sheets of tables")
})

test_that("verdicts stand beside their places, and each further table has a sheet", {
  release <- release_of(toy_report(data, Surv(time, dead) ~ region, totals = "region"), FALSE)
  rows <- release$blocks[[1]]$rows
  verdicts <- c(north = "higher", south = "lower", west = "no clear difference")
  codes <- c(north = "higher", south = "lower", west = "unclear")
  release$blocks[[1]]$rows$.league$verdict <- unname(codes[as.character(rows$region)])
  table <- list(
    kind = "trend",
    title = "A title",
    notes = c("Near.", strrep("far ", 300)),
    rows = data.frame(a = c("=1", "01"), A = c(2004, NA), "<r>b</r>" = 1.25, check.names = FALSE),
    labels = 1,
    digits = c(NA, 0, 2)
  )
  names <- c("data", "'a/b[c]!'", "History", "A1", strrep("\u00c9", 40), strrep("\u00e9", 40), "")
  release$tables <- lapply(names, function(name) c(table, name = name))
  file <- withr::local_tempfile(fileext = ".xlsx")
  write_workbook(release, file)
  for (sheet in c("Summary", "Table")) {
    wide <- read_wide(file, sheet)
    expect_equal(wide$`Against the whole`, unname(verdicts[wide$Region]))
  }
  sheets <- readxl::excel_sheets(file)
  expect_equal(sheets[c(4, 6, 7, 10, 11)], c("data 2", "History 2", "A1", "_", "Data"))
  expect_equal(sheets[[9]], paste0(strrep("\u00e9", 28), "\u2026 2"))
  expect_equal(read_marked(file, "Contents")$Sheet, sheets[-(1:2)])
  links <- found_in(sheet_xml(file, "Contents"), 'location="([^"]*)"')
  expect_equal(links, sprintf("'%s'!A1", sheets[-(1:2)]))
  expect_equal(unname(read_marked(file, "A1")), unname(table$rows))
  expect_match(tables_xml(file, "A1"), 'displayName="_A1"')
  expect_match(
    texts_of(file, "A1")[[2]],
    '^Near. The sheet "Method" has more notes. A cell is blank'
  )
  expect_match(toString(texts_of(file, "Method")), "A1, Note, far far")
  expect_accessible(file)

  release$blocks <- list()
  write_workbook(release, file)
  expect_equal(readxl::excel_sheets(file)[1:3], c("Summary", "Contents", "data 2"))
})

test_that("a workbook takes the style's language, direction, colour, source and logo", {
  logo <- withr::local_tempfile(fileext = ".png")
  withr::with_png(logo, grid::grid.rect(), width = 60, height = 30)
  words <- release_words()
  words$text[words$code == "direction"] <- "rtl"
  words$text[words$code == "language"] <- "ar"
  words$text[words$code == "sheet.footer"] <- "&Z {page}/{pages}"
  for (ink in list(c("#FFEE00", "000000"), c("#102040", "FFFFFF"))) {
    style <- release_style("ar", words, logo = logo, colour = ink[[1]], source = "Our registry")
    file <- written(report, style = style)
    styles <- part_of(file, "xl/styles.xml")
    expect_match(styles, sub("#", 'fgColor rgb="FF', ink[[1]]))
    expect_match(styles, paste0('<b/><sz val="10"/><color rgb="FF', ink[[2]]))
  }
  expect_match(styles, '<cellStyle name="Heading 1" xfId="1" builtinId="16"/>')
  expect_no_match(styles, "quotePrefix")
  expect_match(part_of(file, "docProps/core.xml"), "<dc:language>ar</dc:language>")
  for (sheet in readxl::excel_sheets(file)) {
    expect_match(sheet_xml(file, sheet), 'rightToLeft="1".*&amp;&amp;Z &amp;P/&amp;N')
  }
  expect_match(toString(texts_of(file, "Table")), "Our registry")
  expect_match(part_of(file, "xl/drawings/drawing1.xml"), 'name="1" descr="Logo of the publisher"')
})
