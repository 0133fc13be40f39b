using Parquet;
using Parquet.Schema;
using Scale.Data.Tables;

namespace Scale.Pipeline.Commands;

/// <summary>Predictions as Parquet, with nulls for what is missing.</summary>
internal sealed class ParquetPredictions(ParquetWriter writer, DataField[] fields, ColumnInfo[] columns)
    : PredictionFile
{
    private const int ValuesInGroup = 1 << 20;

    private readonly List<double>[] values = Array.ConvertAll(columns, _ => new List<double>());
    private readonly List<string?>[] texts = Array.ConvertAll(columns, _ => new List<string?>());
    private long written;

    public static async Task<PredictionFile> CreateAsync(Stream stream, ColumnInfo[] columns)
    {
        DataField[] fields = [new DataField<long>(RowColumn), .. columns.Select(FieldOf)];
        return new ParquetPredictions(
            await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream),
            fields,
            columns
        );
    }

    public override void Write(PredictionBlock block)
    {
        for (int column = 0; column < columns.Length; column++)
        {
            values[column].AddRange(block.Values[column].AsSpan(0, block.Rows.Rows));
            texts[column].AddRange(block.Texts[column].Take(block.Rows.Rows));
        }

        if (values[0].Count * columns.Length >= ValuesInGroup)
        {
            // The stream is a file's, so this has finished by the time that it returns.
            FinishAsync().GetAwaiter().GetResult();
        }
    }

    /// <summary>Writes the rows that wait as one row group.</summary>
    public override async Task FinishAsync()
    {
        int rows = values[0].Count;
        if (rows == 0)
        {
            return;
        }

        using ParquetRowGroupWriter group = writer.CreateRowGroup();
        long[] numbers = [.. Enumerable.Range(1, rows).Select(row => written + row)];
        await group.WriteAsync<long>(fields[0], numbers);
        for (int column = 0; column < columns.Length; column++)
        {
            ColumnKind kind = columns[column].Kind;
            DataField field = fields[column + 1];
            List<double> cells = values[column];
            await (
                kind switch
                {
                    ColumnKind.Text => group.WriteAsync(field, texts[column]),
                    ColumnKind.Logical => group.WriteAsync<bool>(
                        field,
                        cells.Select(value => double.IsNaN(value) ? (bool?)null : value != 0).ToArray()
                    ),
                    ColumnKind.Date or ColumnKind.Timestamp => group.WriteAsync<DateTime>(
                        field,
                        cells.Select(value => TimeOf(value, kind)).ToArray()
                    ),
                    _ => group.WriteAsync<double>(
                        field,
                        cells.Select(value => double.IsNaN(value) ? (double?)null : value).ToArray()
                    ),
                }
            );
            cells.Clear();
            texts[column].Clear();
        }

        written += rows;
    }

    public override async ValueTask DisposeAsync()
    {
        await writer.DisposeAsync();
        await base.DisposeAsync();
    }

    private static DataField FieldOf(ColumnInfo column) =>
        column.Kind switch
        {
            ColumnKind.Text => new DataField<string>(column.Name),
            ColumnKind.Logical => new DataField<bool?>(column.Name),
            ColumnKind.Date => new DateTimeDataField(column.Name, DateTimeFormat.Date, isNullable: true),
            ColumnKind.Timestamp => new DateTimeDataField(
                column.Name,
                DateTimeFormat.Timestamp,
                isAdjustedToUTC: false,
                DateTimeTimeUnit.Micros,
                isNullable: true
            ),
            _ => new DataField<double?>(column.Name),
        };
}
