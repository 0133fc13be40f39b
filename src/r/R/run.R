# Reads a run folder.

# Up to this many parameters, the draws are read at once, so that a saved fit has them without its folder.
most_eager_parameters <- 100

# The parameters that a family has beside the coefficients. They come last.
family_parameters <- c(gaussian = 1, "student-t" = 1, negbin = 1, gamma = 1, contaminated = 3)

scale_open <- function(folder) {
  fit <- read_run(as_paths(folder))
  frames <- stored_frames(fit$folder)
  if (length(frames) == 1) {
    fit$data <- frames
  }
  if (!fit$info$diagnostics_pass) {
    warn_of_diagnostics(fit$info$warnings)
  }
  fit
}

read_info <- function(folder) {
  path <- file.path(folder, "summary.json")
  if (length(path) != 1 || !file.exists(path)) {
    fail("There are no results in ", toString(folder), ". If its run was stopped, repeat the call that began it.")
  }
  info <- tryCatch(
    jsonlite::read_json(path, simplifyVector = FALSE),
    error = function(e) fail(path, " is damaged. scale report writes it again.")
  )
  if (!identical(info$format_version, 1L)) {
    fail(path, " is not in format 1, the one that this version of scaleglm reads.")
  }
  # jsonlite's own simplifying would take the text "NA" for a missing value.
  for (field in c("warnings", "aliased", "categories")) {
    info[[field]] <- as.character(unlist(info[[field]]))
  }
  info$warnings <- worth_telling(info$warnings)
  info$parameters <- parameter_table(info$parameters)
  info
}

parameter_table <- function(parameters) {
  fields <- c("mean", "sd", "q2.5", "q50", "q97.5", "mcse", "ess", "rhat")
  columns <- lapply(stats::setNames(nm = fields), function(field) {
    vapply(parameters, function(parameter) c(parameter[[field]], NA_real_)[1], 0)
  })
  data.frame(columns, row.names = make.unique(vapply(parameters, `[[`, "", "name")))
}

read_run <- function(folder) {
  info <- read_info(folder)
  fit <- list(folder = folder, parameters = info$parameters, info = info[names(info) != "parameters"])
  if (nrow(fit$parameters) <= most_eager_parameters) {
    fit$draws <- read_draws(folder, rownames(fit$parameters))
  }
  if (length(info$group_levels) > 0) {
    fit$effects <- read_effects(folder)
  }
  structure(fit, class = "scaleglm")
}

# The folder of a fit, if it still holds that fit.
folder_of <- function(fit) {
  if (!inherits(fit, "scaleglm")) {
    fail("A fit from scale_glm() or scale_open() is needed, not a ", class(fit)[1], ".")
  }
  if (!dir.exists(fit$folder)) {
    fail("The run folder ", fit$folder, " is gone. To keep a fit's folder, give scale_glm() an out.")
  }
  if (!identical(read_info(fit$folder)$parameters, fit$parameters)) {
    fail("The run in ", fit$folder, " has changed since this fit was made. Read it again with scale_open().")
  }
  fit$folder
}

read_table <- function(path, classes) {
  utils::read.csv(path, colClasses = classes, check.names = FALSE, encoding = "UTF-8", na.strings = character())
}

read_draws <- function(folder, names) {
  stats::setNames(read_table(file.path(folder, "draws.csv"), "numeric"), c(".chain", ".iteration", ".draw", names))
}

draws_of <- function(fit) {
  if (is.null(fit$draws)) read_draws(folder_of(fit), rownames(fit$parameters)) else fit$draws
}

read_effects <- function(folder) {
  effects <- read_table(file.path(folder, "effects.csv"), "character")
  labels <- c("group", "level", "term")
  numbers <- c("mean", "sd", "q2.5", "q50", "q97.5", "mcse", "ess", "rhat", "rows")
  effects[numbers] <- lapply(effects[numbers], as.numeric)
  effects$group <- unescape(effects$group, "r_", effects$name)
  effects$level <- unescape(effects$level, "[", effects$name)
  effects[c(labels, numbers)]
}

# The command puts an apostrophe before text that a spreadsheet would run. An effect's name has the text without it.
unescape <- function(cells, before, names) {
  for (k in grep("^'[-=+@\t\r]", cells)) {
    if (!grepl(paste0(before, cells[k]), names[k], fixed = TRUE)) {
      cells[k] <- substring(cells[k], 2)
    }
  }
  cells
}

# For each parameter: "coefficient", "group" for the sds and correlations, or "family".
parameter_roles <- function(fit) {
  names <- rownames(fit$parameters)
  roles <- rep("coefficient", length(names))
  for (group in names(fit$info$group_levels)) {
    roles[startsWith(names, paste0("sd_", group, "__")) | startsWith(names, paste0("cor_", group, "__"))] <- "group"
  }
  count <- sum(family_parameters[sub("\\(.*", "", fit$info$family)], na.rm = TRUE)
  roles[length(names) - seq_len(count) + 1] <- "family"
  roles
}
