# A partial match would read the wrong part of a list without a word.
withr::local_options(
  warnPartialMatchDollar = TRUE,
  netsurv.threads = 2,
  cli.condition_width = Inf,
  .local_envir = teardown_env()
)
