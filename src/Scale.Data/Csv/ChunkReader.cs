using System.Buffers;
using System.IO.Pipelines;
using Scale.Data.Stores;

namespace Scale.Data.Csv;

/// <summary>Whole records in a pooled array, ending with a line end.</summary>
internal sealed record CsvChunk(
    byte[] Bytes,
    int Length,
    CsvPosition Start,
    CsvPosition End,
    long FilePosition,
    bool IsLast
) : IDisposable
{
    /// <summary>Whether any cell may hold a <see cref="StrayQuotes.Mask"/>.</summary>
    public bool HasStrayQuotes { get; init; }

    /// <summary>What follows the records of the last chunk, if it is more than blank lines.</summary>
    public Footer? Footer { get; init; }

    public void Dispose() => ArrayPool<byte>.Shared.Return(Bytes);
}

/// <summary>Cuts a file into chunks.</summary>
/// <remarks>Where a chunk ends depends only on where it starts, so a resumed import cuts alike.</remarks>
internal sealed class ChunkReader : IDisposable
{
    private const int BufferBytes = 1 << 16;
    private const int SkipStepBytes = 1 << 18;

    private readonly string path;
    private readonly CsvSource source;
    private readonly PipeReader pipe;

    public ChunkReader(string path, FileStamp? remote, CsvOptions options, CancellationToken cancellation)
    {
        this.path = path;
        source = new CsvSource(path, remote, options, cancellation);
        pipe = PipeReader.Create(source, new StreamPipeReaderOptions(bufferSize: BufferBytes));
    }

    public CsvPosition Position { get; private set; } = new(Offset: 0, Line: 1, Utf8Line: 0, LegacyLine: 0);

    /// <summary>Opens a file at a position that an earlier reader reached.</summary>
    public static ChunkReader OpenAt(CsvJob job, CsvPosition position, CancellationToken cancellation)
    {
        var reader = new ChunkReader(job.Path, job.Stamp, job.Options, cancellation) { Position = position };
        try
        {
            long left = reader.source.TrySeek(position.Offset) ? 0 : position.Offset;
            while (left > 0)
            {
                ReadOnlySequence<byte> passed = reader.Fill((int)Math.Min(left, SkipStepBytes));
                if (passed.IsEmpty)
                {
                    throw ScaleException.InputOutput(
                        $"{job.Path} is shorter than when its import began. Restore it, or start afresh."
                    );
                }

                left -= passed.Length;
                reader.pipe.AdvanceTo(passed.End);
            }

            return reader;
        }
        catch
        {
            reader.Dispose();
            throw;
        }
    }

    /// <summary>Gives a chunk and then those after it, from a reader of its own. Each is good until the next.</summary>
    public static IEnumerable<CsvChunk> From(
        CsvChunk first,
        CsvJob job,
        CsvLayout layout,
        CancellationToken cancellation
    )
    {
        yield return first;
        if (first.IsLast)
        {
            yield break;
        }

        using ChunkReader ahead = OpenAt(job, first.End, cancellation);
        bool last = false;
        while (!last)
        {
            using CsvChunk chunk = ahead.Read(job.ChunkBytes, layout);
            last = chunk.IsLast;
            yield return chunk;
        }
    }

    /// <summary>Copies the coming bytes without passing them. Only the end of the file makes them fewer.</summary>
    public byte[] Peek(int count)
    {
        ReadOnlySequence<byte> window = Fill(count);
        byte[] bytes = window.ToArray();
        pipe.AdvanceTo(window.Start);
        return bytes;
    }

    /// <summary>Passes whole lines that were peeked at.</summary>
    public void Pass(ReadOnlySpan<byte> lines)
    {
        pipe.AdvanceTo(Fill(lines.Length).End);
        RefuseNul(lines, lines.IndexOf((byte)0));
        Advance(lines);
    }

