# Time SAMtool's RCM and SCA on the NOAA model-comparison data, and SP_SS on the albacore series.
# Usage: Rscript samtool.R DATA/age/noaa-c1
# DATA also holds spict/albacore.csv, and in samtool/ the fits that these must reproduce.
#
# Prints JSON with the median CPU seconds of each model, after one untimed fit:
#   seconds        The whole call: checks, taping, optimisation, Hessian, standard errors and
#                  report. RCM gets its biology as a list, so no operating model is set up.
#   core_seconds   Only nlminb from the same start on the taped model, and one Hessian by
#                  differences of the gradient (optimHess, as TMB's sdreport does).

suppressMessages(library(SAMtool))
folder <- commandArgs(trailingOnly = TRUE)[1]
read <- function(...) read.csv(file.path(folder, ...))
by_age <- function(table) unname(unclass(xtabs(number_sampled ~ year + age, table))[, ])

catch <- read("catch.csv")
index <- read("indices.csv")
biology <- subset(read("biology.csv"), year == 1)
catch_ages <- by_age(read("catch_at_age.csv"))
index_ages <- by_age(read("index_at_age.csv"))
years <- nrow(catch)
ages <- nrow(biology)

# RCM's ages start at 0, so an unfished age 0 is added.
at_age <- read("../../samtool/rcm_at_age.csv")
yearly <- function(values, n = years + 1) matrix(values, ages + 1, n)
lengths <- c(biology$length[1] / 2, biology$length)
stock <- list(
  SRrel = 1, R0 = 2e6, hs = 0.75, procsd = 0.4, ageMarray = 1, spawn_time_frac = 0,
  M_ageArray = yearly(at_age$m, years), Wt_age = yearly(at_age$weight_t),
  Mat_age = yearly(at_age$maturity), Fec_Age = yearly(at_age$weight_t * at_age$maturity / 2),
  Len_age = yearly(lengths), LatASD = yearly(0.1 * lengths), Linf = max(lengths)
)
rcm_data <- new("RCMdata",
  Chist = matrix(catch$catch), C_sd = matrix(sqrt(log1p(catch$cv^2))),
  CAA = array(cbind(0, catch_ages), c(years, ages + 1, 1)), CAA_ESS = matrix(catch$comp_n),
  Index = matrix(index$value), I_sd = matrix(sqrt(log1p(index$cv^2))), I_units = 0,
  IAA = array(cbind(0, index_ages), c(years, ages + 1, 1)), IAA_ESS = matrix(index$comp_n)
)
first_guess <- function(free) matrix(c(0, rep(0.5, free), rep(1, ages - free)))
estimated <- function(free) matrix(c(NA, seq_len(free), rep(NA, ages - free)))
rcm <- function() {
  RCM(stock, rcm_data,
    selectivity = "free", s_selectivity = "free", pbc_recdev = rep(0, years), silent = TRUE,
    start = list(vul_par = first_guess(6), ivul_par = first_guess(3)),
    map = list(vul_par = estimated(6), ivul_par = estimated(3))
  )
}

# SCA takes the data's age 1 as its age 0, and its biology as curves: those that made the data.
length_at <- function(age) 800 * (1 - exp(-0.18 * (age + 1.36)))
sca_data <- new("Data")
sca_data@Year <- catch$year
sca_data@Cat <- t(catch$catch)
sca_data@CV_Cat <- t(catch$cv)
sca_data@CAA <- array(catch_ages, c(1, years, ages))
sca_data@AddInd <- array(index$value, c(1, 1, years))
sca_data@CV_AddInd <- array(index$cv, c(1, 1, years))
sca_data@AddIndV <- array(read("../../samtool/sca_at_age.csv")$survey_selectivity_fixed, c(1, 1, ages))
sca_data@AddIunits <- 0
sca_data@AddIndType <- 1
curves <- list(
  MaxAge = ages - 1, Mort = 0.2, steep = 0.75, sigmaR = 0.4,
  vbLinf = 800, vbK = 0.18, vbt0 = -2.36, wla = 2.5e-11, wlb = 3,
  L50 = length_at(2.25), L95 = length_at(2.25 + log(19) / 3)
)
for (name in names(curves)) slot(sca_data, name) <- curves[[name]]
sca <- function() SCA(Data = sca_data, AddInd = 1, CAA_multiplier = 200, start = list(R0 = 2e6))

albacore <- read("../../spict/albacore.csv")
sp_data <- new("Data")
sp_data@Year <- albacore$year
sp_data@Cat <- t(albacore$catch)
sp_data@Ind <- t(albacore$index)
sp_data@CV_Ind <- matrix(0.1, 1, nrow(albacore))
sp_ss <- function() SP_SS(Data = sp_data, start = list(sigma = 0.1, tau = 0.1))

median_seconds <- function(run, calls) {
  median(replicate(9, {
    used <- system.time(for (call in seq_len(calls)) run())
    (used[["user.self"]] + used[["sys.self"]]) / calls
  }))
}

# `calls` fits are timed together, since the clock counts whole milliseconds.
measure <- function(fit, model, converged, biomass, expected, calls) {
  difference <- max(abs(biomass[seq_along(expected)] / expected - 1))
  stopifnot(converged, difference < 0.01)
  objective <- model$fn(model$env$last.par.best)
  core <- function() {
    found <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 2e5, eval.max = 4e5))
    optimHess(found$par, model$fn, model$gr)
    found$objective
  }
  stopifnot(abs(core() - objective) < 0.01)
  sprintf(
    '{"seconds": %.4g, "core_seconds": %.4g, "parameters": %d, "biomass_difference": %.2g}',
    median_seconds(fit, calls), median_seconds(core, calls), length(model$par), difference
  )
}

stored <- function(name) read("../../samtool", paste0(name, "_by_year.csv"))
a <- rcm()
b <- sca()
p <- sp_ss()
cat(sprintf(
  '{"version": "%s",\n "RCM": %s,\n "SCA": %s,\n "SP_SS": %s}\n', packageVersion("SAMtool"),
  measure(rcm, a@mean_fit$obj, a@conv, a@SSB, stored("rcm")$ssb, 1),
  measure(sca, b@obj, b@conv, b@SSB, stored("sca")$ssb_both_sexes, 1),
  measure(sp_ss, p@obj, p@conv, p@B, na.omit(stored("spss")$B), 10)
))
