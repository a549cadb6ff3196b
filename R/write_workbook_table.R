# A block of a release as a wide table for readers, with its legend.

sheet_styles <- list(
  title = list(size = 16, is_bold = TRUE),
  heading = list(size = 12, is_bold = TRUE),
  aside = list(size = 10, colour = "#50575E"),
  header = list(
    is_bold = TRUE,
    fill = "#E4EBF2",
    wraps = TRUE,
    vertical = "top",
    has_bottom_rule = TRUE
  ),
  label = list(align = "left", vertical = "middle", wraps = TRUE, has_bottom_rule = TRUE),
  number = list(vertical = "middle", has_bottom_rule = TRUE)
)

sheet_style <- function(name, ...) utils::modifyList(sheet_styles[[name]], list(...))

# The marks that a block's rows have: their `letters` and the places of their `flags`.
marks_in_use <- function(block) {
  codes <- block$rows$.codes
  is_shown <- !is.na(codes$estimate)
  has <- row_letters(codes)
  list(
    letters = names(Filter(any, c(has[1], lapply(has[-1], `&`, is_shown)))),
    flags = which(block$flags %in% flag_kinds(codes$flags[is_shown]))
  )
}

table_legend <- function(block) {
  used <- marks_in_use(block)
  sentences <- c(
    say(
      c("sheet.years", "sheet.limits", if (has_filled(block)) "sheet.filled"),
      level = percent(block$conf_level)
    ),
    letter_legend(used$letters),
    flag_legend(block$flags)[used$flags],
    cap_legend(block$rows, block$is_per_cent)
  )
  paste(sentences, collapse = " ")
}

# The columns under each heading: their `values` for each of the block's rows, `width` and `style`.
sheet_fields <- function(block, has_counts) {
  rows <- block$rows
  field <- function(values, width, ...) {
    list(values = values, width = width, style = sheet_style("number", ...))
  }
  digits <- if (block$is_per_cent) "0.0" else "0.00"
  grey <- sheet_styles$aside$colour
  # A number that is too wide for its column shows as `###`.
  width <- function(x, least) max(nchar(sprintf("%.2f", range(x, 0, finite = TRUE))), least)
  limit <- function(x) {
    x <- capped_figures(x, block$is_per_cent)
    field(x, width(x, 6.5), number_format = digits, colour = grey)
  }
  estimate <- in_reader_units(rows$estimate, block$is_per_cent)
  capped <- sprintf('[>100]"%s";[<0]"%s";%s', say("figure.above"), say("figure.below"), digits)
  is_capped <- block$is_per_cent && any(estimate > 100 | estimate < 0, na.rm = TRUE)
  marks <- row_marks(rows$.codes, block$flags)
  Filter(
    length,
    list(
      estimate = field(
        estimate,
        width(estimate, 8) + 1,
        number_format = if (is_capped) capped else digits,
        is_bold = TRUE,
        has_left_rule = TRUE
      ),
      lower = limit(rows$conf.low),
      upper = limit(rows$conf.high),
      patients = if (has_counts) {
        field(rows$patients, width(rows$patients, 9), number_format = "#,##0", colour = grey)
      },
      filled = if (has_filled(block)) field(rows$filled, 6.5, number_format = "0%", colour = grey),
      note = field(marks, max(text_width(marks) + 1.5, 5.5), colour = grey, align = "centre")
    )
  )
}

# A table of the block's rows from the sheet's row `top`. It has a line for each value of the
# columns `down`, and fields for each value of those `across`, which have a row of headings each.
# The first label is spread over `spare` more columns, so that tables below one another line up.
# A table that `is_full` has the counts, and a line under its headers for the filters' buttons.
wide_table <- function(block, down, across, top, is_full = FALSE, spare = 0) {
  rows <- block$rows
  keys <- list(time = rows$time, period = match(as.character(rows$period), block$periods))
  lines <- table_lines(block, down, keys)
  cells <- find_groups(keys[across])
  fields <- sheet_fields(block, has_counts = is_full)
  left <- length(down) + spare
  header <- top + length(across)
  check_sheet_size(header + max(lines$code), left + length(cells$first) * length(fields))
  source <- matrix(NA_integer_, max(lines$code), length(cells$first))
  source[cbind(lines$code, cells$code)] <- seq_len(nrow(rows))
  labels <- lapply(take(rows[down], lines$first), label_values)
  starts <- left + 1 + length(fields) * (seq_along(cells$first) - 1)
  runs <- c(
    label_runs(labels, top, header, spare, header_lines = 1 + is_full),
    heading_runs(take(rows[across], cells$first), top, starts, length(fields)),
    unlist(Map(field_runs, starts, asplit(source, 2), MoreArgs = list(fields, header)), FALSE)
  )
  label_widths <- pmax(vapply(labels, text_width, 1), nchar(label_names(down), "width"))
  list(
    runs = runs,
    header = header,
    label_widths = append(unname(pmin(label_widths + 2, 45)), numeric(spare), 1),
    field_widths = vapply(unname(fields), `[[`, 1, "width"),
    cells = length(starts)
  )
}

# The groups keep the order of the report, and the times and periods run forwards.
table_lines <- function(block, down, keys) {
  groups <- find_groups(block$rows[intersect(down, block$groups)])$code
  groups <- if (is.null(groups)) rep(1L, nrow(block$rows)) else match(groups, unique(groups))
  find_groups(c(list(groups), keys[intersect(down, names(keys))]))
}

label_values <- function(x) {
  x <- plain_column(x)
  if (is.numeric(x) && !anyNA(x)) x else label_text(x) %|% say("label.missing")
}

label_names <- function(columns) {
  is_own <- columns %in% c("time", "period")
  sentence_case(as_utf8(replace(columns, is_own, say(sprintf("heading.%s", columns[is_own])))))
}

label_runs <- function(labels, top, header, spare, header_lines) {
  names <- label_names(names(labels))
  own <- function(k) {
    column <- if (k == 1) 1 else k + spare
    span <- if (k == 1) 1 + spare else 1
    fill <- sheet_styles$header["fill"]
    list(
      cell_run(top, column, character(header - top), fill, span),
      cell_run(header, column, names[[k]], sheet_styles$header, span, header_lines),
      cell_run(header + 1, column, labels[[k]], sheet_styles$label, span)
    )
  }
  unlist(lapply(seq_along(labels), own), FALSE)
}

# Each row of headings stands over those below it.
heading_runs <- function(cells, top, starts, span) {
  style <- sheet_style("header", align = "centre", has_left_rule = TRUE)
  level <- function(k) {
    first <- which(!duplicated(cells[seq_len(k)]))
    spans <- span * diff(c(first, nrow(cells) + 1))
    values <- cells[[k]][first]
    texts <- if (names(cells)[[k]] == "time") {
      say("heading.after", years = say_years(values))
    } else {
      as.character(values)
    }
    Map(cell_run, top + k - 1, starts[first], texts %|% say("label.missing"), list(style), spans)
  }
  unlist(lapply(seq_along(cells), level), FALSE)
}

field_runs <- function(start, source, fields, header) {
  own <- function(k) {
    field <- fields[[k]]
    style <- sheet_style(
      "header",
      align = field$style$align %||% "right",
      is_bold = FALSE,
      wraps = FALSE,
      has_left_rule = k == 1
    )
    list(
      cell_run(header, start + k - 1, say(paste0("heading.", names(fields)[[k]])), style),
      cell_run(header + 1, start + k - 1, field$values[source], field$style)
    )
  }
  unlist(lapply(seq_along(fields), own), FALSE)
}
