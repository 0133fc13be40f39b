using System.Text.Json.Nodes;

namespace Scale.Testing;

/// <summary>Writes the commits of a Delta Lake table over Parquet files that are already in its folder.</summary>
internal sealed class DeltaLogWriter(string table)
{
    private long next;

    public static JsonObject Protocol(int readerVersion = 1, params string[] features) =>
        Action(
            "protocol",
            new()
            {
                ["minReaderVersion"] = readerVersion,
                ["minWriterVersion"] = features.Length == 0 ? 2 : 7,
                ["readerFeatures"] = features.Length == 0 ? null : Texts(features),
            }
        );

    /// <param name="columns">Each as NAME:TYPE.</param>
    /// <param name="partitions">The names of those that part the files.</param>
    /// <param name="columnMapping">The mode of column mapping.</param>
    public static JsonObject Metadata(string[] columns, string[]? partitions = null, string columnMapping = "none")
    {
        IEnumerable<JsonObject> fields = columns
            .Select(column => column.Split(':'))
            .Select(parts => new JsonObject
            {
                ["name"] = parts[0],
                ["type"] = parts[1],
                ["nullable"] = true,
                ["metadata"] = new JsonObject(),
            });
        var schema = new JsonObject { ["type"] = "struct", ["fields"] = new JsonArray([.. fields]) };
        return Action(
            "metaData",
            new()
            {
                ["id"] = Guid.Empty,
                ["format"] = new JsonObject { ["provider"] = "parquet", ["options"] = new JsonObject() },
                ["schemaString"] = schema.ToJsonString(),
                ["partitionColumns"] = Texts(partitions ?? []),
                ["configuration"] = new JsonObject { ["delta.columnMapping.mode"] = columnMapping },
            }
        );
    }

    public static JsonObject Remove(string file) =>
        Action("remove", new() { ["path"] = Encode(file), ["dataChange"] = true });

    public static JsonObject Action(string kind, JsonObject fields) => new() { [kind] = fields };

    public JsonObject Add(string file, params (string Column, string? Value)[] partitions) =>
        Action(
            "add",
            new()
            {
                ["path"] = Encode(file),
                ["size"] = new FileInfo(Path.Combine(table, file)).Length,
                ["partitionValues"] = new JsonObject(
                    partitions.Select(pair => KeyValuePair.Create(pair.Column, (JsonNode?)pair.Value))
                ),
                ["modificationTime"] = 0,
                ["dataChange"] = true,
            }
        );

    /// <summary>Writes the next commit, and gives its path.</summary>
    public string Commit(params IEnumerable<JsonObject> actions) => Write($"{next++:D20}.json", actions);

    public string Write(string name, params IEnumerable<JsonObject> actions)
    {
        string path = Path.Combine(Directory.CreateDirectory(Path.Combine(table, "_delta_log")).FullName, name);
        File.WriteAllLines(path, actions.Select(action => action.ToJsonString()));
        return path;
    }

    private static JsonArray Texts(string[] texts) => [.. texts.Select(text => JsonValue.Create(text))];

    private static string Encode(string file) => string.Join('/', file.Split('/').Select(Uri.EscapeDataString));
}
