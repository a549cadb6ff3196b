# The edits that users make to a report, and all that can then be made of it.

# Each site has three regions. "small" has 40, 41 and 2 patients in each period.
edited_registry <- function() {
  withr::local_seed(5)
  sizes <- c(150, 120, 60, 90, 70, 45, 40, 41, 2)
  cells <- expand.grid(region = c("north", "south", "isle"), site = c("common", "lethal", "small"))
  data <- cells[rep(rep(seq_along(sizes), sizes), 2), ]
  data$dx <- as.Date(rep(c("1996-01-01", "2001-01-01"), each = sum(sizes))) +
    sample(900, nrow(data), TRUE)
  # The mix of sites changes, so that an index shows which period gave its weights.
  data <- data[!(data$site == "common" & data$dx < "2000-01-01" & runif(nrow(data)) < 0.4), ]
  data$age <- runif(nrow(data), 40, 85)
  data$sex <- "male"
  death <- rexp(nrow(data), ifelse(data$site == "lethal", 0.6, 0.1))
  transform(data, time = pmin(death, 6), dead = death < 6)
}

regional_report <- function(data = edited_registry(), ..., totals = c("site", "region")) {
  toy_report(
    data,
    Surv(time, dead) ~ site + region,
    periods = list(1995:1999, 2000:2004),
    totals = totals,
    ...
  )
}

read_written <- function(report, public) {
  file <- quietly(write_report(report, withr::local_tempfile(fileext = ".csv"), public = public))
  utils::read.csv(file, fileEncoding = "UTF-8-BOM", check.names = FALSE, colClasses = "character")
}

# Each of these changes no cell's meaning. A new label ends in "~", and a new name in "_".
relabelled <- function(x, column, level) {
  name <- intersect(paste0(column, c("", "_")), names(x))
  if (length(name) > 0) {
    labels <- as.character(x[[name]])
    x[[name]] <- ifelse(labels %in% level | is.na(level), paste0(labels, "~"), labels)
  }
  x
}

harmless_edits <- list(
  sort = function(x) x[sample(nrow(x)), ],
  arrange = function(x) dplyr::arrange(x, dplyr::desc(period)),
  shuffle_columns = function(x) {
    dplyr::relocate(x, dplyr::all_of(sample(c("status", "patients", "time"), 2)))
  },
  add_count = function(x) dplyr::mutate(x, cases = patients, .before = period),
  add_first = function(x) dplyr::mutate(x, country = "Utopia", .before = 1),
  add_text = function(x) transform(x, label = paste("n =", patients)),
  bind_column = function(x) cbind(x, stats::setNames(data.frame(x$deaths), paste0("d", ncol(x)))),
  rename_total = function(x) relabelled(x, sample(c("site", "region"), 1), "All"),
  rename_level = function(x) relabelled(x, "site", "lethal"),
  rename_periods = function(x) relabelled(x, "period", NA),
  rename_column = function(x) dplyr::rename_with(x, ~ paste0(.x, "_"), dplyr::any_of("region")),
  factors = function(x) dplyr::mutate(x, dplyr::across(where(is.character), factor)),
  round = function(x) dplyr::mutate(x, dplyr::across(where(is.numeric), ~ round(.x, 2))),
  group = function(x) dplyr::ungroup(dplyr::mutate(dplyr::group_by(x, period), n = dplyr::n())),
  merge = function(x) {
    merge(x, stats::setNames(data.frame(c(1, 5), 1:2), c("time", paste0("m", ncol(x)))))
  },
  join = function(x) {
    dplyr::left_join(
      x,
      stats::setNames(data.frame(c(1, 5), 1:2), c("time", paste0("j", ncol(x)))),
      by = "time"
    )
  },
  tibble = function(x) tibble::as_tibble(x),
  data_frame = function(x) as.data.frame(x),
  data_table = function(x) {
    table <- data.table::setorderv(data.table::as.data.table(x), "estimate")
    # data.table's own `[` works only for code that is outside other packages.
    parts <- eval(quote(list(table[1:3], table[-(1:3)])), list(table = table), globalenv())
    data.table::setDF(data.table::rbindlist(parts))
  },
  split = function(x) do.call(rbind, split(x, x$time)),
  bind_rows = function(x) dplyr::bind_rows(data.frame(), x[1:3, ], x[-(1:3), ]),
  save = function(x) unserialize(serialize(x, NULL))
)

# Each of these must be followed or refused.
harmful_edits <- list(
  rbindlist = function(x) data.table::setDF(data.table::rbindlist(split(x, x$time))),
  per_cent = function(x) dplyr::mutate(x, estimate = 100 * estimate),
  months = function(x) dplyr::mutate(x, time = 12 * time),
  fill = function(x) {
    dplyr::mutate(x, estimate = dplyr::coalesce(estimate, -1), patients = patients + 5)
  },
  unsuppress = function(x) dplyr::mutate(x, status = "ok", reason = NA, flags = ""),
  mix_periods = function(x) dplyr::mutate(x, period = sample(period)),
  drop_counts = function(x) dplyr::select(x, -deaths),
  drop_ids = function(x) dplyr::select(x, -dplyr::any_of("cell_id")),
  drop_region = function(x) dplyr::select(x, -dplyr::starts_with("region")),
  add_row = function(x) dplyr::bind_rows(x, data.frame(patients = 2)),
  repeat_rows = function(x) x[c(1, seq_len(nrow(x))), ]
)

# `table` with the labels and names that it had before, in one order.
as_before <- function(table) {
  names(table) <- sub("_$", "", names(table))
  table <- table[sort(setdiff(names(table), "cell_id"))]
  table <- lapply(table, function(x) {
    if (is.numeric(x)) signif(x, 10) else gsub("~|(?<=region)_", "", as.character(x), perl = TRUE)
  })
  keys <- table[intersect(
    c("site", "region", "unit", "panel", "measure", "period", "time"),
    names(table)
  )]
  take(new_data_frame(table), do.call(order, unname(keys)))
}

# For each output, a function that gives it in a form that the harmless edits do not change.
report_outputs <- function(over) {
  total <- function(x) {
    name <- grep("^region", names(x), value = TRUE)
    list(
      c(name, "region")[[1]],
      c(grep("^All", unlist(lapply(x[name], as.character)), value = TRUE), "All")[[1]]
    )
  }
  own <- c("site", "region", "measure", report_fields, "flags", index_fields)
  words <- function(lines) {
    sort(unlist(strsplit(gsub("~|(?<=region)_", "", unname(lines), perl = TRUE), "[ ,;]+")))
  }
  list(
    public = function(x) as_before(read_written(x, TRUE)),
    internal = function(x) Filter(length, as.list(as_before(read_written(x, FALSE)))[own]),
    change = function(x) as_before(diff(as_report(x))),
    gap = function(x) as_before(do.call(diff, c(list(as_report(x)), total(x)))),
    index = function(x) if (!is.null(over)) as_before(tidy(survival_index(x, over))),
    method = function(x) {
      words(unlist(lapply(
        release_of(x, TRUE)$blocks,
        `[`,
        c("title", "method", "place", "totals")
      )))
    },
    printout = function(x) {
      setdiff(words(utils::capture.output(print(as_report(x), n = 200))), "")
    },
    funnel = function(x) {
      shown <- autoplot(as_report(x), "funnel")$data
      sort(signif(shown$precision, 8))
    }
  )
}
