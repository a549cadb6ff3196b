# Simulates data/long_extract.rda. Run it from the repository's root.

source("inst/simulation/extract.R")
set.seed(20262)
long_extract <- suppressMessages(simulate_extract(36000, registry = changing_registry))
save(long_extract, file = "data/long_extract.rda", compress = "xz", version = 3)
