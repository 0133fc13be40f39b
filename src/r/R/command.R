# Finds the command and runs it.

least_version <- "0.1.0"
exits_of_refusal <- c(2, 3)
exit_diagnostics <- 5
exit_stopped <- 75

how_to_get <- paste(
  "Unpack Scale's archive, which packaging/build makes in its repository, and put the folder on the PATH.",
  "Or give the command's path in options(scaleglm.command = ) or in the variable SCALE_EXECUTABLE."
)

# The commands whose version has passed, since asking takes a tenth of a second.
checked <- new.env()

fail <- function(..., class = NULL, fields = list()) {
  condition <- c(list(message = paste0(...), call = NULL), fields)
  stop(structure(condition, class = c(class, "scaleglm_error", "error", "condition")))
}

warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "scaleglm_warning")))
}

# In the C locale R would spell every letter beyond ASCII as an escape. Returns a function that undoes the change.
use_utf8 <- function() {
  before <- Sys.getlocale("LC_CTYPE")
  if (!before %in% c("C", "POSIX")) {
    return(function() NULL)
  }
  suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
  function() Sys.setlocale("LC_CTYPE", before)
}

scale_command <- function() {
  setting <- getOption("scaleglm.command", Sys.getenv("SCALE_EXECUTABLE"))
  wanted <- if (nzchar(setting)) path.expand(setting) else "scale"
  path <- if (basename(wanted) == wanted) unname(Sys.which(wanted)) else wanted
  if (!utils::file_test("-f", path) || !utils::file_test("-x", path)) {
    fail("The command ", wanted, " was not found. ", how_to_get, class = "scaleglm_no_command")
  }
  path <- normalizePath(path)
  if (is.null(checked[[path]])) {
    check_version(path)
    checked[[path]] <- TRUE
  }
  path
}

check_version <- function(path) {
  answer <- processx::run(path, "--version", error_on_status = FALSE, stderr_to_stdout = TRUE, timeout = 60)
  version <- regmatches(answer$stdout, regexpr("^[0-9]+\\.[0-9]+\\.[0-9]+", answer$stdout))
  if (!identical(answer$status, 0L) || length(version) == 0) {
    fail(path, " did not give Scale's version. It said: ", trimws(answer$stdout), "\n", how_to_get,
      class = "scaleglm_no_command"
    )
  }
  if (numeric_version(version) < least_version) {
    fail(path, " is version ", version, ", and this package needs ", least_version, " or later. ", how_to_get,
      class = "scaleglm_no_command"
    )
  }
}

# list(max_time = "2h", reference = c(g = "b"), stan_csv = TRUE) gives --max-time 2h --reference g=b --stan-csv.
as_options <- function(settings) {
  if (length(settings) > 0 && (is.null(names(settings)) || !all(nzchar(names(settings))))) {
    fail("Further arguments are options of the command, and need names, as in ess = 1000.")
  }
  unlist(Map(as_option, names(settings), settings), use.names = FALSE)
}

as_option <- function(name, value) {
  option <- paste0("--", gsub("[._]", "-", name))
  value <- unlist(value)
  if (is.null(value) || isFALSE(unname(value))) {
    return(NULL)
  }
  if (isTRUE(unname(value))) {
    return(option)
  }
  if (!is.atomic(value) || anyNA(value)) {
    fail(name, " must be text, numbers, TRUE or FALSE, and not NA.")
  }
  text <- if (is.numeric(value)) sprintf("%.15g", value) else as.character(value)
  if (!is.null(names(value))) {
    text <- ifelse(nzchar(names(value)), paste0(names(value), "=", text), text)
  }
  c(rbind(rep(option, length(text)), text))
}

# Paths are made absolute, so that a fit outlives setwd(). What has a scheme, as s3:// has, is left as it is.
as_paths <- function(paths) {
  if (!is.character(paths) || length(paths) == 0 || anyNA(paths) || !all(nzchar(paths))) {
    fail("The data must be a data frame, or the paths of files or folders.")
  }
  paths <- path.expand(paths)
  is_relative <- !grepl("^(/|synthetic:|[[:alpha:]][[:alnum:]+.-]*://)", paths)
  paths[is_relative] <- file.path(getwd(), paths[is_relative])
  paths
}

