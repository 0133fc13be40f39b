using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Scale.Data.Parquet;

/// <summary>Expands one raw Snappy block piece by piece. The libraries expand such a block only whole.</summary>
/// <remarks>
/// A block is its expanded length and then elements, each a run of literal bytes or a copy of earlier output. The usual
/// compressors copy only from the last 64 KiB, so only that much is kept. If a copy reaches further, the stream starts
/// again and keeps everything.
/// </remarks>
internal sealed class SnappyStream : Stream
{
    private const int UsualReach = 1 << 16;
    private const int PieceBytes = 1 << 17;
    private const int LongestCopy = 64;
    private const int LongestTag = 5;
    private const int WordBytes = sizeof(ulong);

    /// <summary>A literal's tag holds its length less one if that is below this, and otherwise its size.</summary>
    private const int LongLiteral = 60;

    private readonly Stream source;
    private byte[] input = ArrayPool<byte>.Shared.Rent(PieceBytes);
    private byte[] output = ArrayPool<byte>.Shared.Rent(UsualReach + PieceBytes);
    private int inputStart;
    private int inputEnd;
    private int outputEnd;
    private long literalLeft;
    private long length = -1;
    private bool keepsAll;

    /// <summary>How many expanded bytes come before the first in <see cref="output"/>.</summary>
    private long dropped;

    private long delivered;

    /// <param name="source">The block, from its position 0. It must be seekable, and is disposed of.</param>
    public SnappyStream(Stream source) => this.source = source;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => delivered;
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        if (length < 0)
        {
            Start();
        }

        while (delivered >= dropped + outputEnd && delivered < length)
        {
            ExpandPiece();
        }

