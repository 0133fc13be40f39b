using MemoryPack;
using Scale.Data.Stores;

namespace Scale.Data.Tables;

internal enum FileFormat
{
    Arrow,
    Parquet,
    Csv,
}

/// <param name="Path">An absolute path.</param>
/// <param name="Format">What the file's content says that it is.</param>
/// <param name="Partitions">The constant columns that its key=value folders give it; null is a missing value.</param>
[MemoryPackable]
internal sealed partial record DataFile(
    string Path,
    FileFormat Format,
    IReadOnlyList<KeyValuePair<string, string?>> Partitions
)
{
    /// <summary>For an imported shard, the file that its rows came from, which messages name instead.</summary>
    public string? DisplayName { get; init; }

    /// <summary>For an imported shard, how many rows of that file come before its own.</summary>
    public long FirstRow { get; init; }

    /// <summary>For an object in a remote store, the version that was listed, to which every read is tied.</summary>
    public FileStamp? Stamp { get; init; }

    /// <summary>For a file of a Delta Lake table, the table's columns, which outrank the file's own.</summary>
    public IReadOnlyList<DeclaredColumn>? Schema { get; init; }

    [MemoryPackIgnore]
    public bool IsRemote => Stamp is not null;
}