    /// <summary>Reads about <paramref name="size"/> bytes of records, or more if one is longer.</summary>
    /// <remarks>The last chunk may have no records.</remarks>
    public CsvChunk Read(int size, CsvLayout layout)
    {
        while (true)
        {
            // A short remainder joins this chunk, so that a footer is not cut in two.
            int reach = Math.Min(size + Math.Min(size / 4, Footer.MostBytes), CsvRecords.Limit);
            ReadOnlySequence<byte> window = Fill(reach);
            bool final = window.Length < reach;
            int length = final ? (int)window.Length : size;
            byte[] bytes = ArrayPool<byte>.Shared.Rent(final ? Math.Max(size, length + 1) : size);
            window.Slice(0, length).CopyTo(bytes);
            if (final && (length == 0 || bytes[length - 1] != '\n'))
            {
                bytes[length++] = (byte)'\n';
            }

            Span<byte> text = bytes.AsSpan(0, length);
            int nul = text.IndexOf((byte)0);
            bool hasStrayQuotes = StrayQuotes.Hide(text, (byte)layout.Delimiter);
            int cut = CsvRecords.LastEnd(text, final);
            pipe.AdvanceTo(window.GetPosition(Math.Min(cut, window.Length)));
            if (cut > 0)
            {
                CsvPosition start = Position;
                bool isLast = final && cut == length;
                RefuseNul(text, nul < cut ? nul : -1);
                Advance(text[..cut]);
                text = text[..cut];
                if (layout.IsAligned)
                {
                    text = text[..AlignedText.Collapse(text)];
                }

                Footer? footer = isLast ? Footer.Find(text, layout) : null;
                return new CsvChunk(bytes, footer?.Start ?? text.Length, start, Position, source.FilePosition, isLast)
                {
                    HasStrayQuotes = hasStrayQuotes,
                    Footer = footer,
                };
            }

            if (final || size >= CsvRecords.Limit)
            {
                if (CsvRecords.HasLineEnd(final ? text : text[..^1]))
                {
                    throw Refusals.StrayQuote(path, Position.Line);
                }

                throw Refusals.LongLine(path, Position.Line);
            }

            ArrayPool<byte>.Shared.Return(bytes);
            size = Math.Min(2 * size, CsvRecords.Limit);
        }
    }

    public void Dispose() => pipe.Complete();

    private ReadOnlySequence<byte> Fill(int count)
    {
        // The source reads on this thread, so the task is already complete.
        ReadOnlySequence<byte> buffer = pipe.ReadAtLeastAsync(count).AsTask().GetAwaiter().GetResult().Buffer;
        return buffer.Slice(0, Math.Min(count, buffer.Length));
    }

    private void RefuseNul(ReadOnlySpan<byte> text, int at)
    {
        if (at >= 0)
        {
            throw ScaleException.Refused(
                $"{path}, line {LineOf(text, at)} holds a NUL byte, so the file is binary or "
                    + $"damaged. Export it again, or name its encoding with --encoding."
            );
        }
    }

    /// <summary>Moves the position past the text, and checks its encoding.</summary>
    private void Advance(ReadOnlySpan<byte> text)
    {
        (int utf8, int legacy) = TextEncodings.Survey(text);
        long utf8Line = Position.Utf8Line == 0 && utf8 >= 0 ? LineOf(text, utf8) : Position.Utf8Line;
        long legacyLine = Position.LegacyLine == 0 && legacy >= 0 ? LineOf(text, legacy) : Position.LegacyLine;
        if (legacyLine > 0 && source.IsUtf8)
        {
            throw ScaleException.Refused(
                $"{path}, line {legacyLine} is not valid UTF-8. "
                    + $"Correct it, or name the file's encoding with --encoding."
            );
        }

        if (legacyLine > 0 && utf8Line > 0)
        {
            // Text in a two-byte encoding has stretches that are valid UTF-8 by chance.
            string fact =
                legacyLine == utf8Line
                    ? $"line {legacyLine} is neither UTF-8 nor Windows-1252"
                    : $"line {legacyLine} is not UTF-8, and line {utf8Line} does not look like Windows-1252";
            throw ScaleException.Refused(
                $"{path}, {fact}. {Refusals.NameTheEncoding} "
                    + $"If the file was joined from several, save them all as UTF-8."
            );
        }

        Position = new CsvPosition(Position.Offset + text.Length, LineOf(text, text.Length), utf8Line, legacyLine);
    }

    private long LineOf(ReadOnlySpan<byte> text, int at) => Position.Line + CsvRecords.CountLineEnds(text[..at]);
}
