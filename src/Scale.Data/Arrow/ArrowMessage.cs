using Scale.Data.Stores;

namespace Scale.Data.Arrow;

internal enum MessageKind : byte
{
    Schema = 1,
    Dictionary,
    Batch,
}

/// <summary>One framed message of an Arrow file or stream.</summary>
/// <param name="Metadata">Its Message table.</param>
/// <param name="Body">The bytes of its buffers.</param>
/// <param name="End">Where the next message begins.</param>
internal readonly record struct ArrowMessage(FlatTable Metadata, ByteRange Body, long End)
{
    public const short Version4 = 3;
    public const short Version5 = 4;

    public short Version => Metadata.Scalar<short>(Slots.Message.Version);

    public MessageKind Kind => Metadata.Scalar<MessageKind>(Slots.Message.HeaderType);

    public FlatTable Header => Metadata.RequiredChild(Slots.Message.Header);

    /// <summary>Early writers announced compression in a note, and their buffers would pass for plain ones.</summary>
    public bool IsObsolete => Version < Version4 || (Version == Version4 && HasNote("ARROW:experimental_compression"));

    /// <summary>Reads the message at an offset, or gives null at the mark that ends a stream.</summary>
    public static ArrowMessage? At(IArrowBytes file, long offset)
    {
        // The oldest files lack the four bytes of ones before the length.
        long start = offset + (file.Load(offset, 4).Read<int>(0) == -1 ? 8 : 4);
        int length = file.Load(start - 4, 4).Read<int>(0);
        if (length == 0)
        {
            return null;
        }

        FlatTable metadata = FlatTable.Root(file.Load(start, length));
        long bodyLength = metadata.Scalar<long>(Slots.Message.BodyLength);
        ByteRange body =
            metadata.Scalar<MessageKind>(Slots.Message.HeaderType) == MessageKind.Dictionary
                ? file.Load(start + length, bodyLength)
                : file.Locate(start + length, bodyLength);
        return new ArrowMessage(metadata, body, start + length + body.Length);
    }

    private bool HasNote(string key) =>
        Metadata.Children(Slots.Message.Metadata).Any(note => note.Text(Slots.KeyValue.Key) == key);
}
