test_that("the public data has its published size", {
  melanoma <- public_cohort("melanoma")
  expect_equal(c(nrow(melanoma), sum(melanoma$dead)), c(4744, 1401))
})

test_that("an absent or altered file is refused", {
  skip_if_not_installed("haven")
  skip_if_not_installed("digest")
  folder <- withr::local_tempdir()
  withr::local_envvar(NETSURV_DATA = folder)
  expect_refused(example_data("colon"), "file", "NETSURV_DATA")
  writeLines("altered", file.path(folder, "colon.dta"))
  expect_refused(example_data("colon"), "checksum")
})

test_that("a download is kept only if its checksum is right", {
  skip_if_not_installed("digest")
  source <- withr::local_tempfile()
  writeBin(charToRaw("abc"), source)
  url <- paste0("file://", normalizePath(source, "/"))
  path <- file.path(withr::local_tempdir(), "cache", "data.dta")
  expect_refused(download_verified(url, path, "0"), "checksum")
  expect_length(list.files(dirname(path)), 0)
  download_verified(url, path, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad")
  expect_equal(readBin(path, "raw", 10), charToRaw("abc"))
})
