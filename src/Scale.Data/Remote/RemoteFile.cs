using Scale.Data.Stores;

namespace Scale.Data.Remote;

/// <summary>One version of an object, read in pieces through a <see cref="Downloader"/>, which outlives it.</summary>
/// <remarks>
/// A format tells where its columns begin, and no piece crosses such a cut, so that unused columns are never fetched.
/// </remarks>
internal sealed class RemoteFile(string path, FileStamp stamp, Downloader downloader) : IStoredFile
{
    public const int PieceBytes = 1 << 20;

    /// <summary>The last piece, which mostly holds a whole footer, and all of a small file.</summary>
    public const int TailBytes = 1 << 16;

    /// <summary>Rising offsets, from 0 to the length.</summary>
    private long[] cuts = stamp.Length > TailBytes ? [0, stamp.Length - TailBytes, stamp.Length] : [0, stamp.Length];

    public ObjectAddress Address { get; } = ObjectAddress.Parse(path);

    public FileStamp Stamp => stamp;

    public CacheRoom Room => downloader.Room;

    /// <summary>Adds cuts before the tail. Only the thread that opens the file may do so.</summary>
    public void CutAt(IEnumerable<long> offsets)
    {
        long tail = cuts[^2];
        cuts = [.. offsets.Where(offset => offset > 0 && offset < tail).Union(cuts).Order()];
    }

    public (long Start, long End) PieceHolding(long offset)
    {
        long[] known = cuts;
        int found = Array.BinarySearch(known, offset);
        int before = found >= 0 ? found : ~found - 1;
        long start = offset - ((offset - known[before]) % PieceBytes);
        return (start, Math.Min(start + PieceBytes, known[before + 1]));
    }

    /// <summary>Starts to fetch a range that will be read soon. What lies outside the file is ignored.</summary>
    public void Request(long start, long end) =>
        downloader.Request(this, Math.Max(start, 0), Math.Min(end, stamp.Length));

    /// <summary>Starts to fetch ranges in their order, joining those that touch.</summary>
    public void Request(IEnumerable<(long Start, long End)> ranges)
    {
        (long Start, long End) joined = default;
        foreach ((long start, long end) in ranges)
        {
            if (start != joined.End)
            {
                Request(joined.Start, joined.End);
                joined.Start = start;
            }

            joined.End = end;
        }

        Request(joined.Start, joined.End);
    }

    public int Read(long offset, Span<byte> buffer)
    {
        if (offset < 0)
        {
            throw new InvalidDataException("it refers to bytes that are not there");
        }

        int wanted = (int)Math.Clamp(stamp.Length - offset, 0, buffer.Length);
        int filled = 0;
        while (filled < wanted)
        {
            filled += downloader.Read(this, offset + filled, buffer[filled..wanted]);
        }

        return wanted;
    }

    /// <summary>It holds nothing of its own, so each of the streams that share it may dispose of it.</summary>
    public void Dispose() { }
}
