using Scale.Data.Stores;
using Scale.Data.Tables;

namespace Scale.Data.Arrow;

/// <summary>Holds some rows of one column of a remote Arrow file, for one reader.</summary>
internal sealed class RemoteArrowColumn(RemoteArrowBytes bytes, ColumnType type)
{
    /// <summary>The rows of a plain batch that are held at once. It is a whole number of bytes of bits.</summary>
    public const int WindowRows = 8192;

    private byte[] validity = [];
    private byte[] values = [];
    private byte[][] textMemory = [];
    private (ArrowBatch? Batch, ByteRange[] Buffers) texts;

    /// <summary>Copies a column's located buffers: those of some rows, or all if the batch is compressed.</summary>
    public ArrayView Load(ArrowBatch batch, in ArrayView located, RowRange rows)
    {
        ArrayView part = batch.Codec is null ? Part(located, type, rows) : located;
        return part with
        {
            Validity = bytes.Copy(part.Validity, ref validity),
            Values = bytes.Copy(part.Values, ref values),
            Texts = texts.Batch == batch ? texts.Buffers : LoadTexts(batch, located.Texts),
        };
    }

    /// <summary>The located parts of a plain column's validity and values that hold some of its rows.</summary>
    private static ArrayView Part(in ArrayView whole, ColumnType type, RowRange rows)
    {
        whole.Check(type);
        long bits = type.Storage == Storage.Bit ? 1 : type.Width * 8L;
        long end = type.Storage == Storage.Offsets ? rows.End + 1 : rows.End;
        return whole with
        {
            Length = rows.Rows,
            Validity = whole.Validity.Bits(rows.Start, rows.End),
            Values = whole.Values.Bits(rows.Start * bits, end * bits),
        };
    }

    /// <summary>A row may point anywhere in its batch's texts, so they are held whole.</summary>
    private ByteRange[] LoadTexts(ArrowBatch batch, ByteRange[] located)
    {
        texts = default;
        textMemory = [.. located.Select((_, text) => textMemory.ElementAtOrDefault(text) ?? [])];
        texts = (batch, [.. located.Select((range, text) => bytes.Copy(range, ref textMemory[text]))]);
        return texts.Buffers;
    }
}
