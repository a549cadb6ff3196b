# The Poisson model that smooths one stratum's counts. The Rust core fits it.

oldest_smoothed_age <- 109

# Infancy, childhood, the risks of young adults, and Kannisto's logistic rise. The splines bend
# this curve, so its shape holds only where the counts say little.
typical_rates <- function(age) {
  young <- 0.004 * (age == 0) + 0.0003 * exp(-0.4 * age) + 0.0001
  young + 0.0004 * stats::plogis((age - 17) / 1.5) + stats::plogis(0.12 * (age - 102))
}

natural_basis <- function(x, knots) {
  outer <- c(1, length(knots))
  cbind(1, splines::ns(x, knots = knots[-outer], Boundary.knots = knots[outer]))
}

# The `design` has a row for each age in each year. Each part of the `penalty` is a sum of squares,
# divided by the size that it has in real populations.
smoothing_model <- function(ages, years, periods, knots) {
  all_ages <- seq(0, max(ages))
  spline <- natural_basis(all_ages, knots)
  bends <- diff(spline, differences = 2)
  penalty <- crossprod(bends / ifelse(seq_len(nrow(bends)) < 30, 0.05, 0.006)) +
    crossprod(diff(spline) / 0.2) +
    tcrossprod(spline[all_ages == 105, ] / 0.15)
  by_age <- cbind(spline, all_ages == 0)[ages + 1, , drop = FALSE]
  penalty <- block_diagonal(penalty, diag(1))
  design <- kronecker(matrix(1, max(length(years), 1)), by_age)
  if (periods > 1) {
    pieces <- min(ceiling(length(years) / 5), periods - 1, 12)
    trend <- natural_basis(years, seq(min(years), max(years), length.out = pieces + 1))
    trend <- scale(trend[, -1, drop = FALSE], scale = FALSE)
    roughness <- crossprod(diff(trend) / 0.03) / (length(years) - 1)
    if (pieces > 1) {
      roughness <- roughness + crossprod(diff(trend, differences = 2) / 0.005)
    }
    gentle <- natural_basis(pmin(ages, 100), c(0, 40, 70, 100))
    design <- cbind(design, kronecker(trend, gentle))
    penalty <- block_diagonal(penalty, kronecker(roughness, diag(c(1, 2, 2, 2))))
  }
  list(ages = ages, years = years, design = design, penalty = penalty)
}

# The `rates` by age and year, and the `mean_age` of each band's people.
smooth_stratum <- function(cells, name, model) {
  ages <- model$ages
  parts <- band_parts(cells, ages, model$years)
  design <- model$design[parts$cell, , drop = FALSE]
  typical <- rep_len(typical_rates(ages), nrow(model$design))
  rates <- matrix(typical, length(ages))
  fit <- list(coefficients = numeric(ncol(design)))
  # The spread of a band's people and the rates depend on each other, and settle quickly.
  for (pass in seq_len(if (any(cells$age_end > cells$age)) 4 else 1)) {
    share <- band_shares(cells, parts, rates)
    fit <- call_core(
      rust_fit_counts,
      0,
      list(
        design = design,
        exposure = cells$population[parts$band] * share * typical[parts$cell],
        band = parts$band,
        deaths = cells$deaths,
        penalty = model$penalty,
        start = fit$coefficients
      )
    )
    rates[] <- typical * exp(model$design %*% fit$coefficients)
    if (!fit$converged || max(rates) > highest_rate) {
      stop_netsurv(
        "counts",
        paste0("No plausible rates fit the counts in ", name, "."),
        "Check that the population is in persons, not thousands, and is not swapped with deaths."
      )
    }
  }
  list(rates = rates, mean_age = as.vector(rowsum(share * parts$age, parts$band)))
}

# Each single age and year of each band, with its place in the array of rates.
band_parts <- function(cells, ages, years) {
  widths <- pmin(cells$age_end, max(ages)) - cells$age + 1
  spans <- if (is.null(years)) 1 else cells$year_end - cells$year + 1
  band <- rep(seq_len(nrow(cells)), widths * spans)
  step <- sequence(widths * spans) - 1
  age <- cells$age[band] + step %% widths[band]
  period <- if (is.null(years)) 0 else cells$year[band] - years[[1]] + step %/% widths[band]
  list(band = band, age = age, cell = age - ages[[1]] + 1 + length(ages) * period)
}

# Each part's share of its band's population. Survival alone would make bands too old wherever
# later generations were larger, so the bands nearby show how fast the generations grow.
band_shares <- function(cells, parts, rates) {
  total <- function(x) as.vector(rowsum(x, parts$band))
  alive <- pmax(exp(rates / 2 - apply(rates, 2, cumsum))[parts$cell], 1e-200)
  centre <- total(alive * parts$age) / total(alive)
  generation <- log(cells$population) - log(total(alive))
  growth <- numeric(nrow(cells))
  for (bands in split(seq_len(nrow(cells)), rank_codes(cells$year))) {
    if (length(bands) > 1) {
      at <- centre[bands]
      size <- stats::approxfun(at, generation[bands])
      younger <- pmax(at - 10, min(at))
      older <- pmin(at + 10, max(at))
      growth[bands] <- (size(older) - size(younger)) / (older - younger)
    }
  }
  growth <- pmin(pmax(growth, -0.08), 0.08)
  people <- alive * exp(growth[parts$band] * (parts$age - centre[parts$band]))
  people / total(people)[parts$band]
}
