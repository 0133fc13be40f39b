# As much of FlatBuffers as Arrow's headers need.
#
# An object is its bytes, padded to a multiple of 8, and the place in them to which a reference points. References
# are relative and point forwards, so an object that is followed by its children can be put at any multiple of 8.

pad8 <- function(bytes) {
  c(bytes, raw(-length(bytes) %% 8))
}

int16_bytes <- function(x) {
  writeBin(as.integer(x), raw(), size = 2, endian = "little")
}

int32_bytes <- function(x) {
  writeBin(as.integer(x), raw(), size = 4, endian = "little")
}

# The low and the high half of each whole number, as R's integers. A low half of -2^31 becomes NA, which has
# just those bits.
int64_halves <- function(x) {
  high <- floor(x / 2^32)
  low <- x - floor(x / 2^32 + 0.5) * 2^32
  c(rbind(suppressWarnings(as.integer(low)), as.integer(high)))
}

int64_bytes <- function(x) {
  int32_bytes(int64_halves(x))
}

fb_object <- function(bytes, entry) {
  list(bytes = pad8(bytes), entry = entry)
}

# Puts the children after the parent, and writes a reference to each at its place.
fb_link <- function(parent, entry, places, children) {
  parent <- pad8(parent)
  bodies <- lapply(children, `[[`, "bytes")
  starts <- length(parent) + cumsum(c(0, lengths(bodies)))
  for (k in seq_along(children)) {
    parent[places[k] + 1:4] <- int32_bytes(starts[k] + children[[k]]$entry - places[k])
  }
  fb_object(c(parent, unlist(bodies)), entry)
}

# The fields come in the schema's order. Each is NULL, a scalar's bytes or an object, and takes a slot of 8 bytes.
fb_table <- function(...) {
  fields <- list(...)
  offsets <- 8 * seq_along(fields)
  is_present <- !vapply(fields, is.null, NA)
  is_object <- vapply(fields, is.list, NA)
  vtable <- pad8(int16_bytes(c(4 + 2 * length(fields), 8 + 8 * length(fields), offsets * is_present)))
  slots <- lapply(fields, function(field) if (is.raw(field)) pad8(field) else raw(8))
  table <- c(vtable, int32_bytes(c(length(vtable), 0)), unlist(slots))
  fb_link(table, length(vtable), length(vtable) + offsets[is_object], fields[is_object])
}

fb_string <- function(text) {
  bytes <- charToRaw(text)
  fb_object(c(int32_bytes(length(bytes)), bytes, raw(1)), 0)
}

fb_tables <- function(tables) {
  fb_link(c(int32_bytes(length(tables)), raw(4 * length(tables))), 0, 4 * seq_along(tables), tables)
}

# A vector of structs that each hold two 64-bit integers.
fb_pairs <- function(first, second) {
  fb_object(c(int32_bytes(c(0, length(first))), int64_bytes(c(rbind(first, second)))), 4)
}

fb_finish <- function(root) {
  fb_link(raw(4), 0, 0, list(root))$bytes
}
