using Scale.Data.Stores;

namespace Scale.Data.Arrow;

/// <summary>The bytes of an Arrow file or stream, as its index reads them.</summary>
internal interface IArrowBytes
{
    long Length { get; }

    /// <summary>Metadata or a dictionary, in memory that lasts as long as this object.</summary>
    ByteRange Load(long offset, long length);

    /// <summary>The body of a batch of rows. The index only takes slices of it, and never reads it.</summary>
    ByteRange Locate(long offset, long length);

    /// <summary>Is told of all the headers of a file before they are loaded.</summary>
    void Expect(List<(long Offset, int Length)> headers);
}

/// <summary>A file in a memory map, where nothing is copied.</summary>
internal sealed class MappedArrowBytes(ByteRange file) : IArrowBytes
{
    public long Length => file.Length;

    public ByteRange Load(long offset, long length) => file.Slice(offset, length);

    public ByteRange Locate(long offset, long length) => file.Slice(offset, length);

    // From a cold disk, asking for all the headers at once is many times faster than faulting on each in turn.
    public void Expect(List<(long Offset, int Length)> headers) =>
        headers.ForEach(header => MappedFile.Advise(file.Slice(header.Offset, header.Length), Advice.WillNeed));
}
