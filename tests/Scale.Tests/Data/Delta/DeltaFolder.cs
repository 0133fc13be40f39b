using System.Text.Json.Nodes;
using Scale.Data.Tables;
using static Scale.Tests.Data.Tables.TableKit;

namespace Scale.Tests.Data.Delta;

/// <summary>A Delta Lake table in a scratch folder, whose files hold a column x.</summary>
internal sealed class DeltaFolder : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public DeltaFolder() => Log = new(Root);

    /// <summary>The table that make-table.py wrote with another implementation of the protocol.</summary>
    public static string Foreign { get; } = Path.Combine(AppContext.BaseDirectory, "Data/Delta/table");

    public string Root => scratch.Root;

    public DeltaLogWriter Log { get; }

    public static JsonObject[] Creation => [DeltaLogWriter.Protocol(), DeltaLogWriter.Metadata(["x:double"])];

    /// <summary>Writes a file of one row, and gives the action that adds it.</summary>
    public JsonObject Add(string file, double x, params (string Column, string? Value)[] partitions)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(scratch[file])!);
        WriteParquet(scratch[file], Batch(("x", Doubles(x))));
        return Log.Add(file, partitions);
    }

    public object?[] Read(string column = "x", long? version = null)
    {
        using var table = FileTable.Open(Resolve(version).Files);
        return table.Column(column);
    }

    public DataFiles Resolve(long? version = null) =>
        DataFiles.Resolve([Root], pinned: () => version is { } pinned ? [pinned] : []);

    public void Dispose() => scratch.Dispose();
}
