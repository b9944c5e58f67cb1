# Times R's boot, on all cores: Rscript boot.R waves.csv DRAWS sorting|counting
# The file has one row a household, with NA in a wave that lacks it.
library(boot)
arguments <- commandArgs(trailingOnly = TRUE)
waves <- read.csv(arguments[1])
block <- 1 + is.na(waves$after) + 2 * is.na(waves$before)

gini <- function(y) {
  x <- sort(y, method = "radix")
  n <- length(x)
  sum(x * (2 * seq_len(n) - n - 1)) / (n * sum(x))
}
sorting <- function(data, rows) gini(waves$after[rows]) - gini(waves$before[rows])

# ineqcompare's own algorithm: sorted once, and weighted by times drawn.
orders <- lapply(waves[c("before", "after")], order, na.last = NA)
incomes <- lapply(waves[c("before", "after")], sort)
weighted <- function(x, f) sum(f * x * (2 * cumsum(f) - f)) / (sum(f) * sum(f * x))
counting <- function(data, rows) {
  f <- tabulate(rows, length(data))
  weighted(incomes$after, f[orders$after]) - weighted(incomes$before, f[orders$before])
}

seconds <- system.time({
  draws <- boot(block, get(arguments[3]), R = as.integer(arguments[2]), strata = block,
                parallel = "multicore", ncpus = parallel::detectCores())
  interval <- boot.ci(draws, type = "perc")
})[["elapsed"]]
cat(seconds, interval$percent[4:5], "\n")
