using Apache.Arrow.Ipc;
using Scale.Data.Stores;
using Scale.Data.Tables;

namespace Scale.Data.Arrow;

/// <summary>Finds the buffers of a column in a record batch, or in a batch of dictionary values.</summary>
internal sealed class ArrowBatch
{
    /// <summary>A node is a length and a count of nulls, and a buffer an offset and a length.</summary>
    private const int EntrySize = 16;

    private readonly ByteRange body;
    private readonly ByteRange nodes;
    private readonly ByteRange buffers;
    private readonly ByteRange textCounts;

    public ArrowBatch(FlatTable header, ByteRange body)
    {
        this.body = body;
        nodes = header.Structs(Slots.RecordBatch.Nodes, EntrySize);
        buffers = header.Structs(Slots.RecordBatch.Buffers, EntrySize);
        textCounts = header.Structs(Slots.RecordBatch.VariadicBufferCounts, sizeof(long));
        Rows = header.Scalar<long>(Slots.RecordBatch.Length);
        Codec = header.Child(Slots.RecordBatch.Compression)?.Scalar<byte>(Slots.BodyCompression.Codec) switch
        {
            null => null,
            0 => CompressionCodecType.Lz4Frame,
            1 => CompressionCodecType.Zstd,
            _ => throw new InvalidDataException("its compression is neither LZ4 nor Zstandard"),
        };
        if (Rows is < 0 or > FileSource.RowLimit || (nodes.Length > 0 && nodes.Read<long>(0) != Rows))
        {
            throw new InvalidDataException("a batch and its columns differ in length");
        }
    }

    public long Rows { get; }

    public CompressionCodecType? Codec { get; }

    public bool Holds(BatchPlace total) =>
        nodes.Length / EntrySize == total.Nodes && buffers.Length / EntrySize == FirstBuffer(total);

    public IEnumerable<ByteRange> Buffers()
    {
        for (long index = 0; index < buffers.Length / EntrySize; index++)
        {
            yield return Buffer(index);
        }
    }

    /// <summary>A column's buffers as they lie in the file, which is to say still compressed if the batch is.</summary>
    public ArrayView Column(ColumnType type, BatchPlace place)
    {
        if (type.Storage == Storage.None)
        {
            return new ArrayView(Offset: 0, Rows, Validity: default, Values: default, Texts: []);
        }

        long first = FirstBuffer(place);
        long node = (long)place.Nodes * EntrySize;
        bool anyMissing = nodes.Read<long>(node + sizeof(long)) != 0;
        if (nodes.Read<long>(node) != Rows || (anyMissing && Rows > 0 && Buffer(first).Length == 0))
        {
            throw new InvalidDataException("a batch and its columns differ in length");
        }

        long count = type.Storage switch
        {
            Storage.Offsets => 1,
            Storage.View => TextCount(place.Views),
            _ => 0,
        };
        ByteRange[] texts = count == 0 ? [] : new ByteRange[count];
        for (int text = 0; text < texts.Length; text++)
        {
            texts[text] = Buffer(first + 2 + text);
        }

        return new ArrayView(0, Rows, anyMissing ? Buffer(first) : default, Buffer(first + 1), texts);
    }

    private long FirstBuffer(BatchPlace place)
    {
        long first = place.Buffers;
        for (int view = 0; view < place.Views; view++)
        {
            first += TextCount(view);
        }

        return first;
    }

    private long TextCount(int view)
    {
        long count = textCounts.Read<long>((long)view * sizeof(long));
        if (count < 0 || count > buffers.Length / EntrySize)
        {
            throw new InvalidDataException("a batch counts more buffers than it has");
        }

        return count;
    }

    private ByteRange Buffer(long index) =>
        body.Slice(buffers.Read<long>(index * EntrySize), buffers.Read<long>((index * EntrySize) + sizeof(long)));
}
