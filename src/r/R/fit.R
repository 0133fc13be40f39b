# start, etastart, mustart, control and nAGQ steer the optimisers of glm() and glmer(), and play no part here.
# na is named only so that it is not taken as short for na.action.
scale_glm <- function(formula, family = stats::gaussian, data = NULL, weights = NULL, subset = NULL,
                      na.action = getOption("na.action"), start = NULL, etastart = NULL, mustart = NULL,
                      offset = NULL, control = NULL, ..., prior = NULL, out = NULL,
                      quiet = getOption("scaleglm.quiet", FALSE), contrasts = NULL, na = NULL,
                      nAGQ = NULL) { # nolint: object_name_linter.
  restore_locale <- use_utf8()
  on.exit(restore_locale())
  call <- match.call()
  if (is.data.frame(family)) {
    # The order of glmer(): the data, then the family.
    given <- list(data = family, family = if (is.null(data)) stats::gaussian else data)
    family <- given$family
    data <- given$data
    names(call) <- swap(names(call), "family", "data")
  }
  formula <- stats::as.formula(formula, env = parent.frame())
  if (length(formula) != 3) {
    fail("The formula needs a response, as in y ~ x.")
  }
  check_contrasts(contrasts)
  refuses_missing <- is_na_fail(na.action)
  describe <- if (is.null(data) || is.list(data)) model_of_frame else model_of_files
  model <- describe(formula, data, substitute(weights), substitute(subset), substitute(offset))

  given <- list(family = family_name(family), prior = prior, na = na, ...)
  if (!is.null(given[["levels"]])) {
    model$settings$levels <- NULL
  }
  fit <- run_fit(model, as_options(c(model$settings, given)), out, quiet)
  if (refuses_missing && fit$info$rows_dropped > 0) {
    columns <- toString(names(fit$info$dropped_by_column))
    fail("na.action is na.fail, and ", fit$info$rows_dropped, " rows lack a value, in ", columns, ".")
  }
  fit$call <- call
  fit$formula <- model$formula
  fit
}

swap <- function(x, a, b) {
  ifelse(x == a, b, ifelse(x == b, a, x))
}

is_na_fail <- function(action) {
  action <- if (is.null(action)) stats::na.omit else match.fun(action)
  if (!any(vapply(list(stats::na.omit, stats::na.exclude, stats::na.fail), identical, NA, action))) {
    fail("na.action must be na.omit, na.exclude or na.fail.")
  }
  identical(action, stats::na.fail)
}

run_folder <- function(out) {
  if (is.null(out)) {
    return(tempfile("scaleglm-"))
  }
  if (!is.character(out) || length(out) != 1 || is.na(out) || !nzchar(out)) {
    fail("out must be the path of one folder.")
  }
  as_paths(out)
}

run_fit <- function(model, options, out, quiet) {
  # Fail before the frame is written.
  scale_command()
  force(options)
  folder <- run_folder(out)
  earlier <- stored_frames(folder)
  paths <- if (is.null(model$frame)) model$paths else store_frame(model$frame, folder)
  note <- paste0("Stopped at a checkpoint. The same call goes on from it, with out = ", deparse(folder), ".")
  if ("--overwrite" %in% options) {
    note <- paste(note, "Leave out overwrite, which would start afresh.")
  }

  outcome <- run_command(c("fit", paths, "--out", folder, options), quiet, note)
  if (!is.null(model$frame)) {
    remove_spare_frames(paths, earlier, outcome$status)
  }
  # From here a temporary folder goes with the fit, or with the error, unless the run can go on from it.
  cleaner <- if (is.null(out) && outcome$status != exit_stopped) folder_cleaner(folder)
  signal_outcome(outcome, note, if (is.null(cleaner)) folder)

  fit <- read_run(folder)
  fit$data <- paths
  fit$cleaner <- cleaner
  fit
}

remove_spare_frames <- function(frame, earlier, status) {
  if (status %in% c(0, exit_diagnostics)) {
    unlink(setdiff(earlier, frame), expand = FALSE)
  } else if (status %in% exits_of_refusal) {
    unlink(setdiff(frame, earlier), expand = FALSE)
  }
}

stored_frames <- function(folder) {
  list.files(folder, "^frame-[0-9a-f]+\\.arrow$", full.names = TRUE)
}

# A run goes on only if its file is untouched, so an equal one is kept. A different frame gets a file of its own,
# which leaves the earlier run whole if the command refuses the call.
store_frame <- function(frame, folder) {
  if (!dir.exists(folder) && !dir.create(folder, showWarnings = FALSE, recursive = TRUE)) {
    fail("The folder ", folder, " cannot be made.")
  }
  path <- tempfile("frame-", folder, ".arrow")
  partial <- paste0(path, ".partial")
  on.exit(unlink(partial, expand = FALSE))
  write_frame(frame, partial)
  for (earlier in stored_frames(folder)) {
    if (file.size(earlier) == file.size(partial) && tools::md5sum(earlier) == tools::md5sum(partial)) {
      return(earlier)
    }
  }
  file.rename(partial, path)
  path
}

# The folder is deleted once the last copy of this object is gone, but never by a forked worker.
folder_cleaner <- function(folder) {
  force(folder)
  owner <- Sys.getpid()
  cleaner <- new.env(parent = emptyenv())
  reg.finalizer(cleaner, function(unused) {
    if (Sys.getpid() == owner) {
      unlink(folder, recursive = TRUE, expand = FALSE)
    }
  })
  cleaner
}

update.scaleglm <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  if (is.null(object$call)) {
    fail("A fit from scale_open() has no call to update. Call scale_glm().")
  }
  call <- object$call
  # Another model needs another folder.
  call$out <- NULL
  call$overwrite <- NULL
  if (!missing(formula.)) {
    call$formula <- update_formula(object$formula, formula.)
  }
  changes <- match.call(expand.dots = FALSE)$...
  if (length(changes) > 0 && (is.null(names(changes)) || !all(nzchar(names(changes))))) {
    fail("The arguments to change need names, as in family = poisson.")
  }
  call <- as.call(c(as.list(call)[!names(call) %in% names(changes)], Filter(Negate(is.null), changes)))
  if (evaluate) eval(call, parent.frame()) else call
}

update_formula <- function(old, new) {
  if ("." %in% all.vars(old)) {
    fail("R cannot see what the dot stands for in files. Write out the formula, and call scale_glm().")
  }
  stats::update.formula(old, new)
}
