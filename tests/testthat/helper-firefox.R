# Drives headless Firefox by its Marionette protocol, on a loopback port that Firefox chooses.

firefox_preferences <- list(
  marionette.port = 0,
  # It only ever opens the tests' own files, so it needs no network.
  network.dns.disabled = TRUE,
  network.proxy.type = 0,
  network.trr.mode = 5,
  "network.captive-portal-service.enabled" = FALSE,
  "network.connectivity-service.enabled" = FALSE,
  app.normandy.enabled = FALSE,
  app.update.disabledForTesting = TRUE,
  browser.newtabpage.enabled = FALSE,
  browser.region.network.url = "",
  browser.safebrowsing.malware.enabled = FALSE,
  browser.safebrowsing.phishing.enabled = FALSE,
  datareporting.policy.dataSubmissionEnabled = FALSE,
  dom.push.connection.enabled = FALSE,
  extensions.update.enabled = FALSE,
  "media.gmp-manager.updateEnabled" = FALSE,
  # For the style sheet that lets its window be as narrow as a phone.
  toolkit.legacyUserProfileCustomizations.stylesheets = TRUE
)

skip_without_firefox <- function() {
  skip_on_cran()
  skip_if_not_installed("processx")
  skip_if(!nzchar(Sys.which("firefox-esr")), "Firefox is missing")
}

# A browser with one tab. It and all its files go when `envir` ends.
local_firefox <- function(envir = parent.frame()) {
  firefox <- new.env()
  home <- withr::local_tempdir(.local_envir = envir)
  values <- vapply(firefox_preferences, jsonlite::toJSON, "", auto_unbox = TRUE)
  writeLines(sprintf('user_pref("%s", %s);', names(values), values), file.path(home, "user.js"))
  dir.create(file.path(home, "chrome"))
  writeLines(
    ":root { min-width: 0 !important } #navigator-toolbox { display: none }",
    file.path(home, "chrome", "userChrome.css")
  )
  process <- processx::process$new(
    "firefox-esr",
    c("--headless", "--marionette", "--no-remote", "--profile", home, "about:blank"),
    env = c("current", HOME = home, TMPDIR = home, XDG_CONFIG_HOME = home, XDG_CACHE_HOME = home),
    cleanup_tree = TRUE
  )
  withr::defer(process$kill_tree(), envir)
  port_file <- file.path(home, "MarionetteActivePort")
  deadline <- Sys.time() + 120
  while (!isTRUE(file.size(port_file) > 0)) {
    stopifnot("Firefox does not start" = process$is_alive() && Sys.time() < deadline)
    Sys.sleep(0.1)
  }
  port <- scan(port_file, quiet = TRUE)
  firefox$socket <- socketConnection(
    "127.0.0.1",
    port,
    blocking = TRUE,
    open = "r+b",
    timeout = 120
  )
  withr::defer(close(firefox$socket), envir)
  firefox$id <- 0
  marionette_message(firefox)
  marionette(firefox, "WebDriver:NewSession", unhandledPromptBehavior = "dismiss and notify")
  firefox
}

# A message is its length in bytes, a colon and JSON.
marionette_message <- function(firefox) {
  size <- raw()
  while (!identical(byte <- readBin(firefox$socket, "raw"), charToRaw(":"))) {
    stopifnot("Firefox does not answer" = length(byte) == 1)
    size <- c(size, byte)
  }
  text <- rawToChar(readBin(firefox$socket, "raw", as.integer(rawToChar(size))))
  Encoding(text) <- "UTF-8"
  jsonlite::parse_json(text)
}

marionette <- function(.firefox, .command, ...) {
  .firefox$id <- .firefox$id + 1
  arguments <- stats::setNames(list(...), as.character(...names()))
  json <- jsonlite::toJSON(list(0, .firefox$id, .command, arguments), auto_unbox = TRUE)
  writeBin(charToRaw(paste0(nchar(json, "bytes"), ":", json)), .firefox$socket)
  answer <- marionette_message(.firefox)
  if (!is.null(answer[[3]])) {
    stop(.command, ": ", answer[[3]]$error, ": ", answer[[3]]$message)
  }
  answer[[4]][["value"]]
}

# The value of a JavaScript expression, given in pieces.
firefox_js <- function(firefox, ...) {
  marionette(firefox, "WebDriver:ExecuteScript", script = paste0("return ", ...), args = list())
}

firefox_texts <- function(firefox, selector) {
  nodes <- paste0("[...document.querySelectorAll(", js_string(selector), ")]")
  as.character(unlist(firefox_js(firefox, nodes, ".map(e => e.textContent)")))
}

firefox_visit <- function(firefox, file, fragment = "", width = 1200) {
  marionette(firefox, "WebDriver:SetWindowRect", width = width, height = 900)
  # By way of a blank page, since a new fragment alone would load nothing.
  for (url in c("about:blank", paste0("file://", normalizePath(file), fragment))) {
    marionette(firefox, "WebDriver:Navigate", url = url)
  }
}

# Presses a key, and waits until the page has been drawn again.
firefox_press <- function(firefox, key) {
  value <- c(Tab = "\ue004", Enter = "\ue007", ArrowUp = "\ue013", ArrowDown = "\ue015")[[key]]
  strokes <- lapply(c("keyDown", "keyUp"), function(type) list(type = type, value = value))
  keyboard <- list(type = "key", id = "keyboard", actions = strokes)
  marionette(firefox, "WebDriver:PerformActions", actions = list(keyboard))
  firefox_js(firefox, "new Promise(done => requestAnimationFrame(() => setTimeout(done, 50)))")
}
