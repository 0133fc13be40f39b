using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using ParquetSharp.Arrow;
using Scale.Data.Arrow;
using Scale.Data.Tables;

namespace Scale.Data.Parquet;

/// <summary>Streams some columns of one row group at a time, holding a single batch.</summary>
internal sealed class ParquetReader(ParquetSource source, FileReader file, int[] leaves, ColumnDecoder[] decoders) : BatchReader
{
    private readonly int[] distinctLeaves = [.. leaves.Distinct().Order()];
    private ColumnType[]? types;
    private IArrowArrayStream? stream;
    private RecordBatch? batch;
    private RowRange group;
    private RowRange held;

    public override RowRange Seek(long row) => ParquetSource.Guarded(() =>
    {
        if (stream is null || row < held.Start || row >= group.End)
        {
            CloseGroup();
            (int number, group) = source.GroupHolding(row);
            stream = file.GetRecordBatchReader([number], distinctLeaves);
            held = new RowRange(group.Start, 0);
        }

        while (row >= held.End)
        {
            batch?.Dispose();

            // The stream is native and has finished by the time that it returns.
            batch = stream.ReadNextRecordBatchAsync().AsTask().GetAwaiter().GetResult();
            if (batch is null || batch.Length > group.End - held.End)
            {
                throw new InvalidDataException("a row group does not hold the number of rows that it claims");
            }

            held = new RowRange(held.End, batch.Length);
        }

        Bind(batch!);
        return held;
    });

    public override void Dispose()
    {
        CloseGroup();
        file.Dispose();
    }

    private static ArrayView View(ArrayData data) => data.Buffers is { Length: >= 2 } buffers
        ? new ArrayView(data.Offset, data.Length, data.NullCount == 0 ? default : Bytes(buffers[0]), Bytes(buffers[1]), [.. buffers.Skip(2).Select(Bytes)])
        : new ArrayView(0, data.Length, default, default, []);

    // The buffers are native memory that stays in place until the batch is disposed of.
    private static unsafe ByteRange Bytes(ArrowBuffer buffer) => new((byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(buffer.Span)), buffer.Length);

    private void Bind(RecordBatch rows)
    {
        types ??= [.. rows.Schema.FieldsList.Select(field => ParquetTypes.Of(field.DataType))];
        for (int column = 0; column < decoders.Length; column++)
        {
            int place = distinctLeaves.AsSpan().BinarySearch(leaves[column]);
            ArrayData data = rows.Column(place).Data;
            if (data.Length != rows.Length || types[place].Problem is not null)
            {
                throw new InvalidDataException("a column does not match its schema or its row group");
            }

            decoders[column].Bind(types[place], View(data));
            if (types[place].Indices is not null)
            {
                decoders[column].ClearDictionary();
                decoders[column].ExtendDictionary(types[place], View(data.Dictionary));
            }
        }
    }

    private void CloseGroup()
    {
        batch?.Dispose();
        stream?.Dispose();
        (batch, stream) = (null, null);
    }
}
