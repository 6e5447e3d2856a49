# Writes r_values.json: what R's own packages give on small synthetic samples.
#
#     Rscript crosscheck/make_r_values.R        (from the project's root)
#
# Needs ks, KernSmooth and jsonlite (Debian: r-cran-ks, r-cran-kernsmooth, r-cran-jsonlite).

set.seed(2008)
samples <- list(
  normal = round(rnorm(60), 6),
  skewed = round(rgamma(90, 2) * 40, 4),
  bimodal_tied = round(c(rnorm(70, 0, 1), rnorm(40, 5, 0.6)), 1)
)

describe <- function(x) {
  g <- signif(sd(x) / 3, 2)
  # R bins the data; these settings make the bins far finer than its defaults do.
  sj <- function(method) bw.SJ(x, nb = 1000000L, method = method, tol = 1e-12 * sd(x))
  list(
    x = x,
    g = g,
    kfe = sapply(0:4, function(k) ks:::kfe.1d(x, g = g, deriv.order = 2 * k, inc = 0, binned = FALSE)),
    bandwidths = list(
      "sheather-jones" = sj("ste"),
      "sheather-jones-direct" = sj("dpi"),
      "wand-jones" = KernSmooth::dpik(x, gridsize = 100001L, truncate = FALSE)
    )
  )
}

versions <- list(
  R = as.character(getRversion()),
  ks = as.character(packageVersion("ks")),
  KernSmooth = as.character(packageVersion("KernSmooth"))
)
values <- list(versions = versions, samples = lapply(samples, describe))
jsonlite::write_json(values, "crosscheck/r_values.json", digits = NA, auto_unbox = TRUE, pretty = TRUE)
