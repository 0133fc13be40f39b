using System.Runtime.CompilerServices;

namespace Scale.Data.Stores;

/// <summary>
/// A span of memory that does not move and may pass 2 GiB. Reading outside it means that the file is damaged.
/// </summary>
internal readonly unsafe struct ByteRange(byte* start, long length)
{
    public byte* Start { get; } = start;

    public long Length { get; } = length;

    public ReadOnlySpan<byte> Span
    {
        get
        {
            if (Length > int.MaxValue)
            {
                ThrowTooLong();
            }

            return new(Start, (int)Length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ByteRange Slice(long offset, long count)
    {
        if ((ulong)offset > (ulong)Length || (ulong)count > (ulong)(Length - offset))
        {
            ThrowOutside();
        }

        return new ByteRange(Start + offset, count);
    }

    public ByteRange From(long offset) => Slice(offset, Length - offset);

    /// <summary>The bytes that hold some bits, as far as there are any.</summary>
    public ByteRange Bits(long first, long end)
    {
        long from = Math.Min(first / 8, Length);
        return Slice(from, Math.Min((end + 7) / 8, Length) - from);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Read<T>(long offset)
        where T : unmanaged => Unsafe.ReadUnaligned<T>(Slice(offset, sizeof(T)).Start);

    // Throwing from a method of its own lets the callers be inlined.
    private static void ThrowTooLong() => throw new InvalidDataException("a single value is longer than 2 GiB");

    private static void ThrowOutside() => throw new InvalidDataException("it refers to bytes that are not there");
}
