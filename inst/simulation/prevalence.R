# The standing study of prevalence: how far the count lies from the number who are truly alive, when
# a tenth of the people are lost to follow-up before they die or the registry closes.

sys.source(system.file("simulation", "cells.R", package = "netsurv"), environment())

prevalence_day <- as.Date("2019-12-31")

# Twenty years of diagnoses at three sites. Death rates rise with age, and the cancer's own falls
# with time. Some survivors get a second tumour. `loss` says who is more often lost.
simulate_survivors <- function(people, loss) {
  sites <- c(good = 0.1, middling = 0.6, poor = 2.5)
  site <- sample(names(sites), people, replace = TRUE)
  age <- 100 * stats::rbeta(people, 6, 3)
  diagnosed <- prevalence_day - sample(0:7304, people, replace = TRUE)
  excess <- sites[site] * exp(0.02 * (age - 65))
  cancer <- -3 * log(pmax(1 - stats::rexp(people) / excess, 0))
  other <- log1p(0.09 * stats::rexp(people) / (3e-5 * exp(0.09 * age))) / 0.09
  died <- diagnosed + floor(365.25 * pmin(cancer, other))
  last <- pmin(died, prevalence_day)

  # A time of loss is drawn without regard to death. The rate is set so that a tenth are lost.
  relative <- if (loss == "young") ifelse(age < 60, 3, 1) else 1
  wait <- stats::rexp(people) / relative
  wait <- floor(wait / stats::quantile(wait / as.double(last - diagnosed), 0.1, names = FALSE))
  is_lost <- diagnosed + wait < last
  seen <- pmin(last, diagnosed + wait)
  status <- ifelse(is_lost, "lost", ifelse(died <= prevalence_day, "dead", "alive"))
  first <- data.frame(person = seq_len(people), site, age, diagnosed, seen, status, died)
  first$sex <- sample(2, people, replace = TRUE)

  # The registry cannot know of a tumour after the loss, so the truth has none either.
  gap <- ceiling(stats::rexp(people, 0.01 / 365.25))
  second <- first
  second$site <- "good"
  second$age <- age + gap / 365.25
  second$diagnosed <- diagnosed + gap
  rbind(first, second[second$diagnosed <= seen, ])
}

study_prevalence <- function(case) {
  within <- c(1, 5, 10, Inf)
  starts <- as.Date(c("2019-01-01", "2015-01-01", "2010-01-01", "2000-01-01"))
  one_sample <- function() {
    records <- simulate_survivors(case$people, case$loss)
    patients <- netsurv::prepare_cohort(
      records,
      id = "person",
      age = "age",
      diagnosed = "diagnosed",
      last_seen = "seen",
      status = "status",
      codes = list(alive = "alive", dead = "dead", lost = "lost"),
      sex = "sex",
      site = "site",
      end = prevalence_day,
      rules = netsurv::cohort_rules("prevalence")
    )
    rows <- netsurv::cancer_prevalence(~site, patients, prevalence_day, within, totals = "site")
    counted <- function(is_in) {
      mapply(as.character(rows$site), match(rows$within, within), FUN = function(site, span) {
        is_own <- (site == "All" | records$site == site) & records$diagnosed >= starts[[span]]
        length(unique(records$person[is_in & is_own]))
      })
    }
    data.frame(
      site = as.character(rows$site),
      within = rows$within,
      truth = counted(records$died > prevalence_day),
      estimate = rows$estimate,
      without_lost = counted(records$status == "alive"),
      with_lost = counted(records$status != "dead")
    )
  }
  samples <- replicate(case$samples, one_sample(), simplify = FALSE)
  sums <- Reduce(`+`, lapply(samples, `[`, c("truth", "estimate", "without_lost", "with_lost")))
  # Errors in per cent: of the estimate, and of taking the lost as all dead or all alive.
  errors <- round(100 * (sums[-1] / sums$truth - 1), 2)
  names(errors) <- c("error", "error_if_dead", "error_if_alive")
  data.frame(case, samples[[1]][c("site", "within")], errors, row.names = NULL)
}

prevalence_studies <- list(
  prevalence = list(
    run = study_prevalence,
    cases = data.frame(loss = c("random", "young"), people = 50000, samples = 5)
  )
)
