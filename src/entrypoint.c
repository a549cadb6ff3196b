// R looks for R_init_netsurv. Calling into Rust from here also stops the linker from
// discarding the static library.

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

void R_init_netsurv_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

void attribute_visible R_init_netsurv(DllInfo *dll) {
    register_extendr_panic_hook();
    R_init_netsurv_extendr(dll);
}
