# A registry's raw extract, with every kind of dirt and a known true survival.

extract_sites <- data.frame(
  site = c("Colon", "Lung", "Breast", "Prostate", "Melanoma of skin", "Testis"),
  icd10 = c("C18", "C34", "C50", "C61", "C43", "C62"),
  share = c(22, 22, 24, 20, 10, 2),
  female = c(0.5, 0.45, 1, 0, 0.5, 0),
  age = c(71, 70, 62, 71, 57, 35),
  risk = c(0.2, 0.85, 0.05, 0.04, 0.05, 0.015)
)

extract_regions <- c(
  Capital = 30,
  Coast = 18,
  Valley = 14,
  Plains = 12,
  Moors = 10,
  Lakes = 8,
  Hills = 6,
  Islands = 2
)

# A registry's `sites`, its first day, and the log of the `change` in a patient's excess hazard.
steady_registry <- list(
  sites = extract_sites,
  start = "2000-01-01",
  change = function(data) -0.25 * (as.double(data$diagnosed - as.Date("2007-07-01")) / 3652)
)

# Colon improves until 2000 and then stays, lung improves only from 2000, and breast throughout.
changing_registry <- list(
  sites = transform(extract_sites[1:3, ], risk = c(0.2, 0.85, 0.08)),
  start = "1985-01-01",
  change = function(data) {
    years <- as.double(data$diagnosed - as.Date("2000-07-01")) / 365.241
    slopes <- cbind(Colon = pmin(years, 0), Lung = pmax(years, 0), Breast = years / 2)
    -0.05 * slopes[cbind(seq_along(years), match(data$site, colnames(slopes)))]
  }
)

# Clean patients. The cumulative excess hazard is `risk * t^0.6`.
simulate_tumours <- function(n, end, registry = steady_registry) {
  sites <- registry$sites[sample(nrow(registry$sites), n, TRUE, registry$sites$share), ]
  sex <- ifelse(stats::runif(n) < sites$female, "female", "male")
  age <- 16 + 80 * stats::rbeta(n, (sites$age - 16) / 8, (96 - sites$age) / 8)
  dates <- c(registry$start, format(end - 1))
  years <- ceiling(as.double(end - as.Date(registry$start)) / 365.25)
  data <- netsurv::simulate_cohort(n, 0, age, survival::survexp.us, data.frame(sex), dates, years)
  data[c("site", "icd10")] <- sites[c("site", "icd10")]
  data$region <- sample(names(extract_regions), n, TRUE, extract_regions)
  data$risk <- sites$risk *
    exp(0.02 * (age - 68) + 0.35 * (data$region == "Moors") + registry$change(data))
  death <- pmin((stats::rexp(n) / data$risk)^(1 / 0.6), ifelse(data$dead == 1, data$years, 99))
  emigration <- pmin(stats::rexp(n, 0.003), 99)
  data$left <- pmin(data$diagnosed + round(365.241 * pmin(death, emigration)), end)
  data$vital <- ifelse(data$left == end, 1L, ifelse(death < emigration, 2L, 3L))
  data
}

# Dirt falls on the patients by chance alone, so that the eligible keep the true survival.
simulate_extract <- function(n, end = as.Date("2014-12-31"), registry = steady_registry) {
  data <- simulate_tumours(n, end, registry)
  as_text <- function(date) format(unique(date), "%Y%m%d")[match(date, unique(date))]
  raw <- data.frame(
    person = 100000L + seq_len(n),
    sex = match(data$sex, c("male", "female")),
    region = data$region,
    birth = as_text(data$diagnosed - round(365.241 * data$age)),
    diagnosis = as_text(data$diagnosed),
    icd10 = paste0(
      data$icd10,
      ifelse(data$icd10 == "C61", "", sample(c(".0", ".1", ".9", "9"), n, TRUE))
    ),
    behaviour = 3L,
    basis = sample(c(1L, 5L, 7L), n, TRUE, c(1, 1, 18)),
    autopsy = 0L,
    last_contact = as_text(data$left),
    vital = data$vital
  )
  some <- function(share) sample(n, ceiling(share * n))
  # Further tumours of the same people: a benign one, a second in the site, or one in situ.
  others <- raw[some(0.05), ]
  kind <- sample(3, nrow(others), TRUE)
  others$icd10 <- ifelse(kind == 1, "D12.6", others$icd10)
  others$behaviour <- c(0L, 3L, 2L)[kind]
  others$icd10[kind == 3] <- "D04.3"
  others$diagnosis <- ifelse(kind == 2, others$last_contact, others$diagnosis)
  spoil <- function(share, change, except = integer()) {
    rows <- setdiff(some(share), except)
    changes <- eval(substitute(change), raw[rows, ], parent.frame())
    raw[rows, names(changes)] <<- changes
  }
  twice <- match(others$person, raw$person)
  spoil(0.02, list(birth = substr(birth, 1, 4)))
  spoil(0.03, list(diagnosis = paste0(substr(diagnosis, 1, 6), "99")), twice)
  spoil(0.02, list(last_contact = ifelse(vital == 1, last_contact, substr(last_contact, 1, 6))))
  spoil(0.01, list(icd10 = tolower(icd10)))
  spoil(0.004, list(icd10 = sample(c("", "N40", "1749"), length(icd10), TRUE)), twice)
  spoil(0.003, list(diagnosis = sample(c("", "99999999", "20070231"), length(icd10), TRUE)), twice)
  spoil(0.002, list(diagnosis = "20140601", last_contact = "20030601"), twice)
  spoil(0.006, list(diagnosis = "20150210", last_contact = "20150301", vital = 1L), twice)
  spoil(0.002, list(sex = 9L), twice)
  spoil(0.001, list(sex = 2L, icd10 = "C61"), twice)
  spoil(0.003, list(birth = "19990505"), twice)
  spoil(0.015, list(basis = 0L, last_contact = diagnosis, vital = 2L), twice)
  spoil(0.004, list(autopsy = 1L, last_contact = diagnosis, vital = 2L), twice)
  spoil(0.003, list(vital = 9L), twice)
  raw <- rbind(raw, others)
  raw <- raw[order(raw$person), ]
  rownames(raw) <- NULL
  structure(raw, truth = true_survival(data[data$diagnosed < "2010-01-01", ]))
}

true_survival <- function(data) {
  at_time <- function(time) {
    each <- exp(-data$risk * time^0.6)
    survival <- c(tapply(each, data$site, mean), All = mean(each))
    data.frame(site = names(survival), time, survival = unname(survival))
  }
  rbind(at_time(1), at_time(5))
}

prepare_simulated <- function(extract, ...) {
  netsurv::prepare_cohort(
    extract,
    id = "person",
    born = "birth",
    diagnosed = "diagnosis",
    sex = "sex",
    last_seen = "last_contact",
    status = "vital",
    codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
    icd10 = "icd10",
    behaviour = "behaviour",
    certificate_only = basis == 0,
    autopsy = autopsy == 1,
    end = "2014-12-31",
    ...
  )
}
