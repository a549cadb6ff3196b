# The plural form that a number takes in a language, as the Unicode CLDR names them.

plural_forms <- c("zero", "one", "two", "few", "many", "other")

plural_form <- function(n, language) {
  ends_in <- function(digits) n %% 10 %in% digits & !n %% 100 %in% 11:19
  holds <- switch(
    tolower(sub("-.*", "", language)),
    fr = ,
    pt = list(one = n < 2),
    is = ,
    mk = list(one = ends_in(1)),
    cs = ,
    sk = list(one = n == 1, few = n %in% 2:4, many = !is_whole(n)),
    pl = list(one = n == 1, few = ends_in(2:4), many = is_whole(n)),
    ru = ,
    uk = ,
    be = list(one = ends_in(1), few = ends_in(2:4), many = is_whole(n)),
    hr = ,
    sr = ,
    bs = list(one = ends_in(1), few = ends_in(2:4)),
    sl = list(one = n %% 100 == 1, two = n %% 100 == 2, few = n %% 100 %in% 3:4 | !is_whole(n)),
    lt = list(one = ends_in(1), few = ends_in(2:9), many = !is_whole(n)),
    lv = list(one = ends_in(1), zero = is_whole(n) & !ends_in(2:9)),
    ro = list(one = n == 1, few = n == 0 | n %% 100 %in% 1:19 | !is_whole(n)),
    he = list(one = n == 1, two = n == 2),
    ar = list(
      zero = n == 0,
      one = n == 1,
      two = n == 2,
      few = n %% 100 %in% 3:10,
      many = n %% 100 %in% 11:99
    ),
    list(one = n == 1)
  )
  forms <- rep("other", length(n))
  for (form in rev(names(holds))) {
    forms[which(holds[[form]])] <- form
  }
  forms
}
