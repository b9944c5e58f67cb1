# Times R's boot on the change in the Gini: Rscript boot.R waves.csv DRAWS CORES
# The file has one row a household, with NA in a wave that lacks it.
library(boot)
arguments <- commandArgs(trailingOnly = TRUE)
waves <- read.csv(arguments[1])
block <- 1 + is.na(waves$after) + 2 * is.na(waves$before)

# Its fastest form: sorted once, and given how often each household was drawn.
first <- order(waves$before, na.last = NA)
second <- order(waves$after, na.last = NA)
x1 <- waves$before[first]
x2 <- waves$after[second]
gini <- function(x, f) {
  fx <- f * x
  sum(fx * (2 * cumsum(f) - f)) / (sum(f) * sum(fx)) - 1
}
change <- function(data, f) gini(x2, f[second]) - gini(x1, f[first])

run <- function() {
  boot.ci(
    boot(block, change, R = as.integer(arguments[2]), stype = "f", strata = block,
         parallel = "multicore", ncpus = as.integer(arguments[3])),
    type = "perc"
  )
}
seconds <- system.time(interval <- run())[["elapsed"]]
cat(seconds, interval$percent[4:5], "\n")
