using System.Text.Json;
using System.Text.Json.Nodes;
using Scale.Data.Stores;

namespace Scale.Data.Delta;

/// <summary>A data file as the log describes it. The path is decoded, and relative to the table unless absolute.</summary>
internal sealed record AddedFile(string Path, long Bytes, Dictionary<string, string?> Partitions, bool HasDeletions);

/// <summary>What a reader needs of one commit, one part of a checkpoint or one sidecar.</summary>
internal sealed class DeltaActions
{
    private long linesRead;

    public List<AddedFile> Added { get; } = [];

    public List<string> Removed { get; } = [];

    /// <summary>The names of the files in <c>_sidecars</c> that hold a checkpoint's other actions.</summary>
    public List<string> Sidecars { get; } = [];

    public DeltaProtocol? Protocol { get; private set; }

    public DeltaMetadata? Metadata { get; private set; }

    public static DeltaActions Read(IByteStore store, string path)
    {
        var actions = new DeltaActions();
        try
        {
            if (path.EndsWith(".json", StringComparison.Ordinal))
            {
                actions.ReadLines(store.Open(path));
            }
            else
            {
                CheckpointRows.Read(store, path, actions.Take);
            }

            return actions;
        }
        catch (Exception error) when (IsDamage(error))
        {
            string place = actions.linesRead == 0 ? "" : FormattableString.Invariant($" at line {actions.linesRead}");
            throw new ScaleException(
                FailureKind.Refused,
                $"{path} says which files belong to a Delta Lake table, but it is truncated or corrupt{place}. "
                    + "Restore it.",
                error
            );
        }
        catch (Exception error) when (ByteStores.IsFailure(error))
        {
            throw ByteStores.CannotRead(path, error);
        }
    }

    public static JsonNode Required(JsonNode? parent, string field) =>
        parent?[field] ?? throw new InvalidDataException($"an action lacks its {field}");

    public static string Text(JsonNode? parent, string field) => Required(parent, field).GetValue<string>();

    public static List<string> Texts(JsonNode? list) =>
        [.. (list?.AsArray() ?? []).Select(item => item?.GetValue<string>() ?? "")];

    private static bool IsDamage(Exception error) =>
        error
            is JsonException
                or InvalidDataException
                or InvalidOperationException
                or FormatException
                or ArgumentException;

    private static string PathOf(JsonNode action) => Uri.UnescapeDataString(Text(action, "path"));

    private void ReadLines(IStoredFile file)
    {
        using var lines = new StreamReader(new StoredFileStream(file));
        bool any = false;
        while (lines.ReadLine() is { } line)
        {
            linesRead++;
            if (!string.IsNullOrWhiteSpace(line))
            {
                Take(JsonNode.Parse(line)?.AsObject() ?? throw new InvalidDataException("a line is null"));
                any = true;
            }
        }

        if (!any)
        {
            throw new InvalidDataException("it is empty");
        }
    }

    /// <summary>Other actions and fields concern only writers, unless the protocol lists a feature for them.</summary>
    private void Take(JsonObject action)
    {
        if (action["add"] is { } add)
        {
            Dictionary<string, string?> partitions = new(StringComparer.OrdinalIgnoreCase);
            foreach ((string column, JsonNode? value) in add["partitionValues"]?.AsObject() ?? [])
            {
                partitions[column] = value?.GetValue<string>();
            }

            bool hasDeletions = add["deletionVector"]?["storageType"] is { } kind && kind.GetValue<string>() != "";
            Added.Add(new(PathOf(add), Required(add, "size").GetValue<long>(), partitions, hasDeletions));
        }

        if (action["remove"] is { } remove)
        {
            Removed.Add(PathOf(remove));
        }

        if (action["sidecar"] is { } sidecar)
        {
            Sidecars.Add(Path.GetFileName(PathOf(sidecar)));
        }

        if (action["protocol"] is { } protocol)
        {
            Protocol = new(Required(protocol, "minReaderVersion").GetValue<long>(), Texts(protocol["readerFeatures"]));
        }

        if (action["metaData"] is { } metadata)
        {
            Metadata = DeltaMetadata.From(metadata);
        }
    }
}
