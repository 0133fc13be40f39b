namespace Scale.Data.Stores;

/// <summary>A range of a stored file as a seekable stream without a buffer. It disposes of the file.</summary>
internal sealed class StoredFileStream(IStoredFile file) : Stream
{
    /// <summary>The place in the file of the stream's position 0.</summary>
    public long Start { get; init; }

    /// <summary>The most bytes that the stream holds.</summary>
    public long Limit { get; init; } = long.MaxValue;

    /// <summary>Told of a failed read, since a native library passes on only the text of an exception.</summary>
    public Action<Exception>? Failed { get; init; }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => Math.Min(file.Stamp.Length - Start, Limit);

    public override long Position { get; set; }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        try
        {
            int wanted = (int)Math.Clamp(Length - Position, 0, buffer.Length);
            int read = file.Read(Start + Position, buffer[..wanted]);
            Position += read;
            return read;
        }
        catch (Exception error) when (ByteStores.IsFailure(error) || error is OperationCanceledException)
        {
            Failed?.Invoke(error);
            throw;
        }
    }

    public override long Seek(long offset, SeekOrigin origin)
    {
        Position = origin switch
        {
            SeekOrigin.Begin => offset,
            SeekOrigin.Current => Position + offset,
            _ => Length + offset,
        };
        return Position;
    }

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            file.Dispose();
        }

        base.Dispose(disposing);
    }
}