# A line that is not of the log, such as the runtime's last words, counts as an error.
parse_log_line <- function(line) {
  entry <- tryCatch(jsonlite::parse_json(line), error = function(e) NULL)
  if (is.list(entry) && is.character(entry$message)) entry else list(level = "error", message = line)
}

# At a console each line of progress replaces the last.
show_progress <- function(text) {
  if (interactive()) {
    room <- getOption("width") - 1
    message("\r", formatC(strtrim(text, room), width = -room), "\r", appendLF = FALSE)
  } else if (nzchar(text)) {
    message(text)
  }
}

# Shows the progress until the process ends, and returns the other entries of its log.
follow_log <- function(process, quiet) {
  entries <- list()
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    for (entry in lapply(process$read_error_lines(), parse_log_line)) {
      if (is.null(entry$phase)) {
        entries <- c(entries, list(entry))
      } else if (!quiet) {
        show_progress(entry$message)
      }
    }
  }
  process$wait()
  if (!quiet) {
    show_progress("")
  }
  entries
}

# The command has a session of its own, so an interrupt reaches only R. A second one ends the wait, and kills it.
stop_at_checkpoint <- function(process, note) {
  if (process$is_alive()) {
    on.exit(process$kill())
    process$signal(tools::SIGTERM)
    follow_log(process, quiet = TRUE)
    if (!is.null(note)) {
      message(note)
    }
  }
}

# Returns the exit code, the standard output, and the log's warnings and errors.
run_command <- function(arguments, quiet, interrupt_note = NULL) {
  command <- scale_command()
  # The command reads UTF-8 in any locale. Unmarked text is passed on without translation.
  arguments <- enc2utf8(c(arguments, "--log-format", "json"))
  Encoding(arguments) <- "unknown"
  output <- tempfile()
  on.exit(unlink(output))
  process <- processx::process$new(command, arguments, stdout = output, stderr = "|", encoding = "UTF-8")
  on.exit(stop_at_checkpoint(process, interrupt_note), add = TRUE, after = FALSE)
  entries <- follow_log(process, quiet)
  levels <- vapply(entries, `[[`, "", "level")
  messages <- vapply(entries, `[[`, "", "message")
  list(
    status = process$get_exit_status(),
    output = readLines(output, encoding = "UTF-8", warn = FALSE),
    warnings = worth_telling(messages[levels == "warning"]),
    errors = messages[levels == "error"]
  )
}

# Every frame is fitted with its stored levels, so it is no news that one has none.
worth_telling <- function(warnings) {
  warnings[!startsWith(warnings, "--levels stored has no effect")]
}

# Turns the outcome of the command into R's errors and warnings.
signal_outcome <- function(outcome, stop_note = "The command was stopped, and wrote nothing.", folder = NULL) {
  status <- outcome$status
  fields <- list(status = status, folder = folder)
  if (status == exit_diagnostics) {
    return(warn_of_diagnostics(outcome$warnings))
  }
  for (text in outcome$warnings) {
    warn(text)
  }
  if (status == exit_stopped) {
    fail(stop_note, class = "scaleglm_stopped", fields = fields)
  }
  if (status < 0) {
    fail(paste(c(paste0("The command was killed by signal ", -status, "."), outcome$errors), collapse = "\n"),
      fields = fields
    )
  }
  if (status != 0) {
    said <- if (length(outcome$errors) > 0) outcome$errors else paste0("The command ended with code ", status, ".")
    fail(paste(said, collapse = "\n"), fields = fields)
  }
}

warn_of_diagnostics <- function(reasons) {
  verdict <- "The diagnostics fail, so do not rely on this fit."
  warn(paste(c(verdict, reasons), collapse = "\n"), class = "scaleglm_diagnostics")
}
