text_file <- function(...) {
  path <- tempfile(fileext = ".csv")
  writeBin(
    c(raw(), unlist(lapply(list(...), function(x) if (is.raw(x)) x else charToRaw(x)))),
    path
  )
  path
}

data_of <- function(dictionary) sub("dic$", "txt", dictionary)

test_that("each form of an export gives the same records and the same cohort", {
  listing <- seer_listing()
  expected <- listing
  numbers <- c("Year of diagnosis", "Survival months", "Histologic Type ICD-O-3")
  expected[numbers] <- suppressWarnings(lapply(listing[numbers], as.double))
  cohort <- function(data) {
    suppressWarnings(suppressMessages(prepare_cohort(data, layout = "seer", end = "2015-12-31")))
  }
  patients <- cohort(expected)
  is_eligible <- listing[["Behavior code ICD-O-3"]] == "Malignant" & seq_len(60) > 1
  expect_equal(patients$years, (expected[["Survival months"]][is_eligible] + 0.5) / 12)
  forms <- expand.grid(
    is_coded = c(FALSE, TRUE),
    delimiter = c("tab", "comma", "semi-colon"),
    has_names = c(FALSE, TRUE),
    is_gzipped = c(FALSE, TRUE),
    stringsAsFactors = FALSE
  )
  for (form in seq_len(nrow(forms))) {
    records <- read_seer(do.call(write_seer, c(list(listing, seer_formats), forms[form, ])))
    expect_identical(records, expected)
  }
  expect_identical(cohort(records)$years, patients$years)
  file <- tempfile(fileext = ".csv")
  utils::write.csv(listing, file, row.names = FALSE)
  expect_identical(read_seer(file), expected)
  coded <- write_seer(listing, seer_formats, is_coded = TRUE, has_names = FALSE)
  expect_identical(read_seer(data_of(coded)), expected)
})

test_that("a life page gives counts and proportions, however they are written", {
  page <- data.frame(
    "Page type" = "Life Page",
    "Interval" = c("<1 yr", "1-<2 yr"),
    "Alive at Start" = c("12,000", "950"),
    "Observed Survival (Interval)" = c("95.5", "."),
    "Relative Survival (Cum)" = c("100.0%*", "0.9%#"),
    "Relative SE (Cum)" = c("0.4", "+"),
    check.names = FALSE
  )
  formats <- list("Page type" = c("0" = "Life Page"), Interval = c("1" = "<1 yr", "2" = "1-<2 yr"))
  expected <- page
  expected[3:6] <- list(c(12000, 950), c(0.955, NA), c(1, 0.009), c(0.004, NA))
  session <- "RatesDisplayedAs=Percents"
  file <- write_seer(page, formats, TRUE, section = "Life Page Variables", session = session)
  expect_equal(read_seer(file), expected)
  expect_equal(read_seer(text_file(readBin(data_of(file), "raw", 1e4)))[3:6], expected[3:6])
  european <- read_seer(text_file("Interval;Died;Expected Survival (Cum)\n1;1.200;0,985\n"))
  expect_equal(unlist(european, use.names = FALSE), c(1, 1200, 0.985))
  expect_error(read_seer(text_file("Interval,Died\n1,many\n")), "must hold numbers")
})

test_that("identifiers and codes stay distinct", {
  file <- text_file("Patient ID,a,b,c,d\n01,01,9007199254740993,1E5,\"1,200\"\n1,1,2,2,7\n")
  expect_identical(
    unname(as.list(read_seer(file))),
    list(c("01", "1"), c("01", "1"), c("9007199254740993", "2"), c("1E5", "2"), c(1200, 7))
  )
  listing <- seer_listing()
  listing$Sex[[2]] <- "7"
  expect_warning(read_seer(write_seer(listing, seer_formats, TRUE)), "no label.*7")
})

test_that("encodings, marks and line ends change nothing", {
  text <- "County,n\r\nDo\u00f1a Ana,1\r\n"
  expected <- data.frame(County = "Do\u00f1a Ana", n = 1)
  bytes <- function(encoding) iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]
  expect_identical(read_seer(text_file(as.raw(c(239, 187, 191)), text)), expected)
  expect_identical(read_seer(text_file(as.raw(c(255, 254)), bytes("UTF-16LE"))), expected)
  expect_message(legacy <- read_seer(text_file(bytes("CP1252"))), "Windows-1252")
  expect_identical(legacy, expected)
  expect_message(padded <- read_seer(text_file(text, ",\r\n")), "1 empty row")
  expect_identical(padded, expected)
})

