# All that depends on who calls a method. mice and mitml know nothing of splines, and their only
# documented hooks are `tidy()`, `glance()`, `coef()` and `vcov()`, each of one fit. So a test or a
# pooling that would be wrong can be refused only by looking at the caller. test-model_mice.R fails
# if either package changes what is assumed here. Each `frame` is that of a method's caller.

is_in_package <- function(frame, package) environmentName(topenv(frame)) == package

only_models <- function(fits) Filter(function(fit) inherits(fit, "netsurv_model"), fits)

# The smaller and the larger model, if `mice::D1()` or `D2()` is comparing two.
models_under_test <- function(frame) {
  if (is_in_package(frame, "mitml")) {
    test <- Find(function(frame) all(c("model", "null.model") %in% names(frame)), sys.frames())
    only_models(lapply(list(test$null.model, test$model), `[[`, 1))
  }
}

# The models that `mice::pool()` is pooling. It calls `tidy()` from `lapply()`, which has them.
models_in_pool <- function(frame, dots) {
  if (is_from_pool(dots)) only_models(get0("X", frame, "list", FALSE))
}

# Without a smaller model, `mice::D1()` and `D3()` refit the model from its frame.
check_not_refitting <- function(frame) {
  if (is_in_package(frame, "mice")) {
    stop_netsurv(
      "unsupported",
      "mice would refit this model with an offset, which it cannot have.",
      "Use `mice::D1()`, with both the larger and the smaller model."
    )
  }
}

# Without this, recent mice pools on one degree of freedom.
# It gets a finite number, as `mice::D1()` makes `NaN` of `Inf`.
#' @importFrom stats df.residual
#' @export
df.residual.netsurv_model <- function(object, ...) {
  min(cluster_df(object), if (is_in_package(parent.frame(), "mice")) 1e9)
}
