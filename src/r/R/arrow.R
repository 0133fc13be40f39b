# Writes columns as an Arrow stream. The tables and their fields are those of Arrow's Schema.fbs and Message.fbs.

batch_rows <- 2^20

arrow_type <- function(column) {
  switch(column$kind,
    integer = list(id = 2, table = fb_table(int32_bytes(32), as.raw(1))),
    integer64 = list(id = 2, table = fb_table(int32_bytes(64), as.raw(1))),
    double = list(id = 3, table = fb_table(int16_bytes(2))),
    text = ,
    factor = list(id = 5, table = fb_table()),
    logical = list(id = 6, table = fb_table()),
    days = list(id = 8, table = fb_table(int16_bytes(0))),
    microseconds = list(id = 10, table = fb_table(int16_bytes(2), fb_string(column$zone)))
  )
}

arrow_field <- function(name, column, id) {
  type <- arrow_type(column)
  dictionary <- if (column$kind == "factor") fb_table(int64_bytes(id), fb_table(int32_bytes(32), as.raw(1)))
  fb_table(fb_string(name), as.raw(1), as.raw(type$id), type$table, dictionary, fb_tables(list()))
}

bitmap <- function(flags) {
  packBits(c(flags, logical(-length(flags) %% 8)))
}

text_buffers <- function(text) {
  # This ends each string with a zero, and is faster than paste(). writeChar() mismeasures text beyond ASCII.
  bytes <- writeBin(text, raw(), useBytes = TRUE)
  list(c(0L, cumsum(nchar(text, "bytes"))), bytes[as.logical(bytes)])
}

# The count of missing values, and the buffers: which values are present, then the values.
arrow_array <- function(kind, values) {
  is_missing <- if (kind == "integer64") {
    # bit64 keeps its integers in the bits of doubles, and its NA has those of -0.
    !is.na(values) & values == 0 & 1 / values < 0
  } else if (kind != "double" && anyNA(values)) {
    # The command takes NaN as missing, so doubles need no bitmap.
    is.na(values)
  }
  missing <- sum(is_missing)
  if (missing > 0) {
    values[is_missing] <- vector(typeof(values), 1)
  }
  buffers <- switch(kind,
    logical = list(bitmap(values)),
    text = text_buffers(values),
    microseconds = list(int64_halves(values)),
    list(values)
  )
  list(missing = missing, buffers = c(list(if (missing > 0) bitmap(!is_missing) else raw()), buffers))
}

write_message <- function(connection, kind, header, body_size = 0) {
  version5 <- int16_bytes(4)
  type <- as.raw(match(kind, c("schema", "dictionary", "batch")))
  bytes <- fb_finish(fb_table(version5, type, header, int64_bytes(body_size)))
  writeBin(c(int32_bytes(c(-1, length(bytes))), bytes), connection)
}

write_batch <- function(connection, arrays, rows, dictionary_id = NULL) {
  buffers <- unlist(lapply(arrays, `[[`, "buffers"), recursive = FALSE)
  sizes <- lengths(buffers) * c(raw = 1, integer = 4, double = 8)[vapply(buffers, typeof, "")]
  padded <- sizes + -sizes %% 8
  nodes <- fb_pairs(rep(rows, length(arrays)), vapply(arrays, `[[`, 0, "missing"))
  header <- fb_table(int64_bytes(rows), nodes, fb_pairs(cumsum(padded) - padded, sizes))
  if (is.null(dictionary_id)) {
    write_message(connection, "batch", header, sum(padded))
  } else {
    write_message(connection, "dictionary", fb_table(int64_bytes(dictionary_id), header), sum(padded))
  }
  for (k in seq_along(buffers)) {
    writeBin(buffers[[k]], connection, endian = "little")
    writeBin(raw(padded[k] - sizes[k]), connection)
  }
}

write_arrow <- function(columns, rows, path) {
  connection <- file(path, "wb")
  on.exit(close(connection))
  fields <- Map(arrow_field, names(columns), columns, seq_along(columns))
  write_message(connection, "schema", fb_table(NULL, fb_tables(unname(fields))))
  for (id in seq_along(columns)) {
    if (columns[[id]]$kind == "factor") {
      labels <- columns[[id]]$labels
      write_batch(connection, list(arrow_array("text", labels)), length(labels), id)
    }
  }
  for (start in seq(0, by = batch_rows, length.out = ceiling(rows / batch_rows))) {
    count <- min(batch_rows, rows - start)
    arrays <- lapply(unname(columns), function(column) {
      arrow_array(column$kind, if (count == rows) column$values else column$values[start + seq_len(count)])
    })
    write_batch(connection, arrays, count)
  }
  writeBin(int32_bytes(c(-1, 0)), connection)
}
