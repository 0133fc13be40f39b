using System.Text.Json.Nodes;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using ParquetSharp;
using Scale.Data.Parquet;
using Scale.Data.Stores;

namespace Scale.Data.Delta;

/// <summary>Reads the rows of a checkpoint in Parquet as the actions that a commit would spell in JSON.</summary>
internal static class CheckpointRows
{
    private const int BatchRows = 4096;

    /// <summary>The fields that are read. The statistics, which are most of a checkpoint, are not among them.</summary>
    private static readonly string[] Wanted =
    [
        "add.path",
        "add.size",
        "add.partitionValues",
        "add.deletionVector.storageType",
        "sidecar.path",
        "protocol.minReaderVersion",
        "protocol.readerFeatures",
        "metaData.schemaString",
        "metaData.partitionColumns",
        "metaData.format.provider",
        "metaData.configuration",
    ];

    public static void Read(IByteStore store, string path, Action<JsonObject> take)
    {
        var input = new ParquetInput(path, () => store.Open(path));
        input.Guarded(() =>
        {
            using var file = new OpenParquetFile(input, dictionaries: [], BatchRows);
            SchemaDescriptor schema = file.AsStored.FileMetaData.Schema;
            int[] leaves = [.. Enumerable.Range(0, schema.NumColumns).Where(leaf => IsWanted(schema.Column(leaf)))];
            if (leaves.Length == 0)
            {
                throw new InvalidDataException("it has none of the columns of a checkpoint");
            }

            using IArrowArrayStream batches = file.AsArrow.GetRecordBatchReader(rowGroups: null, leaves);
            while (OpenParquetFile.NextBatch(batches) is { } batch)
            {
                using (batch)
                {
                    IArrowArray[] columns = [.. batch.Arrays];
                    for (int row = 0; row < batch.Length; row++)
                    {
                        take(Fields(batch.Schema.FieldsList, columns, row));
                    }
                }
            }

            return leaves;
        });
    }

    private static bool IsWanted(ColumnDescriptor column)
    {
        using ParquetSharp.Schema.ColumnPath place = column.Path;
        string path = place.ToDotString() + ".";
        return System.Array.Exists(Wanted, field => path.StartsWith(field + ".", StringComparison.Ordinal));
    }

    private static JsonObject Fields(IReadOnlyList<Field> fields, IReadOnlyList<IArrowArray> columns, int row)
    {
        JsonObject all = [];
        for (int field = 0; field < fields.Count; field++)
        {
            all[fields[field].Name] = Value(columns[field], row);
        }

        return all;
    }

    private static JsonNode? Value(IArrowArray column, int row) =>
        column switch
        {
            _ when column.IsNull(row) => null,
            StringArray texts => texts.GetString(row),
            LargeStringArray texts => texts.GetString(row),
            StringViewArray texts => texts.GetString(row),
            Int32Array numbers => (long?)numbers.GetValue(row),
            Int64Array numbers => numbers.GetValue(row),
            StructArray parts => Fields(((StructType)parts.Data.DataType).Fields, parts.Fields, row),
            MapArray map => new JsonObject(
                Places(map, row)
                    .Select(place =>
                        KeyValuePair.Create(Value(map.Keys, place)!.GetValue<string>(), Value(map.Values, place))
                    )
            ),
            ListArray list => new JsonArray([.. Places(list, row).Select(place => Value(list.Values, place))]),
            _ => throw new InvalidDataException($"it has a field of the type {column.Data.DataType.Name}"),
        };

    private static IEnumerable<int> Places(ListArray list, int row) =>
        Enumerable.Range(list.ValueOffsets[row], list.GetValueLength(row));
}
