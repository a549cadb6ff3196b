# What a measure, a mark or a column means, for a reader who is no statistician.

measure_meanings <- c(
  survival = paste(
    "Net survival is the share of patients who would be alive if the cancer were the only possible",
    "cause of death. It serves to compare groups and years, and is not one patient's chance."
  ),
  failure = paste(
    "The net probability of death is the share of patients who would have died if the cancer were",
    "the only possible cause of death."
  ),
  cumhaz = "The cumulative excess hazard adds up the extra death rate that comes with the cancer.",
  rmst = paste(
    "Restricted mean net survival is the average time that patients would live within the years",
    "shown, if the cancer were the only possible cause of death."
  ),
  allcause = "All-cause survival is the share of patients who have not died, of any cause.",
  crude_disease = paste(
    "The crude probability is the share of patients who have died of the cancer, given that other",
    "causes of death can come first."
  ),
  crude_other = paste(
    "The crude probability is the share of patients who have died of other causes, given that the",
    "cancer can come first."
  ),
  years_lost_disease = "It is the average time that patients lose to the cancer within the time.",
  years_lost_other = "It is the average time that patients lose to other causes within the time."
)

# With no life table the report cannot know which deaths were counted.
observed_meanings <- c(
  survival = "Survival is the share of patients who have not died of the causes that are counted.",
  failure = "It is the share of patients who have died of the causes that are counted.",
  cumhaz = "The cumulative hazard adds up the death rate from the causes that are counted.",
  rmst = "Restricted mean survival is the average time that patients live within the years shown."
)

measure_meaning <- function(method) {
  paste(
    c(
      (if (isTRUE(method[["is_observed"]])) observed_meanings else measure_meanings)[[
        method$measure$type
      ]],
      if (method$given > 0) {
        paste0(
          "It is for those alive ",
          count_of(signif(method$given, 4), "year"),
          " after diagnosis."
        )
      },
      if (!is.null(method[["index"]])) {
        "The index gives each cancer a fixed weight, so a change in their mix does not move it."
      },
      if (!is.null(method$standards)) {
        "Age standardisation gives every group the same mix of ages."
      }
    ),
    collapse = " "
  )
}

# A sentence for each kind of flag among `flags`, named by the flag.
flag_meanings <- function(flags) {
  meanings <- c(
    dominated = "One patient, usually very old, has much influence. The estimate is unstable.",
    above_one = "Patients outlived the general population. Some deaths may be unrecorded.",
    merged_weight = "Some ages had too few patients, so the estimate is less comparable.",
    wide_interval = "The steps in time are coarse for so many deaths. It may be some points off.",
    no_width = "Nobody died, and the interval does not show how uncertain the estimate is."
  )
  kinds <- as.character(flag_kinds(flags))
  stats::setNames(meanings[names(flag_texts)[match(kinds, flag_texts)]] %|% "", kinds)
}

marks_explained <- c(
  m = "Age bands were merged, because some had too few patients or too short a follow-up.",
  p = paste(
    "Period estimate. It is based on what happened during these years to all patients, including",
    "those diagnosed earlier, so it need not wait for recent patients to be followed in full."
  ),
  h = paste(
    "Hybrid estimate. It follows the patients of these years from diagnosis, and uses patients",
    "diagnosed earlier for the later years of follow-up."
  ),
  f = "Filled. This share of the index's weight had no estimate, and took that of the whole.",
  s = "Suppressed. The data are too few or too uncertain for an estimate to be given."
)

account_headings <- c(
  reason = "Reason",
  site = "Site",
  records = "Records",
  percent = "Share of records (%)",
  included = "Included",
  invalid_dates = "Invalid dates (%)",
  certificate_only = "Death certificate only (%)",
  autopsy = "Found at autopsy (%)",
  unknown_status = "Vital status unknown (%)",
  later_tumour = "Later tumour (%)",
  imputed = "Date imputed (%)",
  lost = "Lost within five years (%)",
  dead_30_days = "Dead within 30 days (%)"
)
