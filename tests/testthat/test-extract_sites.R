site_of <- function(columns, sites = NULL) {
  as.character(quietly(find_sites(columns, sites, length(columns[[1]])))$site)
}

test_that("every code of NORDCAN's list lands in its site, with its sex", {
  codes <- read.csv2(public_file("sites", "nordcan_icd10.csv"))
  entities <- read.csv2(public_file("sites", "nordcan_entities.csv"))
  entity <- match(
    with(codes, ifelse(is.na(entity_level_30), entity_level_20, entity_level_30)),
    entities$entity
  )
  expected <- replace(entities$entity_description_en[entity], entities$entity[entity] == 999, NA)
  expect_equal(tolower(site_of(list(icd10 = codes$icd10))), tolower(expected))
  sites <- cancer_sites()
  listed <- entities$sex[match(tolower(sites$site), tolower(entities$entity_description_en))]
  expect_equal(sites$sex, c("", "male", "female")[listed + 1])
})

test_that("every pair of codes in SEER's list lands in its site, or in that site's group", {
  list <- read.csv(public_file("sites", "seer_site_recode_2008.csv"), colClasses = "character")
  joined <- c(
    "Colon excluding Rectum",
    "Rectum and Rectosigmoid Junction",
    "Hodgkin Lymphoma",
    "Non-Hodgkin Lymphoma"
  )
  expand <- function(text, otherwise) {
    ranges <- lapply(strsplit(strsplit(gsub("C", "", text), ",")[[1]], "-"), as.integer)
    unlist(lapply(ranges, function(ends) min(ends):max(ends))) %||% otherwise
  }
  for (row in which(list$Group.code != "")) {
    own <- list[row, ]
    pairs <- expand.grid(
      topography = setdiff(expand(own$Sites.IN, 0:809), expand(own$Sites.OUT, NULL)),
      morphology = setdiff(expand(own$Hist.IN, 8000:9993), expand(own$Hist.OUT, NULL))
    )
    group <- list$Group.Name[
      list$Group.Name %in% joined & grepl(own$Group.code, list$Group.content)
    ]
    expect_equal(unique(site_of(as.list(pairs))), c(group, own$Group.Name)[[1]])
  }
})

test_that("codes are read in any spelling", {
  expect_equal(
    unique(site_of(list(icd10 = c("C50.9", "c509", " C50 ", "C50.911", "C50X")))),
    "Breast"
  )
  for (topography in list(c("C44.5", "c005"), c(445, 5), c(44.5, 0.5))) {
    for (morphology in list(c("8720/3", "M-8070/3"), c(87203, 80703), c(8720, 8070))) {
      expect_equal(
        site_of(list(topography = topography, morphology = morphology)),
        c("Melanoma of the Skin", "Lip")
      )
    }
  }
})

test_that("a tumour that is not malignant counts only where its site says so", {
  data <- records(
    code = c("D09.0", "D32.0", "C71.1", "D05.1", "C50.1", "C50.1"),
    behaviour = c(2, 0, 1, NA, 2, NA)
  )
  expect_equal(reasons(prepare(data)), rep(c("included", "not malignant", "included"), c(3, 2, 1)))
  data <- records(code = c("C67.9", "C50.9", "C50.9"), type = c("8120/2", "8500/2", "8500/3"))
  patients <- prepare(data, icd10 = NULL, behaviour = NULL, topography = code, morphology = type)
  expect_equal(reasons(patients), c("included", "not malignant", "included"))
})

test_that("a user's own table is checked, and gives its standards", {
  sites <- data.frame(
    site = c("bowel", "bowel", "skin"),
    icd10 = c("C18", "C19-C20", "C43"),
    icss = c(1, 1, 2)
  )
  expect_equal(site_of(list(icd10 = c("C20", "C43.1", "C50")), sites), c("bowel", "skin", NA))
  expect_equal(site_standards(sites)$standards$skin, icss(2))
  sites$icd10[[3]] <- "C43, C18.1"
  expect_refused(prepare(records(), sites = sites), "sites", "`bowel` and `skin`: C18.1")
  sites$icd10[[3]] <- "C43-C4"
  expect_refused(prepare(records(), sites = sites), "sites", "C43-C4")
  expect_equal(
    site_standards()$standards[c("Testis", "Bones and Joints")],
    list(icss(3), icss(2)),
    ignore_attr = TRUE
  )
  expect_equal(site_standards(family = "nordcan")$standards$Bone, nordcan_standard("bone"))
})