test_that("the reader agrees with read.csv() over several batches", {
  set.seed(1)
  words <- c("a", "b,c", 'say "so"', "two\nlines", strrep("long", 40), 1:50)
  data <- as.data.frame(matrix(sample(words, 4e5, TRUE), ncol = 4))
  file <- tempfile()
  utils::write.csv(data, file, row.names = FALSE)
  table <- read_delimited(file)
  columns <- lapply(table$columns, function(column) column$texts[column$codes])
  expect_identical(stats::setNames(columns, table$names), as.list(utils::read.csv(file)))
})

test_that("fields of any length and number stay apart, on any number of threads", {
  set.seed(1)
  words <- c(strrep("1", 0:17), paste0(strrep("1", 0:17), "2"), "\u00e9", 1:600)
  # New texts keep arriving, so the codes outgrow a byte part of the way down.
  column <- function() words[ceiling(stats::runif(5e4) * seq(1, length(words), length.out = 5e4))]
  data <- list(column(), sprintf("%08d", 1:5e4), column())
  padded <- paste0(data[[1]], c("", " "))
  file <- text_file(paste(padded, data[[2]], data[[3]], sep = ",", collapse = "\n"))
  coded <- lapply(data, function(x) list(texts = unique(x), codes = match(x, unique(x))))
  for (threads in 1:2) {
    rlang::local_options(netsurv.threads = threads)
    expect_identical(read_delimited(file, has_header = FALSE)$columns, coded)
  }
  late_zero <- text_file(strrep("a,b\n", 2e4), "a", as.raw(0), ",b\n")
  expect_error(read_delimited(late_zero), "not a text file", class = "netsurv_error_file")
})

test_that("a dictionary must match its data", {
  file <- write_seer(seer_listing(), seer_formats, is_coded = TRUE)
  lines <- readLines(data_of(file))
  refused <- function(lines, message) {
    writeLines(lines, data_of(file))
    expect_error(read_seer(file), message, class = "netsurv_error_file")
  }
  refused(paste0(lines, "\t1"), "has 10 columns, and the dictionary lists 9")
  refused(c(lines[1:3], "1\t2", lines[4]), "Line 4 .* has 2 fields")
  refused(lines[-1], "in place of")
  refused(c(lines, lines), "Record 61")
  refused(character(), "is empty")
  expect_error(read_seer(text_file(paste(lines, collapse = "\n"))), "codes, not years")
  unlink(data_of(file))
  expect_error(read_seer(file), "looked for `export.txt`", class = "netsurv_error_file")
  writeLines("[System]", file)
  expect_error(read_seer(file), "lacks", class = "netsurv_error_file")
})

test_that("no row is lost to a damaged file", {
  expect_error(read_seer(text_file('a,b\n1,"x\n2,y\n3,z\n')), "line 2 .* does not end")
  expect_error(read_seer(text_file("1,2\n3,4\n")), "does not name")
  expect_error(read_seer(text_file("a,b\n1,", raw(1))), "not a text file")
  expect_error(read_seer(text_file("a,b\n1,", strrep("x", 2e6))), "does not end")
  expect_error(read_seer(text_file("a,b,c\n,(kg),\nx,1,y\n")), "looks like units")
  expect_error(read_seer(text_file("a,b,c\nx,1,y\nTotal,1,\n")), "looks like a total")
  expect_error(read_seer(1), class = "netsurv_error_argument")
  packed <- sub("dic$", "gz", write_seer(seer_listing(), is_gzipped = TRUE))
  bytes <- readBin(packed, "raw", 1e5)
  expect_error(read_seer(text_file(utils::head(bytes, -30))), class = "netsurv_error_file")
  # A gzipped file ends with its unpacked size.
  large <- text_file(bytes, raw(3e6), writeBin(2100000000L, raw(), endian = "little"))
  expect_error(read_seer(large), "Unpack it first", class = "netsurv_error_limit")
})
