using System.Collections.Immutable;
using Scale.Data.Stores;
using Scale.Data.Tables;

namespace Scale.Data.Arrow;

/// <summary>A batch of dictionary values, and the earlier ones that it extends.</summary>
internal sealed class DictionaryPart(ArrowBatch values, DictionaryPart? previous)
{
    public ArrowBatch Values => values;

    public DictionaryPart? Previous => previous;
}

/// <summary>
/// The schema of an Arrow file or stream, and its batches that have rows, each with the dictionaries then in force.
/// </summary>
internal sealed class ArrowIndex
{
    // A footer's Block is a message's offset, the length of its metadata, and that of its body.
    private const int BlockSize = 24;
    private const int MetadataLengthInBlock = 8;

    private const int PaddedMagicBytes = 8;
    private const int EndMarkBytes = 8;
    private const int MostPadding = 64;

    private readonly string path;
    private readonly List<(ArrowBatch, ImmutableDictionary<long, DictionaryPart>)> batches = [];
    private ImmutableDictionary<long, DictionaryPart> dictionaries = [];

    public ArrowIndex(string path, IArrowBytes file)
    {
        this.path = path;
        if (file.Load(0, Magic.Length).Span.SequenceEqual(Magic))
        {
            FlatTable footer = Footer(file);
            FlatTable schema = footer.RequiredChild(Slots.Footer.Schema);
            Schema = LittleEndian(new ArrowSchema(schema, footer.Scalar<short>(Slots.Footer.Version)));
            AddBlocks(file, footer.Structs(Slots.Footer.Dictionaries, BlockSize), MessageKind.Dictionary);
            AddBlocks(file, footer.Structs(Slots.Footer.RecordBatches, BlockSize), MessageKind.Batch);
        }
        else
        {
            if (ArrowMessage.At(file, 0) is not { Kind: MessageKind.Schema } first)
            {
                throw new InvalidDataException("it does not begin with a schema");
            }

            Schema = LittleEndian(new ArrowSchema(first.Header, first.Version));
            AddStream(file, first.End);
        }
    }

    public ArrowSchema Schema { get; }

    public IReadOnlyList<(ArrowBatch Batch, ImmutableDictionary<long, DictionaryPart> Dictionaries)> Batches => batches;

    public long Rows { get; private set; }

    private static ReadOnlySpan<byte> Magic => "ARROW1"u8;

    /// <summary>A file ends with its footer, the footer's length and the magic bytes.</summary>
    private static FlatTable Footer(IArrowBytes file)
    {
        long footerEnd = file.Length - Magic.Length - sizeof(int);
        if (
            footerEnd < PaddedMagicBytes
            || !file.Load(file.Length - Magic.Length, Magic.Length).Span.SequenceEqual(Magic)
        )
        {
            throw new InvalidDataException("it ends before its footer");
        }

        int length = file.Load(footerEnd, sizeof(int)).Read<int>(0);
        return FlatTable.Root(file.Load(footerEnd - length, length));
    }

    private ArrowSchema LittleEndian(ArrowSchema schema)
    {
        if (schema.BigEndian)
        {
            throw ScaleException.Refused(
                $"{path} is a big-endian Arrow file. Save it again on a little-endian machine, or as Parquet."
            );
        }

        return schema;
    }

    private void AddBlocks(IArrowBytes file, ByteRange blocks, MessageKind kind)
    {
        List<(long Offset, int Length)> headers = [];
        for (long block = 0; block < blocks.Length; block += BlockSize)
        {
            headers.Add((blocks.Read<long>(block), blocks.Read<int>(block + MetadataLengthInBlock)));
        }

        file.Expect(headers);
        foreach ((long offset, int length) in headers)
        {
            if (
                ArrowMessage.At(file, offset) is not { } message
                || message.Kind != kind
                || message.End - message.Body.Length != offset + length
            )
            {
                throw new InvalidDataException("its footer does not match its batches");
            }

            Add(message, mayReplace: false);
        }
    }

    private void AddStream(IArrowBytes file, long offset)
    {
        while (offset < file.Length && ArrowMessage.At(file, offset) is { } message)
        {
            Add(message, mayReplace: true);
            offset = message.End;
        }

        // A writer that is killed stops between two messages, and only the missing mark shows that rows are lost.
        if (offset == file.Length)
        {
            throw new InvalidDataException(
                "it lacks the mark that a writer puts at the end of a stream when it is closed"
            );
        }

        long rest = Math.Max(file.Length - offset - EndMarkBytes, 0);
        if (rest > MostPadding || file.Load(file.Length - rest, rest).Span.ContainsAnyExcept((byte)0))
        {
            throw new InvalidDataException("more data follows the end of its stream");
        }
    }

    private void Add(ArrowMessage message, bool mayReplace)
    {
        if (message.IsObsolete)
        {
            throw ScaleException.Refused(
                $"{path} is in a form of Arrow from before version 1.0. Save it again with a current library."
            );
        }

        if (message.Kind == MessageKind.Dictionary)
        {
            long id = message.Header.Scalar<long>(Slots.DictionaryBatch.Id);
            bool isDelta = message.Header.Scalar<byte>(Slots.DictionaryBatch.IsDelta) != 0;
            DictionaryPart? previous = dictionaries.GetValueOrDefault(id);
            if (previous is not null && !isDelta && !mayReplace)
            {
                throw new InvalidDataException("it replaces a dictionary, which only a stream may do");
            }

            var values = new ArrowBatch(message.Header.RequiredChild(Slots.DictionaryBatch.Data), message.Body);
            dictionaries = dictionaries.SetItem(id, new DictionaryPart(values, isDelta ? previous : null));
            return;
        }

        if (message.Kind != MessageKind.Batch)
        {
            throw new InvalidDataException("it holds a message that is not a batch of rows");
        }

        var batch = new ArrowBatch(message.Header, message.Body);
        Rows += batch.Rows;
        if (Rows > FileSource.RowLimit || (Schema.Total is { } total && !batch.Holds(total)))
        {
            throw new InvalidDataException("a batch does not match its schema");
        }

        if (batch.Rows > 0)
        {
            batches.Add((batch, dictionaries));
        }
    }
}
