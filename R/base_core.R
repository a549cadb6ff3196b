# Every call to the Rust core goes through this file.

# Calls `routine` with the lists in `...` joined. `size` is roughly the patients it will visit.
#
# An interrupt or a time limit must not jump over the core's threads. So R may raise one only within
# `poll()`, which keeps it until the core has stopped.
call_core <- function(routine, size, ...) {
  bar <- raised <- NULL
  frame <- environment()
  on.exit(if (!is.null(bar)) cli::cli_progress_done(bar, result = "clear"))
  show <- function(share) {
    # The core has already waited, so the bar shows at once. After that cli sets the pace.
    is_first <- is.null(bar)
    bar <<- bar %||%
      cli::cli_progress_bar("Computing", total = 100, .auto_close = FALSE, .envir = frame)
    cli::cli_progress_update(set = floor(100 * share), id = bar, force = is_first, .envir = frame)
  }
  poll <- function(share, seconds) {
    keep <- function(condition) raised <<- condition
    tryCatch(
      {
        allowInterrupts(Sys.sleep(0))
        if (seconds > 2) show(share)
      },
      interrupt = keep,
      error = keep
    )
    !is.null(raised)
  }
  input <- c(..., list(threads = thread_count(size), poll = poll))
  response <- suspendInterrupts(routine(input))
  if (inherits(raised, "error")) {
    stop(raised)
  }
  if (!is.null(response$failure)) {
    core_failure(response$failure, response$detail)
  }
  response$value
}

core_failure <- function(failure, detail) {
  switch(
    failure,
    interrupted = rlang::interrupt(),
    weight_overflow = stop_netsurv(
      "overflow",
      "The weights are too large or too small to compute with.",
      c(
        "Check `weights`, and that the life table holds rates per person-year.",
        "Shorten follow-up with `max_time`, or bound the weights with `min_expected` in `stpp()`."
      )
    ),
    unreadable = stop_netsurv(
      "file",
      c("Cannot read the workbook.", detail),
      "Save the life table alone, as a new workbook or a CSV file."
    ),
    too_few_deaths = stop_netsurv(
      "few_deaths",
      "A model needs deaths at two or more different times.",
      "`stpp()` gives a non-parametric estimate for any cohort."
    ),
    collinear = stop_netsurv(
      "collinear",
      "The model's spline terms are collinear in these data, so they cannot be estimated.",
      "Lower `df` or `df_tvc`, or take a term out of `tvc`."
    ),
    too_many_rows = stop_netsurv(
      "limit",
      "There are more covariate patterns than the limit of 125,000.",
      "Round the continuous covariates, or use `conditional_rs()`."
    )
  )
  stop_netsurv(
    "internal",
    c("This is a bug in netsurv.", detail),
    "Please report it with your call."
  )
}

thread_count <- function(size = Inf) {
  chosen <- getOption("netsurv.threads")
  if (!is.null(chosen)) {
    valid <- function(x) is_whole(x) & x >= 1 & x <= 1024
    chosen <- check_number(chosen, "options(netsurv.threads)", "a whole number, 1 to 1024", valid)
  }
  if (size < 2000) {
    return(1L)
  }
  threads <- chosen %||% if (is_worker()) 1L else core_count()
  as.integer(min(threads, thread_limit()))
}

# The thread limit of a shared machine. It also caps `options(netsurv.threads)`.
thread_limit <- function() {
  set <- Sys.getenv(c("OMP_THREAD_LIMIT", "_R_CHECK_LIMIT_CORES_", "_R_CHECK_PACKAGE_NAME_"))
  is_checked <- !tolower(set[[2]]) %in% c("", "false") || nzchar(set[[3]])
  min(if (grepl("^ *0*[1-9][0-9]* *$", set[[1]])) as.double(set[[1]]), if (is_checked) 2, Inf)
}

core_count <- function() {
  process$cores <- process$cores %||% call_core(rust_core_count, 0)
  process$cores
}

# A fork has another process id, or was loaded inside `mclapply()` or its like. Socket and mirai
# workers start in their work loop, and futures set `mc.cores` to their share.
is_worker <- function() {
  forks <- c(
    "mclapply",
    "mcparallel",
    "mcmapply",
    "pvec",
    "parallel::mclapply",
    "parallel::mcparallel"
  )
  is_fork_call <- function(call) !is.function(call[[1]]) && deparse(call[[1]])[[1]] %in% forks
  process$id != Sys.getpid() ||
    any(grepl("parallel:::\\.(work|slave)RSOCK|mirai:::?\\.?daemon", commandArgs())) ||
    (isNamespaceLoaded("mirai") &&
      isTRUE(get0("on_daemon", asNamespace("mirai"), ifnotfound = list)())) ||
    isTRUE(getOption("mc.cores") <= 1) ||
    (isNamespaceLoaded("parallel") && any(vapply(sys.calls(), is_fork_call, logical(1))))
}