test_that("topography that is given as ICD-10 gets a warning", {
  expect_warning(prepare(records(code = c("C50.9", "C42.1"))), class = "netsurv_warning_topography")
  expect_warning(
    prepare(records(code = "C44.5", type = 8720), morphology = type),
    class = "netsurv_warning_topography"
  )
})

test_that("a morphology is read with a label, a decimal comma, or as a spreadsheet's date", {
  withr::local_options(OutDec = ",")
  days <- as.Date(c("9680-03-01", "8140-02-01"))
  forms <- list(
    c("9680/3 NOS", "8140/2: Adenocarcinoma in situ, NOS"),
    c("M9680/3 (DLBCL)", "8140/2 - in situ"),
    c(9680.3, 8140.2),
    days,
    as.POSIXct(format(days), tz = "UTC"),
    as.double(days - as.Date("1899-12-30")),
    c("01.03.9680", "01.02.8140"),
    c("3/1/9680", "2/1/8140")
  )
  for (form in forms) {
    expect_equal(read_morphology(form)[1:2], list(type = c(9680, 8140), behaviour = 3:2))
  }
  expect_equal(read_morphology(c(9680.3, 8140.2, 8140))$behaviour, c(3, 2, 0))
  expect_equal(read_morphology(c(9680, 8140))$behaviour, c(NA_integer_, NA))
})

test_that("a morphology that cannot be read is counted", {
  expect_warning(
    read_morphology(c("Mar-80", "Mar-80", "8140/3", "", NA)),
    "2 records: .*Mar-80",
    class = "netsurv_warning_codes"
  )
})

test_that("behaviour is read from words, and a place beside its label", {
  words <- c(
    "Benign" = 0,
    "Borderline malignancy" = 1,
    "No longer reportable in ICD-O-3" = 1,
    "In situ" = 2,
    "Malignant" = 3,
    "3 - Malignant" = 3,
    "/3" = 3,
    "Only malignant in ICD-O-3" = 3,
    "Only malignant 2010+" = 3,
    "Blank(s)" = NA
  )
  expect_equal(read_behaviour(factor(names(words))), unname(words))
  expect_warning(odd <- read_behaviour(c("3", "not malignant")), class = "netsurv_warning_codes")
  expect_equal(odd, c(3, 9))
  expect_refused(read_behaviour("yes"), "column", "yes")
  labelled <- c("C18.7-Sigmoid colon", "C18 Colon", "C18,7: Sigmoid", "C18.7 (sigmoid)")
  expect_equal(site_of(list(icd10 = labelled)), rep("Colon", 4))
  expect_equal(read_topography(c(labelled[-2], "187-Sigmoid colon")), rep(188, 4))
})

test_that("every label of SEER's recode has its standard", {
  labels <- read.csv(public_file("sites", "seer_site_recode_2008.csv"))$Group.Name
  second <- "^(Nasoph|Bones|Soft|Melanoma|Cervix|Brain|Cranial|Thyroid)"
  expected <- 1 + grepl(second, labels) + 2 * grepl("^(Testis|Hodgkin|Acute Lymph)", labels)
  for (standards in list(site_standards(), site_standards(cancer_sites("seer")))) {
    place <- expect_silent(standard_places(standards, list(site = paste0("  ", labels))))
    expect_equal(unname(standards$standards[place]), lapply(expected, icss))
  }
})

test_that("the NORDCAN preset differs as its help says, and its advice works", {
  data <- records(
    icd10 = c("C50.9", "C51.9", "D09.0", "C94.1"),
    type = c(8500, 8090, 8070, 8000),
    sex = c(1, 2, 2, 2)
  )
  patients <- prepare(data, icd10 = icd10, morphology = type, rules = cohort_rules("nordcan"))
  expect_equal(reasons(patients), c(rep("included", 3), "site not reported"))
  own <- prepare(
    data,
    icd10 = icd10,
    exclude = list("male breast" = sex == 1 & startsWith(icd10, "C50"))
  )
  expect_equal(reasons(own)[1:2], c("male breast", "included"))
})
