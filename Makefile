# Everything that these targets build goes to out/, and R's own libraries are left alone.

export R_LIBS := $(CURDIR)/out/library$(if $(R_LIBS),:$(R_LIBS))
export NETSURV_TARGET_DIR ?= $(CURDIR)/out/target
export PATH := $(PATH):$(HOME)/.cargo/bin
export LC_ALL := C.UTF-8

.PHONY: demo test check document vignettes simulation study coverage bench dist distcheck debian13 site
.PHONY: current binary line-coverage install user-tools developer-tools
.NOTPARALLEL:

demo: user-tools install
	Rscript tools/dev/demo.R

test: developer-tools install
	tools/dev/test.sh

check: developer-tools install
	tools/dev/check.sh

current:
	tools/dev/setup.sh rust
	tools/dev/conda_r.sh tools/dev/current.sh

document: developer-tools install
	Rscript tools/dev/document.R
	Rscript tools/dev/credit_crates.R

vignettes: developer-tools install
	Rscript tools/dev/knit_ahead.R vignettes

simulation: developer-tools install
	Rscript inst/simulation/run.R inst/simulation

study: developer-tools install
	Rscript inst/simulation/run_standing.R inst/simulation '$(ONLY)'
	Rscript inst/simulation/run_cells.R inst/simulation '$(ONLY)'
	$(if $(filter pairs,$(or $(ONLY),pairs)),Rscript inst/simulation/pairs_run.R)

coverage: developer-tools install
	Rscript inst/simulation/coverage.R inst/simulation

line-coverage: developer-tools
	tools/dev/line_coverage.sh '$(WITHOUT)'

bench: developer-tools install
	Rscript bench/run.R $(ONLY)

dist: developer-tools
	tools/dev/dist.sh

binary: dist
	tools/dev/binary.sh out/netsurv_$$(sed -n 's/^Version: //p' DESCRIPTION).tar.gz

distcheck: dist
	tools/dev/distcheck.sh

debian13: dist
	tools/dev/debian13.sh

site: developer-tools install
	Rscript -e 'pkgdown::build_site(install = FALSE, preview = FALSE)'

install:
	mkdir -p out/library
	R CMD INSTALL --library=out/library .

user-tools:
	tools/dev/setup.sh user

developer-tools:
	tools/dev/setup.sh developer
