using System.Text.Json;
using System.Text.Json.Nodes;
using Scale.Data.Tables;

namespace Scale.Data.Delta;

/// <summary>A table's columns and settings, from its newest <c>metaData</c> action.</summary>
internal sealed record DeltaMetadata(
    IReadOnlyList<DeclaredColumn> Columns,
    List<string> PartitionColumns,
    string Format,
    string ColumnMapping
)
{
    public static DeltaMetadata From(JsonNode action)
    {
        JsonNode? schema = JsonNode.Parse(DeltaActions.Text(action, "schemaString"));
        DeclaredColumn[] columns = [.. DeltaActions.Required(schema, "fields").AsArray().Select(Column)];
        return new(
            columns,
            DeltaActions.Texts(action["partitionColumns"]).ConvertAll(SpelledAsInSchema),
            action["format"]?["provider"]?.GetValue<string>() ?? "parquet",
            action["configuration"]?["delta.columnMapping.mode"]?.GetValue<string>() ?? "none"
        );

        string SpelledAsInSchema(string name) =>
            DeclaredColumn.Find(columns, name)?.Name
            ?? throw new InvalidDataException($"the schema lacks the partition column {name}");
    }

    private static DeclaredColumn Column(JsonNode? field)
    {
        JsonNode type = DeltaActions.Required(field, "type");
        string name = type.GetValueKind() == JsonValueKind.String ? type.GetValue<string>() : "nested";
        ColumnKind kind = name.Split('(')[0] switch
        {
            "byte" or "short" or "integer" or "long" or "float" or "double" or "decimal" => ColumnKind.Number,
            "string" or "binary" or "char" or "varchar" => ColumnKind.Text,
            "boolean" => ColumnKind.Logical,
            "date" => ColumnKind.Date,
            "timestamp" or "timestamp_ntz" => ColumnKind.Timestamp,
            _ => ColumnKind.Unusable,
        };
        return new(DeltaActions.Text(field, "name"), kind);
    }
}