        int start = (int)(delivered - dropped);
        int count = Math.Min(buffer.Length, outputEnd - start);
        output.AsSpan(start, count).CopyTo(buffer);
        delivered += count;
        return count;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing && input.Length > 0)
        {
            source.Dispose();
            ArrayPool<byte>.Shared.Return(input);
            ReturnOutput();
            input = [];
            output = [];
        }

        base.Dispose(disposing);
    }

    private static InvalidDataException Damaged() => new("a page's Snappy compression is broken");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyWords(ReadOnlySpan<byte> from, Span<byte> to, int bytes)
    {
        for (int place = 0; place < bytes; place += WordBytes)
        {
            ulong word = BinaryPrimitives.ReadUInt64LittleEndian(from.Slice(place, WordBytes));
            BinaryPrimitives.WriteUInt64LittleEndian(to.Slice(place, WordBytes), word);
        }
    }

    private void Start()
    {
        source.Position = 0;
        using var reader = new BinaryReader(source, System.Text.Encoding.UTF8, leaveOpen: true);
        length = (uint)reader.Read7BitEncodedInt();
        inputStart = 0;
        inputEnd = 0;
        outputEnd = 0;
        literalLeft = 0;
        dropped = 0;
    }

    private void ReturnOutput()
    {
        if (!keepsAll)
        {
            ArrayPool<byte>.Shared.Return(output);
        }
    }

    private void ExpandPiece()
    {
        if (!keepsAll && outputEnd > UsualReach)
        {
            output.AsSpan(outputEnd - UsualReach, UsualReach).CopyTo(output);
            dropped += outputEnd - UsualReach;
            outputEnd = UsualReach;
        }

        int end = (int)Math.Min(output.Length - LongestCopy, length - dropped);
        while (outputEnd < end)
        {
            if (literalLeft == 0)
            {
                // It leaves the last elements of a piece, so there is always one for the code below.
                ExpandByWords(end - (2 * LongestCopy));
            }

            if (inputEnd - inputStart < LongestTag)
            {
                Refill();
            }

            if (literalLeft > 0)
            {
                int count = (int)Math.Min(literalLeft, Math.Min(inputEnd - inputStart, end - outputEnd));
                input.AsSpan(inputStart, count).CopyTo(output.AsSpan(outputEnd));
                inputStart += count;
                outputEnd += count;
                literalLeft -= count;
            }
            else if (!TryReadElement())
            {
                KeepAll();
                return;
            }
        }

        if (dropped + outputEnd + literalLeft > length)
        {
            throw Damaged();
        }
    }

    /// <summary>Expands the usual short elements a word at a time, and stops before any other.</summary>
    /// <remarks>The last word may run past an element, where the next overwrites it.</remarks>
    private void ExpandByWords(int end)
    {
        ReadOnlySpan<byte> from = input;
        Span<byte> to = output;
        int read = inputStart;
        int written = outputEnd;
        int lastTag = inputEnd - (2 * LongestCopy);
        while (written < end && read < lastTag)
        {
            int tag = from[read];
            int kind = tag & 3;
            int upper = tag >> 2;
            if (kind == 0 && upper < LongLiteral)
            {
                CopyWords(from[(read + 1)..], to[written..], upper + 1);
                read += upper + 2;
                written += upper + 1;
                continue;
            }

            int count = kind == 1 ? 4 + (upper & 7) : 1 + upper;
            int offset = kind == 1 ? ((tag >> 5) << 8) + from[read + 1] : from[read + 1] + (from[read + 2] << 8);
            if (kind is 0 or 3 || offset == 0 || offset > written)
            {
                break;
            }

            // A pattern that is shorter than a word is doubled until it is not.
            int done = 0;
            for (; offset < WordBytes; offset *= 2)
            {
                CopyWords(to[(written + done - offset)..], to[(written + done)..], offset);
                done += offset;
            }

            CopyWords(to[(written + done - offset)..], to[(written + done)..], count - done);
            read += kind + 1;
            written += count;
        }

        inputStart = read;
        outputEnd = written;
    }

    /// <summary>Begins a literal or makes a copy. It fails if the bytes to copy are no longer held.</summary>
    private bool TryReadElement()
    {
        // The lowest two bits of a tag give its kind: a literal, or a copy with an offset of 11, 16 or 32 bits.
        int tag = input[inputStart++];
        int kind = tag & 3;
        int upper = tag >> 2;
        if (kind == 0)
        {
            literalLeft = 1 + (upper < LongLiteral ? upper : ReadInteger(upper - LongLiteral + 1));
            return true;
        }

        int count = kind == 1 ? 4 + (upper & 7) : 1 + upper;
        long offset = kind == 1 ? ((long)(tag >> 5) << 8) + ReadInteger(1) : ReadInteger(kind == 2 ? 2 : 4);
        if (offset == 0 || offset > dropped + outputEnd)
        {
            throw Damaged();
        }

        if (offset > outputEnd)
        {
            return false;
        }

        // A copy may overlap its own output, which repeats a pattern.
        Span<byte> bytes = output.AsSpan(outputEnd - (int)offset, (int)offset + count);
        if (offset >= count)
        {
            bytes[..count].CopyTo(bytes[(int)offset..]);
        }
        else
        {
            for (int place = (int)offset; place < bytes.Length; place++)
            {
                bytes[place] = bytes[place - (int)offset];
            }
        }

        outputEnd += count;
        return true;
    }

    private long ReadInteger(int bytes)
    {
        if (inputEnd - inputStart < bytes)
        {
            throw Damaged();
        }

        // The input buffer is never filled to its end, so a whole word can be read.
        long word = BinaryPrimitives.ReadUInt32LittleEndian(input.AsSpan(inputStart));
        inputStart += bytes;
        return word & ((1L << (8 * bytes)) - 1);
    }

    private void Refill()
    {
        int left = inputEnd - inputStart;
        input.AsSpan(inputStart, left).CopyTo(input);
        inputStart = 0;
        inputEnd = left + source.ReadAtLeast(input.AsSpan(left..^sizeof(uint)), LongestTag, throwOnEndOfStream: false);
        if (inputEnd == 0)
        {
            throw Damaged();
        }
    }

    private void KeepAll()
    {
        if (length > Array.MaxLength - LongestCopy)
        {
            throw Damaged();
        }

        byte[] whole = new byte[length + LongestCopy];
        ReturnOutput();
        output = whole;
        keepsAll = true;
        Start();
    }
}
