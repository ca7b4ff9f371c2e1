# Time openMSE's projection of its test operating model under some of its procedures.
# Usage: Rscript openmse.R REPLICATES YEARS PROCEDURE...
# Prints "version V", then "projection PROCEDURE CPU_SECONDS" for each.

suppressMessages(library(DLMtool))
arguments <- commandArgs(trailingOnly = TRUE)

model <- MSEtool::testOM
model@nsim <- as.integer(arguments[1])
model@proyears <- as.integer(arguments[2])
model@maxage <- 19 # Ages start at 0.
model@interval <- 1
model@CAL_nsamp <- c(1000, 1000)
model@CAL_ESS <- c(1000, 1000)
history <- Simulate(model, silent = TRUE)

cat("version", format(packageVersion("MSEtool")), "\n")
for (procedure in arguments[-(1:2)]) {
  used <- system.time(result <- Project(history, MPs = procedure, silent = TRUE))
  stopifnot(all(is.finite(result@SSB)), any(result@Catch > 0))
  cat("projection", procedure, used[["user.self"]] + used[["sys.self"]], "\n")
}
