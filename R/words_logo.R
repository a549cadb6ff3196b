# Reads a logo. Only images of pixels are taken, since an SVG file can hold a script.

read_logo <- function(path) {
  check_file(path)
  check_limit(file.size(path), limits$logo_bytes, "bytes in a logo", "Save it at a smaller size.")
  bytes <- readBin(path, "raw", file.size(path))
  number <- function(at, size) sum(as.double(bytes[at + seq_len(size) - 1]) * 256^((size - 1):0))
  starts_with <- function(...) identical(bytes[seq_len(...length())], as.raw(c(...)))
  logo <- if (starts_with(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a)) {
    if (length(grepRaw("IEND", bytes, fixed = TRUE)) > 0) {
      list(type = "image/png", width = number(17, 4), height = number(21, 4))
    }
  } else if (starts_with(0xff, 0xd8)) {
    # The segments come one after another, and the start of a frame has the size.
    at <- 3
    while (at < length(bytes) && bytes[[at]] == 0xff && !number(at + 1, 1) %in% 0xc0:0xc2) {
      at <- at + 2 + number(at + 2, 2)
    }
    if (bytes[at] == 0xff) {
      list(type = "image/jpeg", width = number(at + 7, 2), height = number(at + 5, 2))
    }
  }
  if (is.null(logo) || !all(c(logo$width, logo$height) %in% 1:10000)) {
    stop_netsurv(
      "file",
      sprintf(
        "The logo `%s` is not a whole PNG or JPEG image of up to 10,000 pixels a side.",
        path
      ),
      "Open it in an image editor, and save it as PNG."
    )
  }
  c(logo, list(bytes = bytes))
}
