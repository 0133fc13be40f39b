using System.Globalization;
using Scale.Data.Stores;

namespace Scale.Data.Delta;

/// <summary>The files in a table's <c>_delta_log</c>, and which of them make up a version.</summary>
internal sealed class DeltaLog
{
    public const string FolderName = "_delta_log";

    private const int VersionDigits = 20;

    private readonly string table;
    private readonly Dictionary<long, string> commits = [];

    /// <summary>The parts found of each checkpoint. One version may have several, each of which is enough.</summary>
    private readonly Dictionary<(long Version, string Kind, int Parts), SortedList<int, string>> checkpoints = [];

    public DeltaLog(string table, IEnumerable<StoreEntry> entries)
    {
        this.table = table;
        foreach (StoreEntry entry in entries.Where(entry => entry.Kind == EntryKind.File))
        {
            Add(entry);
        }

        if (commits.Count + checkpoints.Count == 0)
        {
            throw ScaleException.Refused(
                $"{table} is a Delta Lake table whose log has no commit. Let its writer finish."
            );
        }

        Latest = commits.Keys.Concat(checkpoints.Keys.Select(checkpoint => checkpoint.Version)).Max();
    }

    public long Latest { get; }

    /// <summary>The parts of the newest whole checkpoint up to a version, and the commits that follow it.</summary>
    public (IList<string> Checkpoint, List<string> Commits) FilesOf(long version)
    {
        var newest = checkpoints
            .Where(checkpoint => checkpoint.Key.Version <= version && checkpoint.Value.Count == checkpoint.Key.Parts)
            .OrderBy(checkpoint => checkpoint.Key.Version)
            .ThenBy(checkpoint => checkpoint.Key.Kind, StringComparer.Ordinal)
            .LastOrDefault();
        List<string> following = [];
        for (long next = newest.Value is null ? 0 : newest.Key.Version + 1; next <= version; next++)
        {
            if (!commits.TryGetValue(next, out string? commit))
            {
                string advice =
                    version == Latest
                        ? "Restore the log."
                        : "The run began with that version. Restore the log, or add --overwrite to start afresh.";
                throw ScaleException.Refused(
                    $"Version {version} of the Delta Lake table {table} cannot be read: "
                        + $"its log lacks commit {next}, and has no checkpoint to stand for it. {advice}"
                );
            }

            following.Add(commit);
        }

        return (newest.Value?.Values ?? [], following);
    }

    private static long? Number(string digits) =>
        long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number : null;

    /// <summary>Checksums, compacted ranges of commits and <c>_last_checkpoint</c> only repeat these files.</summary>
    private void Add(StoreEntry entry)
    {
        string[] words = entry.Name.Split('.');
        if (words[0].Length != VersionDigits || Number(words[0]) is not { } version)
        {
            return;
        }

        switch (words[1..])
        {
            case ["json"]:
                commits[version] = entry.Path;
                break;
            case ["checkpoint", "parquet"] or ["checkpoint", _, "json" or "parquet"]:
                AddPart(kind: entry.Name, part: 1, parts: 1);
                break;
            case ["checkpoint", string place, string count, "parquet"]
                when Number(place) is > 0 and long part
                    && Number(count) is <= int.MaxValue and long parts
                    && part <= parts:
                AddPart(kind: count, (int)part, (int)parts);
                break;
        }

        void AddPart(string kind, int part, int parts)
        {
            checkpoints.TryAdd((version, kind, parts), []);
            checkpoints[(version, kind, parts)][part] = entry.Path;
        }
    }
}
