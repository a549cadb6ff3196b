# A league table on the screen, and in R Markdown and Quarto.

# A fact with its limits, under the names of an estimate's.
as_estimates <- function(cells, name) {
  stats::setNames(cells[with_limits(name)], c("estimate", "conf.low", "conf.high"))
}

rank_texts <- function(cells) {
  texts <- say("span", first = cells$rank_low, last = cells$rank_high)
  texts <- ifelse(cells$rank_low == cells$rank_high, cells$rank_low, texts)
  as.character(texts)
}

# A row for each cell of a `block`, with each league's rows together.
league_rows <- function(block) {
  cells <- take(block$cells, order(line_codes(block$cells$league)))
  is_share <- is_per_cent(block$method)
  shrunken <- figure_texts(as_estimates(cells, "shrunken"), is_share)
  shrunken <- paste0(shrunken$estimate, " (", shrunken$interval, ")")
  reason <- ifelse(
    is.na(cells$estimate),
    sprintf("reason.%s", cells$reason),
    sprintf("league.reason.%s", cells$no_verdict)
  )
  reason[!is.na(cells$estimate) & is.na(cells$no_verdict)] <- NA
  figures <- list(
    estimate = cell_texts(cells, is_share),
    verdict = verdict_texts(cells$verdict) %|% say(reason) %|% "",
    shrunken = replace(shrunken, is.na(cells$shrunken), ""),
    ranks = rank_texts(cells) %|% ""
  )
  names(figures) <- say(paste0("league.column.", names(figures)))
  # What all the rows share is said once, above them.
  keys <- c(cells$keys, cells[c("period", "time")])
  is_shared <- vapply(keys, vctrs::vec_unique_count, 1L) == 1 & !names(keys) %in% block$roles$place
  structure(
    new_data_frame(c(lapply(keys[!is_shared], label_text), figures)),
    shared = if (any(is_shared)) describe_rows(take(new_data_frame(keys[is_shared]), 1))
  )
}

rank_legend <- function(methods) {
  unique(say(ifelse(vapply(methods, is_higher_better, TRUE), "league.highest", "league.lowest")))
}

league_legend <- function(block) {
  cells <- block$cells
  is_share <- is_per_cent(block$method)
  unique(c(
    say(c("league.legend.verdict", "league.legend.shrunken")),
    rank_legend(list(block$method)),
    if (any(cells$filled > 0, na.rm = TRUE)) say("plot.filled", share = percent(most_filled)),
    report_legend(block),
    cap_legend(as_estimates(cells, "shrunken"), is_share)
  ))
}

#' @rdname league_table
#' @export
print.netsurv_league <- function(x, n = 40, ...) {
  league <- try_league(x)
  if (is.null(league)) {
    print(tidy(x), ...)
  }
  for (block in if (!is.null(league)) report_blocks(league)) {
    rows <- league_rows(block)
    print_block(block, rows, league_legend(block), n, attr(rows, "shared"))
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.netsurv_league <- function(x, ...) {
  league <- try_league(x)
  if (is.null(league)) {
    return(knitr::knit_print(tidy(x), ...))
  }
  as_markdown(lapply(report_blocks(league), function(block) {
    rows <- league_rows(block)
    markdown_block(block, rows, c(attr(rows, "shared"), league_legend(block)))
  }))
}
