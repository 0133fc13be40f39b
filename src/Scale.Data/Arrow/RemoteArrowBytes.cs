using System.Runtime.CompilerServices;
using Scale.Data.Remote;
using Scale.Data.Stores;

namespace Scale.Data.Arrow;

/// <summary>An Arrow object in a remote store, whose buffers are copied into memory when they are wanted.</summary>
/// <remarks>
/// A located range has its offset in the object for an address. It must go through <see cref="Copy"/> to be read.
/// </remarks>
internal sealed unsafe class RemoteArrowBytes(RemoteFile file) : IArrowBytes
{
    /// <summary>Below this size of batch, requests for single headers and columns cost more than they save.</summary>
    private const int LargeBatchBytes = 1 << 18;

    private readonly List<byte[]> loaded = [];
    private bool hasLargeBatches;

    public long Length => file.Stamp.Length;

    public static long OffsetOf(ByteRange located) => (long)located.Start;

    public ByteRange Load(long offset, long length)
    {
        ByteRange located = Locate(offset, length);
        if (!hasLargeBatches && offset > 0)
        {
            // The headers of a stream can only be found one from another, so all of it goes by.
            file.Request(offset, offset + Math.Min(4 * offset, file.Room.BytesAhead));
        }

        byte[] memory = [];
        ByteRange copy = Copy(located, ref memory);
        loaded.Add(memory);
        return copy;
    }

    public ByteRange Locate(long offset, long length) => new ByteRange(start: null, Length).Slice(offset, length);

    public void Expect(List<(long Offset, int Length)> headers)
    {
        hasLargeBatches = Length / Math.Max(headers.Count, 1) >= LargeBatchBytes;
        if (hasLargeBatches)
        {
            file.CutAt(headers.SelectMany(header => (long[])[header.Offset, header.Offset + header.Length]));
            file.Request(headers.Select(header => (header.Offset, header.Offset + header.Length)));
        }
    }

    /// <summary>Lets each column of a large batch be fetched alone.</summary>
    public void CutAtBuffers(IEnumerable<ArrowBatch> batches)
    {
        if (hasLargeBatches)
        {
            file.CutAt(batches.SelectMany(batch => batch.Buffers().Select(OffsetOf)));
        }
    }

    public void Request(IEnumerable<ByteRange> located) =>
        file.Request(
            located.Where(range => range.Length > 0).Select(range => (OffsetOf(range), OffsetOf(range) + range.Length))
        );

    /// <summary>Reads a located range into memory that does not move, which is replaced if it is too small.</summary>
    public ByteRange Copy(ByteRange located, ref byte[] memory)
    {
        if (located.Length == 0)
        {
            return default;
        }

        if (located.Length > System.Array.MaxLength)
        {
            throw ScaleException.Refused(
                $"{file.Address} has a buffer of over 2 GB. Write it in smaller batches, or copy it to a disk."
            );
        }

        if (memory.Length < located.Length)
        {
            memory = GC.AllocateUninitializedArray<byte>((int)located.Length, pinned: true);
        }

        try
        {
            file.Read(OffsetOf(located), memory.AsSpan(0, (int)located.Length));
        }
        catch (Exception failure) when (ByteStores.IsFailure(failure))
        {
            throw ByteStores.CannotRead(file.Address.ToString(), failure);
        }

        return new((byte*)Unsafe.AsPointer(ref memory[0]), located.Length);
    }
}
