using MemoryPack;
using Scale.Data.Remote;
using Scale.Data.Synthetic;
using Scale.Data.Tables;

namespace Scale.Pipeline.Passes;

/// <summary>Where a table's rows come from: a <c>synthetic:</c> name, or else files.</summary>
[MemoryPackable]
internal sealed partial record TableSource(string? Synthetic, IReadOnlyList<DataFile> Files)
{
    /// <summary>The folder that marks an import as unfinished, and holds its checkpoints.</summary>
    public const string UnfinishedImport = DataFiles.ImportingFolder;

    public TableOptions Options { get; init; } = new();

    /// <summary>What a user should know of the files that were passed over.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The version that is read of each Delta Lake table among the data.</summary>
    public IReadOnlyList<long> Versions { get; init; } = [];

    /// <inheritdoc cref="DataFiles.Resolve"/>
    public static TableSource Resolve(
        IReadOnlyList<string> arguments,
        Func<IReadOnlyList<long>>? pinned = null,
        CancellationToken cancel = default
    )
    {
        if (arguments.FirstOrDefault(argument => new DataArgument(argument).IsSynthetic) is not { } synthetic)
        {
            var listing = DataFiles.Resolve(arguments, pinned, cancel);
            return new TableSource(Synthetic: null, listing.Files)
            {
                Warnings = listing.Warnings,
                Versions = listing.Versions,
            };
        }

        using var table = SyntheticTable.Parse(synthetic);
        if (arguments.Count > 1)
        {
            throw ScaleException.Usage($"{synthetic} cannot be combined with other data.");
        }

        return new TableSource(SyntheticTable.Spell(table.Name, $"{table.Rows}"), Files: []);
    }

    /// <summary>Opens the table. CSV files must have been replaced by their imported shards.</summary>
    /// <param name="room">For the downloads of remote files. By default nothing is kept on disk.</param>
    public Table Open(CacheRoom? room = null) =>
        Synthetic is null ? FileTable.Open(Files, Options, room) : SyntheticTable.Parse(Synthetic);
}
