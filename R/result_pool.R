# Rubin's rules, on the scale of the intervals.

# The points of `source` that `points_of(source)` gives, pooled if it has `parts`.
pooled_points <- function(source, how, points_of) {
  if (is.null(source$parts)) {
    return(points_of(source))
  }
  parts <- once_each(lapply(source$parts, points_of))
  column <- function(name) do.call(cbind, lapply(parts, `[[`, name))
  estimate <- if (is_mirrored(how)) 1 - column("estimate") else column("estimate")
  variance <- column("variance")
  pooled <- rubin_rules(estimate, variance, interval_scales$plain)
  scale <- interval_scales[[how$scale]]
  inside <- which(rowSums(!scale$holds(estimate)) == 0)
  on_scale <- rubin_rules(take(estimate, inside), take(variance, inside), scale)
  pooled <- Map(replace, pooled, list(inside), on_scale)
  # The fits' own degrees of freedom combine with Rubin's as Barnard and Rubin's do.
  if (!is.null(parts[[1]][["df"]])) {
    pooled$df <- 1 / (1 / pooled$df + rowMeans(1 / column("df")))
  }
  pooled$estimate <- if (is_mirrored(how)) 1 - pooled$estimate else pooled$estimate
  c(parts[[1]]["group"], pooled, list(errors = do.call(c, lapply(parts, `[[`, "errors"))))
}

# `estimate` and `variance` have a column for each imputation.
rubin_rules <- function(estimate, variance, scale) {
  m <- ncol(estimate)
  values <- scale$to(estimate)
  mean <- rowMeans(values)
  within <- rowMeans(variance * scale$slope(estimate)^2)
  between <- (1 + 1 / m) * rowSums((values - mean)^2) / (m - 1)
  pooled <- scale$from(mean)
  list(
    estimate = pooled,
    variance = (within + between) / scale$slope(pooled)^2,
    df = ifelse(between > 0, (m - 1) * (1 + within / between)^2, Inf)
  )
}
